package io.sluice.cli;

import io.sluice.admin.history.PolicyLog;
import io.sluice.admin.refill.Backfill;
import io.sluice.cli.print.TextTable;
import io.sluice.policy.engine.EngineResources;
import io.sluice.policy.view.View;
import io.sluice.topology.cluster.Cluster;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * {@code sluice backfill}: writes to an account's view topics the older source rows that they lack.
 * {@link Backfill} does the work, one view at a time.
 */
@Command(
    name = "backfill",
    description = {
      "Add to a view's topic the source's past rows that the current policy admits.",
      "It writes only the rows that the view's topic lacks, so it can be stopped and run again."
    })
final class BackfillCommand implements Subcommand {
  @Option(
      names = "--account",
      required = true,
      paramLabel = "NAME",
      description = "An account that has the view.")
  String account;

  @Option(names = "--table", paramLabel = "NAME", description = "Only its view of this table.")
  @Nullable String table;

  @Mixin ClusterOptions options;
  @Mixin HashKeyOption hashKey;

  @Override
  public int run(Terminal terminal) throws IOException {
    int status = Sluice.EXIT_OK;
    try (Cluster cluster = options.connect(terminal)) {
      PolicyLog log = new PolicyLog(cluster);
      List<View> views = PolicyOption.requireSubscribedViews(log.currentCatalog(), account, table);
      EngineResources resources = options.resourcesFor(views, hashKey, terminal);
      for (View view : views) {
        Backfill.Result result =
            Backfill.run(
                cluster,
                log,
                view,
                resources,
                (done, total) -> terminal.showProgress(done, total, "offsets"));
        printResult(view, result, terminal);
        if (result.partialBatches() > 0) {
          status = Sluice.EXIT_FINDING;
        }
      }
    }
    return status;
  }

  private static void printResult(View view, Backfill.Result result, Terminal terminal) {
    boolean recordsAreBatches = view.table().structure().rowsPath().isPresent();
    terminal.printMessage(
        "wrote "
            + TextTable.pluralize(result.written(), recordsAreBatches ? "record" : "row")
            + " to "
            + view.topic());
    if (result.partialBatches() > 0) {
      terminal.printMessage(
          "error: the topic has "
              + TextTable.pluralize(result.partialBatches(), "record")
              + " without some rows that the view now admits, and a batch is written only once\n"
              + "  hint: to write them all anew, delete the topic, run `sluice apply`, and backfill"
              + " again");
    }
    if (result.quarantined() > 0) {
      terminal.printMessage(
          "warning: sent "
              + TextTable.pluralize(result.quarantined(), "more record")
              + " to "
              + view.table().quarantineTopic()
              + "; `sluice status` says why");
    }
  }
}
