package io.sluice.admin.plan;

import static java.util.Objects.requireNonNull;

import io.sluice.admin.history.PolicyLog;
import io.sluice.policy.definition.Account;
import io.sluice.policy.definition.Table;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.topology.cluster.Cluster;
import io.sluice.topology.cluster.ServiceOffsets;
import io.sluice.topology.store.PolicyRecords;
import io.sluice.topology.store.PolicyVersion;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.ToIntFunction;
import org.apache.kafka.common.TopicPartition;

/**
 * The part of the plan for {@code sluice apply} that concerns the policy version. It decides
 * whether a new version must be published, and what that version tells the service about each
 * source topic. It also warns of what the change means for tables, accounts and the hash key.
 *
 * <p>{@link Planner} calls it. It works from a snapshot of the cluster, and calls no broker.
 */
final class VersionPlan {

  /**
   * A record must be this much smaller than its topic's size limit. That leaves room for the
   * batch's framing, and for compression that makes the data larger.
   */
  private static final int BATCH_OVERHEAD_BYTES = 64 << 10;

  private final ViewCatalog catalog;
  private final ClusterSnapshot snapshot;
  private final PolicyLog log;
  private final Optional<ViewCatalog> previousCatalog;
  private final String previousHashKeyId;

  /** The id of the hash key to pin: the one given to this apply, or else the newest version's. */
  private final String hashKeyId;

  VersionPlan(ViewCatalog catalog, ClusterSnapshot snapshot, PlanOptions planOptions) {
    this.catalog = catalog;
    this.snapshot = snapshot;
    log = snapshot.log();
    previousCatalog = log.head().flatMap(head -> log.tryLoad(head.number()));
    previousHashKeyId = log.versions().findFirst().map(PolicyVersion::hashKeyId).orElse("");
    hashKeyId = planOptions.hashKeyId().orElse(previousHashKeyId);
  }

  /**
   * Adds the steps and the warnings to a plan.
   *
   * @param maxMessageBytes gives the size limit of a table's view and quarantine topics
   */
  void addTo(Plan plan, ToIntFunction<Table> maxMessageBytes) {
    Map<String, PolicyVersion.Source> sources = new TreeMap<>();
    for (Table table : catalog.policy().tables().values()) {
      PolicyVersion.Source source = planSource(table, maxMessageBytes.applyAsInt(table));
      sources.put(table.topic(), source);
      warnOfSourceHistory(table, source, plan.warnings());
    }
    if (!isAlreadyInForce(sources)) {
      plan.steps().add(new PlanStep.PublishVersion(log.nextVersionNumber(), sources, hashKeyId));
    }
    addStopsOfRemovedTables(sources.keySet(), plan);
    warnOfHashKey(plan.warnings());
    previousCatalog.ifPresent(old -> warnOfMovedAccounts(old, plan.warnings()));
    previousCatalog.ifPresent(old -> warnOfAbandonedQuarantines(old, plan.warnings()));
  }

  /**
   * Plans to record where the service stops on each source that the policy no longer has. Every
   * version since the last complete apply counts, because an apply may have been killed before this
   * step.
   */
  private void addStopsOfRemovedTables(Set<String> currentSources, Plan plan) {
    log.versionsSinceLastApplied().stream()
        .flatMap(number -> log.version(number).stream())
        .flatMap(version -> version.sources().keySet().stream())
        .distinct()
        .filter(source -> !currentSources.contains(source))
        .forEach(source -> plan.steps().add(new PlanStep.RecordStopOffsets(source)));
  }

  private PolicyVersion.Source planSource(Table table, int messageBytes) {
    Optional<ClusterSnapshot.Topic> topic = snapshot.topic(table.topic());
    int partitions =
        topic
            .map(ClusterSnapshot.Topic::partitions)
            .or(table.viewTopicSettings()::partitions)
            .orElse(1);
    String id = topic.map(ClusterSnapshot.Topic::id).orElse("");
    int partitionsPerView =
        Math.min(partitions, table.viewTopicSettings().partitions().orElse(partitions));
    // Stored offsets mean nothing if the topic has been deleted and created again.
    List<Long> resumeAt =
        log.stopOffsets(table.topic())
            .filter(stop -> topic.isPresent() && stop.topicId().equals(id))
            .map(PolicyLog.StopOffsets::offsets)
            .orElse(List.of());
    return new PolicyVersion.Source(
        messageBytes - BATCH_OVERHEAD_BYTES,
        catalog.subscribedViews(table).size() * partitionsPerView,
        id,
        resumeAt);
  }

  /**
   * Whether the version in force already says all that a new one would. Even an unchanged policy
   * needs a new version if an older release could run the stored one and show more, or if a killed
   * apply has left a later version behind.
   */
  private boolean isAlreadyInForce(Map<String, PolicyVersion.Source> sources) {
    if (previousCatalog.isEmpty()) {
      return false;
    }
    PolicyVersion head = log.requireHead();
    return head.digest().equals(PolicyRecords.digest(catalog, hashKeyId))
        && !log.olderReleaseShowsMore(head.number())
        && head.hashKeyId().equals(hashKeyId)
        && head.number() + 1 == log.nextVersionNumber()
        && head.sources().keySet().equals(sources.keySet())
        && sources.entrySet().stream()
            .allMatch(
                now ->
                    isSameSource(requireNonNull(head.sources().get(now.getKey())), now.getValue()));
  }

  /**
   * The first release stored no topic ids or resume offsets. Their absence alone is no reason for a
   * new version.
   */
  private static boolean isSameSource(PolicyVersion.Source stored, PolicyVersion.Source now) {
    return stored.equals(now)
        || stored.equals(new PolicyVersion.Source(now.maxRecordBytes(), now.outputPartitions()));
  }

  /**
   * Warns if the table's source has been deleted and created again, or if the table comes back
   * after it was removed.
   */
  private void warnOfSourceHistory(Table table, PolicyVersion.Source now, List<String> warnings) {
    String topic = table.topic();
    PolicyVersion last =
        log.versions()
            .filter(version -> version.sources().containsKey(topic))
            .findFirst()
            .orElse(null);
    if (last == null) {
      return;
    }
    String earlierTopicId = requireNonNull(last.sources().get(topic)).topicId();
    if (!earlierTopicId.isEmpty() && !earlierTopicId.equals(now.topicId())) {
      warnings.add(
          "the topic "
              + topic
              + " is not the one that version "
              + last.number()
              + " read; its views keep the older topic's rows, whose `sluice.source` may recur");
    } else if (last.number() + 1 != log.nextVersionNumber()) {
      warnOfReaddedTable(table, now.resumeAt(), warnings);
    }
  }

  private void warnOfReaddedTable(Table table, List<Long> resumeAt, List<String> warnings) {
    boolean knowsWhereItStopped = !resumeAt.isEmpty();
    long deletedOffsetCount = 0;
    for (Map.Entry<TopicPartition, Cluster.OffsetRange> range :
        snapshot.offsetRanges().entrySet()) {
      TopicPartition partition = range.getKey();
      if (partition.topic().equals(table.topic())) {
        knowsWhereItStopped |= snapshot.committedOffsets().containsKey(partition);
        deletedOffsetCount +=
            Math.max(
                0,
                range.getValue().start()
                    - ServiceOffsets.nextOffset(partition, snapshot.committedOffsets(), resumeAt));
      }
    }
    String outcome;
    if (!knowsWhereItStopped) {
      outcome =
          " goes on where its views end, or at the earliest offset if they have no row, as nothing"
              + " else tells where it stopped";
    } else if (deletedOffsetCount == 0) {
      outcome = " resumes where it stopped";
    } else {
      outcome =
          " resumes where it stopped, but "
              + deletedOffsetCount
              + " offsets of "
              + table.topic()
              + " were deleted meanwhile, and reach no view";
    }
    warnings.add("table " + table.name() + outcome);
  }

  private void warnOfHashKey(List<String> warnings) {
    if (!catalog.needsHashKey()) {
      return;
    }
    if (!previousCatalog.map(ViewCatalog::needsHashKey).orElse(false)) {
      warnings.add(
          "the policy now has a hash mask; an instance with no --hash-key-file or SLUICE_HASH_KEY"
              + " will wait");
    }
    if (hashKeyId.isEmpty()) {
      warnings.add(
          "no hash key is pinned, so an instance with another key would write hashes that match"
              + " nothing; pass --hash-key-file");
    } else if (!previousHashKeyId.isEmpty() && !previousHashKeyId.equals(hashKeyId)) {
      warnings.add(
          "the hash key changes: instances with the old one will wait, and new hashes will not"
              + " match older ones");
    }
  }

  private void warnOfAbandonedQuarantines(ViewCatalog old, List<String> warnings) {
    for (Table oldTable : old.policy().tables().values()) {
      Table now = catalog.policy().tables().get(oldTable.name());
      if (now != null && !now.quarantineTopic().equals(oldTable.quarantineTopic())) {
        warnings.add(
            "table "
                + oldTable.name()
                + " no longer uses "
                + oldTable.quarantineTopic()
                + "; `redeliver` and `status` will not see what that topic still holds");
      }
    }
  }

  private void warnOfMovedAccounts(ViewCatalog old, List<String> warnings) {
    for (Account account : old.policy().accounts().values()) {
      for (View from : old.subscriptions(account)) {
        catalog
            .view(account.name(), from.table().name())
            .filter(to -> !to.topic().equals(from.topic()))
            .ifPresent(
                to ->
                    warnings.add(
                        "account "
                            + account.name()
                            + " moves from "
                            + from.topic()
                            + " to "
                            + to.topic()
                            + "; point its consumers at the new topic, and run `sluice backfill` if"
                            + " it needs the past"));
      }
    }
  }
}
