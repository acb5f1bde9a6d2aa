package io.sluice.cli;

import io.sluice.admin.Purge;
import io.sluice.admin.history.PolicyLog;
import io.sluice.topology.cluster.Cluster;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * {@code sluice purge}: deletes from view topics the rows that were written while the view showed
 * more than it does now. {@link Purge} does the work.
 */
@Command(
    name = "purge",
    description = {
      "Delete the rows that an earlier, wider policy wrote to view topics.",
      "Kafka deletes only from the start of a partition, so all rows before the last wider row go"
          + " too, even unread ones. `backfill` restores those that the view may have."
    })
final class PurgeCommand implements Subcommand {
  @Parameters(paramLabel = "TOPIC", description = "Only these view topics. Default: all.")
  List<String> topics = List.of();

  @Option(names = "--account", paramLabel = "NAME", description = "Only this account's topics.")
  @Nullable String account;

  @Option(names = "--retired", description = "Also delete the topics that no view uses any more.")
  boolean retired;

  @Option(names = "--dry-run", description = "Print what would be deleted, and change nothing.")
  boolean dryRun;

  @Mixin ClusterOptions options;

  @Override
  public int run(Terminal terminal) throws IOException {
    try (Cluster cluster = options.connect(terminal)) {
      Set<String> chosenTopics = new HashSet<>(topics);
      if (account != null) {
        PolicyOption.requireSubscribedViews(new PolicyLog(cluster).currentCatalog(), account, null)
            .forEach(view -> chosenTopics.add(view.topic()));
      }
      List<String> steps =
          Purge.run(cluster, chosenTopics, retired, dryRun, terminal::printMessage);
      steps.forEach(step -> terminal.print(step + "\n"));
      if (steps.isEmpty()) {
        terminal.printMessage("Nothing to purge.");
      } else if (dryRun) {
        terminal.printMessage("This was a dry run; nothing was deleted.");
      } else {
        terminal.printMessage("Purged.");
      }
    }
    return Sluice.EXIT_OK;
  }
}
