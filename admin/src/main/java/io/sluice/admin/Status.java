package io.sluice.admin;

import io.sluice.cluster.Cluster;
import io.sluice.cluster.ServiceOffsets;
import io.sluice.cluster.TopicReader;
import io.sluice.history.PolicyLog;
import io.sluice.lease.Heartbeat;
import io.sluice.lock.InstanceLog;
import io.sluice.plan.Planner;
import io.sluice.plan.Step;
import io.sluice.plan.Wishes;
import io.sluice.policy.Account;
import io.sluice.policy.Role;
import io.sluice.policy.Table;
import io.sluice.stream.Stamps;
import io.sluice.view.Catalog;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;

/**
 * A deployment as it stands. The field names are those of {@code status --json}.
 *
 * @param faults topics that the policy needs and the cluster lacks
 */
public record Status(
    long version,
    List<Instance> instances,
    List<Source> tables,
    List<ViewTopic> views,
    List<String> retiredTopics,
    List<String> faults) {
  /**
   * Only this many of a partition's newest quarantine records are counted, so that status stays
   * quick.
   */
  private static final long MAX_COUNTED = 1_000_000;

  /** A process that has reported within its lease. */
  public record Instance(String id, String state, String reason, long version) {}

  /**
   * A table.
   *
   * @param lag the source offsets that the service has not committed yet
   * @param quarantined the retained quarantine records, by reason
   */
  public record Source(String table, String topic, long lag, Map<String, Long> quarantined) {}

  /** A view and its readers. */
  public record ViewTopic(String topic, String table, List<String> roles, List<String> accounts) {}

  public static Status read(Cluster cluster) {
    PolicyLog log = new PolicyLog(cluster);
    Catalog catalog = log.current();
    Map<TopicPartition, Long> committed = ServiceOffsets.committed(cluster);
    List<Source> tables = new ArrayList<>();
    try (TopicReader reader = new TopicReader(cluster, IsolationLevel.READ_COMMITTED)) {
      for (Table table : catalog.policy().tables().values()) {
        long lag =
            cluster.ranges(List.of(table.topic())).entrySet().stream()
                .mapToLong(
                    each ->
                        each.getValue().end()
                            - Math.max(
                                each.getValue().start(), committed.getOrDefault(each.getKey(), 0L)))
                .sum();
        Map<String, Long> reasons = new TreeMap<>();
        cluster
            .committedRanges(table.quarantineTopic())
            .forEach(
                (partition, range) ->
                    reader.read(
                        partition,
                        Math.max(range.start(), range.end() - MAX_COUNTED),
                        range.end(),
                        record ->
                            reasons.merge(
                                Stamps.text(record.headers(), Stamps.REASON), 1L, Long::sum)));
        tables.add(new Source(table.name(), table.topic(), Math.max(lag, 0), reasons));
      }
    }
    List<ViewTopic> views =
        catalog.views().stream()
            .map(
                view ->
                    new ViewTopic(
                        view.topic(),
                        view.table().name(),
                        view.roles().stream().map(Role::name).toList(),
                        catalog.readers(view.topic()).stream().map(Account::name).toList()))
            .toList();
    return new Status(
        log.requireHead().number(),
        instances(cluster),
        tables,
        views,
        List.copyOf(Purge.retiredTopics(cluster, log)),
        Planner.plan(
                catalog, Snapshots.take(cluster, log, catalog), Wishes.everything(Optional.empty()))
            .steps(Step.OnTopic.class)
            .stream()
            .filter(step -> !(step instanceof Step.Configure))
            .map(
                step ->
                    "the topic "
                        + step.topic()
                        + (step instanceof Step.Grow ? " has too few partitions" : " is missing")
                        + "; run `sluice apply` to repair it")
            .toList());
  }

  /** Unlike the lease itself, this trusts the local clock to be near the broker's. */
  private static List<Instance> instances(Cluster cluster) {
    try (InstanceLog log = new InstanceLog(cluster)) {
      return log.catchUp().instances().stream()
          .filter(
              seen -> System.currentTimeMillis() - seen.timestamp() <= seen.value().leaseMillis())
          .map(InstanceLog.Seen::value)
          .filter(beat -> !beat.state().equals(Heartbeat.STOPPED))
          .map(beat -> new Instance(beat.instance(), beat.state(), beat.reason(), beat.version()))
          .toList();
    }
  }
}
