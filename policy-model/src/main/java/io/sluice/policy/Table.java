package io.sluice.policy;

import io.sluice.avro.AvroFormat;
import io.sluice.row.Layout;
import io.sluice.row.PathTree;
import io.sluice.yaml.Span;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A source topic with its columns and policies.
 *
 * @param avro null for a JSON table
 * @param topicPlace where the file names the topic
 */
public record Table(
    String name,
    String topic,
    Span topicPlace,
    Layout layout,
    @Nullable AvroFormat avro,
    boolean keepKey,
    Set<String> keepHeaders,
    TopicSettings viewTopics,
    List<RowPolicy> rowPolicies,
    List<ColumnPolicy> columnPolicies) {

  /** What the file sets for the table's view topics. The rest follows the source topic. */
  public record TopicSettings(
      Optional<Integer> partitions,
      Optional<Integer> replicationFactor,
      Map<String, String> config) {}

  public static String projectOf(String tableName) {
    return tableName.split("\\.", 2)[0];
  }

  public String quarantineTopic() {
    return topic + ".quarantine";
  }

  public PathTree paths() {
    return layout.paths();
  }

  public boolean usesRegistry() {
    return avro != null && avro.framing() == AvroFormat.Framing.CONFLUENT;
  }
}
