package io.sluice.plan;

import static java.util.stream.Collectors.toSet;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.kafka.common.config.TopicConfig;
import org.jspecify.annotations.Nullable;

/**
 * What one topic must be like.
 *
 * @param source the topic that this one follows; empty for the deployment's own
 * @param partitions at least; empty for as many as a source that does not exist yet
 * @param replicas empty for the brokers' default
 * @param initial settings for a new topic only, so that an operator's later changes stand
 */
public record TopicNeed(
    String name,
    Kind kind,
    Optional<String> source,
    Optional<Integer> partitions,
    Optional<Short> replicas,
    Map<String, String> initial,
    Map<String, String> required) {

  /** What a topic is for. */
  public enum Kind {
    POLICY,
    INSTANCES,
    SOURCE,
    QUARANTINE,
    VIEW
  }

  /** The settings of a new topic. */
  public Map<String, String> config() {
    Map<String, String> config = new TreeMap<>(initial);
    config.putAll(required);
    return config;
  }

  /** Nothing here shrinks or deletes a topic. */
  public List<Step.OnTopic> stepsFrom(Snapshot.@Nullable Topic found) {
    if (found == null) {
      return List.of(new Step.Create(this));
    }
    List<Step.OnTopic> steps = new ArrayList<>();
    partitions
        .filter(count -> count > found.partitions())
        .ifPresent(count -> steps.add(new Step.Grow(name, count)));
    if (!unmetBy(found).isEmpty()) {
      steps.add(new Step.Configure(name, unmetBy(found)));
    }
    return steps;
  }

  /** The required settings that the topic lacks. */
  Map<String, String> unmetBy(Snapshot.Topic found) {
    Map<String, String> unmet = new TreeMap<>(required);
    unmet
        .entrySet()
        .removeIf(
            each -> suffices(each.getKey(), found.config().get(each.getKey()), each.getValue()));
    return unmet;
  }

  private boolean suffices(String setting, @Nullable String now, String wanted) {
    // Instances on the older version may still write records up to the older limit.
    boolean isLeast =
        setting.equals(TopicConfig.MAX_MESSAGE_BYTES_CONFIG)
            || (setting.equals(TopicConfig.MIN_IN_SYNC_REPLICAS_CONFIG) && kind != Kind.VIEW);
    return now != null
        && (isLeast
            ? Long.parseLong(now) >= Long.parseLong(wanted)
            : listed(now).equals(listed(wanted)));
  }

  static Set<String> listed(String value) {
    return Stream.of(value.split(",", -1)).map(String::strip).collect(toSet());
  }
}
