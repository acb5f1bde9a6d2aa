package io.sluice.cli;

import static java.util.stream.Collectors.joining;

import io.sluice.admin.Apply;
import io.sluice.admin.plan.PlanOptions;
import io.sluice.cli.print.DiffReport;
import io.sluice.cli.print.TextTable;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.policy.yaml.Problem;
import io.sluice.topology.cluster.Cluster;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * The options, the call to {@link Apply} and the printing that {@code sluice apply} and {@code
 * sluice rollback} share. The two commands differ only in where the policy comes from.
 */
final class ApplyOptions {
  @Option(names = "--dry-run", description = "Print the plan, and change nothing.")
  boolean dryRun;

  @Option(names = "--create-sources", description = "Create source topics that do not exist.")
  boolean createSources;

  @Option(
      names = "--purge",
      description =
          "Before a topic gets a new reader, delete the rows that a wider policy wrote to it, and"
              + " all rows before them.")
  boolean purge;

  @Mixin ServicePrincipalOption service;

  @Option(
      names = "--external-topics",
      description = "Create and configure no topic, and refuse while one is missing. See `plan`.")
  boolean externalTopics;

  @Option(
      names = "--external-acls",
      description =
          "Change no ACL, and refuse while one opens more than the policy gives. See `plan`.")
  boolean externalAcls;

  @Option(
      names = "--hash-key-file",
      paramLabel = "FILE",
      description =
          "Store this hash key's id in the policy, so that an instance with another key waits."
              + " Later versions keep the id.")
  @Nullable Path hashKey;

  @Option(
      names = "--author",
      paramLabel = "NAME",
      description = "Who made the change, for `history`. Default: the local user.")
  String author = System.getProperty("user.name");

  @Mixin ClusterOptions cluster;

  /**
   * Applies the policy, or with {@code --dry-run} only prints the plan. Returns the exit status.
   */
  int apply(Cluster connected, ViewCatalog catalog, Terminal terminal) throws IOException {
    if (createSources && externalTopics) {
      throw new UsageException(
          "--external-topics creates no topic, so it cannot go with --create-sources");
    }
    // The key is never taken from the environment. A key that was set there for trying policies
    // out would be pinned, and could stop every instance.
    Optional<String> keyId =
        hashKey == null
            ? Optional.empty()
            : Optional.of(HashKeyOption.readFile(hashKey, terminal).fingerprint());
    PlanOptions planOptions =
        new PlanOptions(
            createSources, purge, externalTopics, externalAcls, service.principal(), keyId);
    Apply.Options options = new Apply.Options(dryRun, author, planOptions);
    Optional<Apply.Result> result =
        Apply.run(
            connected, catalog, options, plan -> printPlan(plan, terminal), terminal::printMessage);
    if (result.isPresent()) {
      printResult(result.get(), terminal);
    } else {
      terminal.printMessage("This was a dry run; nothing was changed.");
    }
    return Sluice.EXIT_OK;
  }

  private static void printResult(Apply.Result result, Terminal terminal) {
    result.instances().stream()
        .filter(instance -> !instance.reason().isEmpty())
        .forEach(
            instance ->
                terminal.printMessage(
                    "note: instance "
                        + instance.instance()
                        + " was still waiting when it took this version ("
                        + instance.reason()
                        + "); `sluice status` shows whether it has gone on since"));
    long instanceCount = result.instances().size();
    terminal.printMessage(
        (result.changed() ? "" : "Nothing to change. ")
            + "Version "
            + result.version()
            + " is in force"
            + (instanceCount == 0
                ? "; no instance is running yet."
                : " on " + TextTable.pluralize(instanceCount, "instance") + "."));
  }

  private static void printPlan(Apply.Preview plan, Terminal terminal) {
    plan.warnings().forEach(warning -> terminal.printMessage("warning: " + warning));
    if (!plan.steps().isEmpty()) {
      plan.diff().ifPresent(diff -> terminal.print(new DiffReport(diff, Map.of()).text() + "\n"));
      terminal.print(
          plan.steps().stream()
              .map(step -> "  " + Problem.replaceControlCharacters(step.describe()) + "\n")
              .collect(joining("", "Plan:\n", "")));
    }
  }
}
