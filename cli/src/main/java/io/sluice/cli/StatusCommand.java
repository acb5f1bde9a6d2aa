package io.sluice.cli;

import io.sluice.admin.DeploymentStatus;
import io.sluice.cli.print.JsonOutput;
import io.sluice.cli.print.TextTable;
import io.sluice.topology.cluster.Cluster;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * {@code sluice status}: shows the state of a deployment, and with {@code --check} serves as a
 * health check. {@link DeploymentStatus} gathers the facts.
 */
@Command(name = "status", description = "Show whether rows flow, and why a table waits.")
final class StatusCommand implements Subcommand {
  @Option(names = "--json", description = "Print the status as JSON.")
  boolean json;

  @Option(
      names = "--check",
      description =
          "Exit with 1 unless every table is flowing under the newest version, and the ACLs are as"
              + " the policy says.")
  boolean check;

  @Mixin ClusterOptions options;

  @Override
  public int run(Terminal terminal) throws IOException {
    try (Cluster cluster = options.connect(terminal)) {
      DeploymentStatus status = DeploymentStatus.read(cluster, check);
      terminal.print(json ? JsonOutput.format(status) : formatAsText(status));
      return reportProblems(status, terminal);
    }
  }

  /**
   * Prints the warnings and errors, and returns the exit status. A missing topic is always an
   * error. ACLs that differ from the policy are errors with {@code --check}, and warnings without.
   */
  private int reportProblems(DeploymentStatus status, Terminal terminal) {
    List<String> errors = new ArrayList<>();
    if (check) {
      status.warnings().forEach(warning -> terminal.printMessage("warning: " + warning));
      errors.addAll(status.aclFaults());
      for (DeploymentStatus.TableStatus table : status.tables()) {
        if (!table.waiting().isEmpty()) {
          errors.add("table " + table.table() + " is not flowing: " + table.waiting());
        }
      }
    } else {
      status.aclFaults().forEach(fault -> terminal.printMessage("warning: " + fault));
    }
    errors.addAll(status.faults());
    errors.forEach(error -> terminal.printMessage("error: " + error));
    return errors.isEmpty() ? Sluice.EXIT_OK : Sluice.EXIT_FINDING;
  }

  private static String formatAsText(DeploymentStatus status) {
    TextTable instances = new TextTable("INSTANCE", "POLICY", "STATE");
    for (DeploymentStatus.InstanceStatus instance : status.instances()) {
      String reason = instance.reason().isEmpty() ? "" : ": " + instance.reason();
      instances.addRow(instance.id(), instance.version(), instance.state() + reason);
    }
    TextTable tables = new TextTable("TABLE", "LAG", "QUARANTINED", "WAITS BECAUSE");
    for (DeploymentStatus.TableStatus table : status.tables()) {
      List<String> quarantineCounts =
          table.quarantined().entrySet().stream()
              .map(count -> count.getValue() + " " + count.getKey())
              .toList();
      tables.addRow(
          table.table(), table.lag(), TextTable.joinOrDash(quarantineCounts), table.waiting());
    }
    TextTable views = new TextTable("VIEW TOPIC", "ACCOUNTS");
    status
        .views()
        .forEach(view -> views.addRow(view.topic(), TextTable.joinOrDash(view.accounts())));
    status.retiredTopics().forEach(topic -> views.addRow(topic, "(retired)"));
    return "Policy version "
        + status.version()
        + "\n\n"
        + (status.instances().isEmpty() ? "No instance is running.\n" : instances)
        + "\n"
        + tables
        + "\n"
        + views;
  }
}
