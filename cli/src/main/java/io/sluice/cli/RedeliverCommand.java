package io.sluice.cli;

import io.sluice.admin.history.PolicyLog;
import io.sluice.admin.refill.Redelivery;
import io.sluice.cli.print.TextTable;
import io.sluice.policy.definition.Table;
import io.sluice.policy.engine.EngineResources;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.topology.cluster.Cluster;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * {@code sluice redeliver}: runs a table's quarantined records through the current policy, and
 * sends those that can now be read to their views. {@link Redelivery} does the work.
 */
@Command(
    name = "redeliver",
    description = {
      "Deliver the quarantined records that the current policy can read.",
      "Each such record goes to its views only once, however often you run this."
    })
final class RedeliverCommand implements Subcommand {
  @Option(names = "--table", paramLabel = "NAME", description = "The table. Default: the only one.")
  @Nullable String table;

  @Mixin ClusterOptions options;
  @Mixin HashKeyOption hashKey;

  @Override
  public int run(Terminal terminal) throws IOException {
    try (Cluster cluster = options.connect(terminal)) {
      PolicyLog log = new PolicyLog(cluster);
      ViewCatalog catalog = log.currentCatalog();
      Table chosenTable =
          PolicyOption.namedOrOnlyTable(catalog, table, catalog.policy().tables().values());
      EngineResources resources =
          new EngineResources(
              hashKey.requireIfNeededBy(catalog.subscribedViews(chosenTable), terminal),
              options.registryFor(chosenTable, terminal));
      Redelivery.Result result =
          Redelivery.run(
              cluster,
              log,
              chosenTable,
              resources,
              (done, total) -> terminal.showProgress(done, total, "offsets"));
      terminal.printMessage(
          TextTable.pluralize(result.readable(), "record")
              + " redelivered, as "
              + TextTable.pluralize(result.written(), "row")
              + " in views; "
              + result.unreadable()
              + " still unreadable");
      if (result.lost() > 0) {
        terminal.printMessage(
            "error: "
                + chosenTable.topic()
                + " no longer has "
                + TextTable.pluralize(result.lost(), "record")
                + " of which the quarantine kept only the place");
      }
      return result.lost() == 0 ? Sluice.EXIT_OK : Sluice.EXIT_FINDING;
    }
  }
}
