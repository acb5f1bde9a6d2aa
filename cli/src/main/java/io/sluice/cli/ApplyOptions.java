package io.sluice.cli;

import static java.util.stream.Collectors.joining;

import io.sluice.admin.Apply;
import io.sluice.cluster.Cluster;
import io.sluice.plan.Wishes;
import io.sluice.print.DiffReport;
import io.sluice.print.Grid;
import io.sluice.view.Catalog;
import io.sluice.yaml.Problem;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** What {@code apply} and {@code rollback} share, which is all but where the policy comes from. */
final class ApplyOptions {
  @Option(names = "--dry-run", description = "Print the plan, and change nothing.")
  boolean dryRun;

  @Option(names = "--create-sources", description = "Create source topics that do not exist.")
  boolean createSources;

  @Option(
      names = "--purge",
      description = "Where a topic gets a new reader, first delete what wider views wrote to it.")
  boolean purge;

  @Option(
      names = "--author",
      paramLabel = "NAME",
      description = "Who made the change, for `history`. Default: the local user.")
  String author = System.getProperty("user.name");

  @Mixin ClusterOptions cluster;

  int apply(Cluster connected, Catalog catalog, Terminal terminal) throws IOException {
    Apply.Options options =
        new Apply.Options(
            dryRun,
            author,
            cluster.registry(terminal),
            new Wishes(createSources, purge, false, false, Optional.empty(), Optional.empty()));
    Optional<Apply.Result> result =
        Apply.run(connected, catalog, options, plan -> print(plan, terminal), terminal::say);
    result.ifPresentOrElse(
        done -> {
          long instances = done.instances().size();
          done.instances().stream()
              .filter(instance -> !instance.reason().isEmpty())
              .forEach(
                  instance ->
                      terminal.say(
                          "note: when instance "
                              + instance.instance()
                              + " confirmed, it was waiting ("
                              + instance.reason()
                              + "); see `sluice status`"));
          terminal.say(
              (done.changed() ? "" : "Nothing to change. ")
                  + "Version "
                  + done.version()
                  + " is in force"
                  + (instances == 0
                      ? "; no instance is running yet."
                      : " on " + Grid.count(instances, "instance") + "."));
        },
        () -> terminal.say("This was a dry run; nothing was changed."));
    return Sluice.OK;
  }

  private static void print(Apply.Preview plan, Terminal terminal) {
    plan.warnings().forEach(warning -> terminal.say("warning: " + warning));
    if (!plan.steps().isEmpty()) {
      plan.diff().ifPresent(diff -> terminal.print(new DiffReport(diff, Map.of()).text() + "\n"));
      terminal.print(
          plan.steps().stream()
              .map(step -> "  " + Problem.printable(step.text()) + "\n")
              .collect(joining("", "Plan:\n", "")));
    }
  }
}
