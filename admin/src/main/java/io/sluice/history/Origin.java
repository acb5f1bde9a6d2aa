package io.sluice.history;

import io.sluice.cluster.Cluster;
import io.sluice.cluster.ServiceOffsets;
import java.util.Comparator;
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

  private final Cluster cluster;
  private final PolicyLog log;
  private final String topic;
  private final String topicId;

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
}
