package io.sluice.admin.plan;

import io.sluice.policy.definition.Table;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.kafka.common.config.TopicConfig;

/**
 * The part of {@link Planner} that decides which topics to create, grow and configure. It refuses
 * to touch a <em>foreign</em> topic: one that has a name which sluice needs, but belongs to someone
 * else.
 */
final class TopicPlan {
  /**
   * With a wrong value for one of these settings, rows or policy versions would be lost, or leases
   * would be timed wrongly.
   */
  private static final Set<String> ESSENTIAL_CONFIGS =
      Set.of(TopicConfig.CLEANUP_POLICY_CONFIG, TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG);

  private final ViewCatalog catalog;
  private final ClusterSnapshot snapshot;
  private final PlanOptions planOptions;

  TopicPlan(ViewCatalog catalog, ClusterSnapshot snapshot, PlanOptions planOptions) {
    this.catalog = catalog;
    this.snapshot = snapshot;
    this.planOptions = planOptions;
  }

  void addTo(Plan plan) {
    List<String> missingSources = new ArrayList<>();
    List<PlanStep.TopicStep> steps = new ArrayList<>();
    for (TopicRequirement requirement : allRequirements()) {
      ClusterSnapshot.Topic existing = snapshot.topics().get(requirement.name());
      if (existing == null
          && requirement.kind() == TopicRequirement.Kind.SOURCE
          && !planOptions.createSources()) {
        missingSources.add(requirement.name());
      } else if (existing != null && isForeignTopic(requirement, existing)) {
        plan.refusals().add(foreignTopicMessage(requirement));
      } else {
        steps.addAll(requirement.stepsFrom(existing));
      }
    }
    if (!missingSources.isEmpty()) {
      plan.refusals()
          .add(
              "these source topics do not exist: "
                  + String.join(", ", missingSources)
                  + "\n  hint: check `topic` in the policy"
                  + (planOptions.externalTopics() ? "" : ", or pass --create-sources"));
    }
    if (planOptions.externalTopics()) {
      reportToExternalOwner(steps, plan);
    } else {
      plan.steps().addAll(steps);
    }
  }

  /**
   * Returns the size of the largest batch that all of a table's view and quarantine topics will
   * take. If others own the topics, sluice cannot raise their limits, so the lowest of those counts
   * too.
   */
  int maxMessageBytes(Table table) {
    int needed = TopicRequirements.requiredMaxMessageBytes(table, snapshot);
    if (!planOptions.externalTopics()) {
      return needed;
    }
    return Stream.concat(
            Stream.of(table.quarantineTopic()),
            catalog.subscribedViews(table).stream().map(View::topic))
        .flatMap(name -> snapshot.topic(name).stream())
        .mapToInt(topic -> (int) TopicRequirements.maxMessageBytesOf(topic))
        .reduce(needed, Math::min);
  }

  private List<TopicRequirement> allRequirements() {
    List<TopicRequirement> requirements =
        new ArrayList<>(
            TopicRequirements.forDeployment(
                catalog.deployment(), snapshot.brokerCount(), snapshot.topics()));
    for (Table table : catalog.policy().tables().values()) {
      requirements.addAll(
          TopicRequirements.forTable(table, catalog.subscribedViews(table), snapshot));
    }
    return requirements;
  }

  private static String foreignTopicMessage(TopicRequirement requirement) {
    String hint =
        requirement.kind() == TopicRequirement.Kind.QUARANTINE
            ? "give the table of "
                + requirement.source().orElseThrow()
                + " another `quarantine_topic`"
            : "choose another --name";
    return "the topic " + requirement.name() + " exists, and is not sluice's\n  hint: " + hint;
  }

  /**
   * Turns the steps into messages, for {@code --external-topics}. A setting that is not essential
   * gives a warning, and any other step a refusal.
   */
  private void reportToExternalOwner(List<PlanStep.TopicStep> steps, Plan plan) {
    StringBuilder essentialSteps = new StringBuilder();
    for (PlanStep.TopicStep step : steps) {
      if (step instanceof PlanStep.ConfigureTopic change
          && Collections.disjoint(change.config().keySet(), ESSENTIAL_CONFIGS)) {
        plan.warnings().add("whoever owns the topics should " + step.describe());
      } else {
        essentialSteps.append("\n  ").append(step.describe());
      }
    }
    if (!essentialSteps.isEmpty()) {
      plan.refusals()
          .add(
              "some topics are missing or have wrong settings. With --external-topics, their owner"
                  + " must:"
                  + essentialSteps
                  + "\n  hint: `sluice plan` lists all that the policy needs");
    }
  }

  private boolean isForeignTopic(TopicRequirement requirement, ClusterSnapshot.Topic existing) {
    return switch (requirement.kind()) {
      case SOURCE, VIEW -> false;
      case POLICY -> snapshot.wasWrittenTo(requirement.name()) && !snapshot.log().hasPolicyParts();
      case INSTANCES ->
          snapshot.wasWrittenTo(requirement.name())
              && !Collections.disjoint(
                  requirement.unmetConfig(existing).keySet(), ESSENTIAL_CONFIGS);
      case QUARANTINE ->
          isCompacted(existing)
              || !(isInStoredVersion(requirement) || wasCreatedForSluice(requirement, existing));
    };
  }

  private static boolean isCompacted(ClusterSnapshot.Topic topic) {
    String cleanupPolicy = topic.config().getOrDefault(TopicConfig.CLEANUP_POLICY_CONFIG, "");
    return TopicRequirement.splitList(cleanupPolicy).contains("compact");
  }

  private boolean isInStoredVersion(TopicRequirement quarantine) {
    return snapshot
        .log()
        .catalogs()
        .flatMap(stored -> stored.policy().tables().values().stream())
        .anyMatch(table -> table.quarantineTopic().equals(quarantine.name()));
  }

  /**
   * Returns whether a quarantine topic that no stored version names was still created for sluice:
   * by an apply that was killed, by whoever owns the topics, or by another deployment on the same
   * source. The sign is that it overrides all of the required settings, which no one else does by
   * chance.
   */
  private boolean wasCreatedForSluice(TopicRequirement quarantine, ClusterSnapshot.Topic existing) {
    boolean neverWritten = !snapshot.wasWrittenTo(quarantine.name());
    boolean hasSluiceSettings =
        existing.overriddenConfigNames().containsAll(quarantine.requiredConfig().keySet())
            && quarantine.unmetConfig(existing).keySet().stream()
                .allMatch(TopicConfig.MAX_MESSAGE_BYTES_CONFIG::equals);
    if (neverWritten) {
      return hasSluiceSettings || planOptions.externalTopics();
    }
    String defaultName = Table.defaultQuarantineTopic(quarantine.source().orElseThrow());
    return hasSluiceSettings && quarantine.name().equals(defaultName);
  }
}
