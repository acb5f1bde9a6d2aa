package io.sluice.cli;

import io.sluice.admin.plan.ClusterSnapshot;
import io.sluice.admin.plan.Plan;
import io.sluice.admin.plan.PlanOptions;
import io.sluice.admin.plan.Planner;
import io.sluice.cli.print.JsonOutput;
import io.sluice.cli.print.PlanReport;
import io.sluice.cli.print.StrimziResources;
import io.sluice.cli.print.TerraformResources;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.topology.cluster.RefusedException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * {@code sluice plan}: lists the topics and ACLs that a policy needs. {@link Planner} works them
 * out against a blank cluster, so no broker is asked, and {@link PlanReport}, {@link
 * StrimziResources} or {@link TerraformResources} formats them.
 */
@Command(
    name = "plan",
    description =
        "List the topics and ACLs that a policy needs, for Terraform or Strimzi. It needs no"
            + " cluster.")
final class PlanCommand implements Subcommand {
  /** With this many brokers, sluice's own topics get all the replicas that they want. */
  private static final int USUAL_BROKER_COUNT = 3;

  @Mixin PolicyOption policy;
  @Mixin ServicePrincipalOption service;

  @Option(names = "--json", description = "Print the topics and ACLs as JSON.")
  boolean json;

  @Option(
      names = "--format",
      paramLabel = "FORMAT",
      description =
          "strimzi, for KafkaTopic and KafkaUser resources, or terraform, for a .tf.json file.")
  @Nullable String format;

  @Option(
      names = "--cluster",
      paramLabel = "NAME",
      description = "With --format strimzi: the name of the Kafka resource.")
  @Nullable String cluster;

  @Option(
      names = "--partitions",
      paramLabel = "N",
      description =
          "The partitions of view and quarantine topics. Give at least as many as the largest"
              + " source has.")
  @Nullable Integer partitions;

  @Option(
      names = "--replicas",
      paramLabel = "N",
      description = "The replication factor, where the policy gives none.")
  @Nullable Integer replicas;

  @Mixin NameOption name;

  @Override
  public int run(Terminal terminal) throws IOException {
    Function<PlanReport, String> formatter = chooseFormatter();
    checkRange("--partitions", partitions, Integer.MAX_VALUE);
    checkRange("--replicas", replicas, Short.MAX_VALUE);
    PlanOptions planOptions = PlanOptions.creatingEverything(service.principal());
    ViewCatalog catalog = ViewCatalog.read(policy.file, name.deployment(terminal));
    int brokerCount = replicas == null ? USUAL_BROKER_COUNT : replicas;
    Plan plan =
        Planner.plan(
            catalog, ClusterSnapshot.blank(catalog.deployment(), brokerCount), planOptions);
    if (!plan.refusals().isEmpty()) {
      throw new RefusedException(String.join("\n", plan.refusals()));
    }
    PlanReport report =
        PlanReport.of(plan)
            .withDefaults(partitions, replicas == null ? null : replicas.shortValue());
    if (format != null) {
      checkNothingIsLeftOpen(report);
    }
    terminal.print(formatter.apply(report));
    if (cluster != null) {
      terminal.printMessage(
          "note: these KafkaUsers have no login; add each one's `authentication`, or Strimzi"
              + " removes the credentials that it has");
    }
    if (service.name == null) {
      terminal.printMessage("note: --service-principal adds the rights that the service needs");
    }
    return Sluice.EXIT_OK;
  }

  private Function<PlanReport, String> chooseFormatter() {
    if (cluster != null && !"strimzi".equals(format)) {
      throw new UsageException("--cluster needs --format strimzi");
    } else if (format == null) {
      return json ? JsonOutput::format : PlanReport::text;
    } else if (json) {
      throw new UsageException("pass --json or --format, not both");
    }
    return switch (format) {
      case "strimzi" -> strimziResources()::format;
      case "terraform" -> TerraformResources::format;
      default -> throw new UsageException("--format must be strimzi or terraform");
    };
  }

  private StrimziResources strimziResources() {
    String kafka = cluster;
    if (kafka == null) {
      throw new UsageException("--format strimzi needs --cluster, the name of the Kafka resource");
    }
    return UsageException.wrapIllegalArgument(() -> new StrimziResources(kafka));
  }

  private static void checkRange(String option, @Nullable Integer value, int max) {
    if (value != null && (value < 1 || value > max)) {
      throw new UsageException(option + " must be from 1 to " + max);
    }
  }

  /** A guess could give a view fewer partitions than its source, or a single copy of its rows. */
  private static void checkNothingIsLeftOpen(PlanReport report) {
    List<String> missing = new ArrayList<>();
    if (report.topicsToDeclare().stream().anyMatch(topic -> topic.partitions() == null)) {
      missing.add("--partitions N (at least as many as any source has)");
    }
    if (report.topicsToDeclare().stream().anyMatch(topic -> topic.replicationFactor() == null)) {
      missing.add("--replicas N");
    }
    if (!missing.isEmpty()) {
      throw new UsageException(
          "`plan` asks no cluster, and does not guess the size of a topic; pass "
              + String.join(" and ", missing));
    }
  }
}
