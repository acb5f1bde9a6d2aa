package io.sluice.history;

import io.sluice.cluster.Cluster;
import io.sluice.cluster.ClusterError;
import io.sluice.cluster.ServiceOffsets;
import io.sluice.store.Version;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.kafka.common.TopicPartition;

/**
 * A source topic as it is today. A position in a view's record names no topic, so this tells which
 * versions' positions are in this one, and not in another that the table read, or that had its
 * name.
 */
public final class Origin {

  /** Where the rows that a version wrote came from. */
  public enum Kind {
    THIS,
    ANOTHER,
    /** The topic was made again, perhaps while that version was in force. */
    EITHER
  }

  private final Cluster cluster;
  private final PolicyLog log;
  private final String topic;
  private final String topicId;
  private final Map<Long, Kind> kinds = new HashMap<>();

  private Origin(Cluster cluster, PolicyLog log, String topic, String topicId) {
    this.cluster = cluster;
    this.log = log;
    this.topic = topic;
    this.topicId = topicId;
  }

  /** Empty if the topic does not exist. */
  public static Optional<Origin> of(Cluster cluster, PolicyLog log, String topic) {
    return Optional.ofNullable(cluster.describe(List.of(topic)).get(topic))
        .map(found -> new Origin(cluster, log, topic, Cluster.idOf(found)));
  }

  /** For a command that cannot do without the topic. */
  public static Origin require(Cluster cluster, PolicyLog log, String topic) {
    return of(cluster, log, topic)
        .orElseThrow(() -> new ClusterError("there is no topic " + topic));
  }

  /** A version that stored no id, or that is unknown, is taken to have read this topic. */
  public Kind of(long version) {
    return kinds.computeIfAbsent(
        version,
        unused -> {
          Optional<String> then = idIn(version);
          if (then.isEmpty()) {
            return log.version(version).isPresent() ? Kind.ANOTHER : Kind.THIS;
          } else if (then.get().isEmpty() || then.get().equals(topicId)) {
            return Kind.THIS;
          }
          return idIn(version + 1).equals(then) ? Kind.ANOTHER : Kind.EITHER;
        });
  }

  /** Whether a stored version is known to have read an earlier topic of this name. */
  public boolean wasMadeAgain() {
    return log.numbers().stream().anyMatch(version -> of(version) == Kind.EITHER);
  }

  public String topicId() {
    return topicId;
  }

  /** For each partition in order, the offset before which the service has judged every row. */
  public Map<TopicPartition, Long> passed() {
    List<Long> stopped =
        log.stop(topic)
            .filter(stop -> stop.topicId().equals(topicId))
            .map(PolicyLog.Stop::offsets)
            .orElse(List.of());
    Map<TopicPartition, Long> settled = ServiceOffsets.settled(cluster, topic);
    Map<TopicPartition, Long> passed =
        new TreeMap<>(Comparator.comparing(TopicPartition::partition));
    settled
        .keySet()
        .forEach(
            partition ->
                passed.put(partition, ServiceOffsets.position(partition, settled, stopped)));
    return passed;
  }

  private Optional<String> idIn(long version) {
    return log.version(version)
        .map(found -> found.sources().get(topic))
        .map(Version.Source::topicId);
  }
}
