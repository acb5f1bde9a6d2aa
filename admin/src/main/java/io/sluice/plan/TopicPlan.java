package io.sluice.plan;

import io.sluice.cluster.Cluster;
import io.sluice.cluster.ClusterError;
import io.sluice.cluster.Refused;
import io.sluice.policy.Table;
import io.sluice.service.StreamsSettings;
import io.sluice.store.Version;
import io.sluice.view.Catalog;
import io.sluice.view.Deployment;
import io.sluice.view.View;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.Future;
import java.util.function.Predicate;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.common.errors.TopicExistsException;

/** The topics that must be created or grown for a policy. Nothing here shrinks or deletes one. */
public final class TopicPlan {
  /** View topics take this much more than their source, for sluice's headers and for masks. */
  private static final int HEADROOM = 128 << 10;

  /**
   * Of a topic's limit, this much is left for batch framing and for compression that does not pay.
   */
  private static final int FRAMING = 64 << 10;

  private static final int DEFAULT_MESSAGE_BYTES = 1_048_588;
  private static final List<String> INHERITED =
      List.of(
          TopicConfig.RETENTION_MS_CONFIG,
          TopicConfig.RETENTION_BYTES_CONFIG,
          TopicConfig.MIN_IN_SYNC_REPLICAS_CONFIG);

  /**
   * A source's timestamps must pass through as they are, and view records have no key to compact
   * by.
   */
  private static final Map<String, String> REQUIRED =
      Map.of(
          TopicConfig.CLEANUP_POLICY_CONFIG,
          "delete",
          TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG,
          "CreateTime",
          TopicConfig.MESSAGE_TIMESTAMP_BEFORE_MAX_MS_CONFIG,
          String.valueOf(Long.MAX_VALUE),
          TopicConfig.MESSAGE_TIMESTAMP_AFTER_MAX_MS_CONFIG,
          String.valueOf(Long.MAX_VALUE));

  private final Cluster cluster;
  private final Map<String, TopicDescription> existing;
  private final Map<String, Config> configs;
  private final List<NewTopic> toCreate = new ArrayList<>();
  private final Map<String, Integer> toGrow = new TreeMap<>();
  private final Map<String, Map<String, String>> toConfigure = new TreeMap<>();
  private final Map<String, Version.Source> sources = new TreeMap<>();

  private TopicPlan(Cluster cluster, Collection<String> topics) {
    this.cluster = cluster;
    existing = cluster.describe(topics);
    configs = cluster.configs(existing.keySet());
  }

  /** The policy and instances topics. */
  public static TopicPlan forDeployment(Cluster cluster) {
    Deployment names = cluster.deployment();
    TopicPlan plan = new TopicPlan(cluster, List.of(names.policyTopic(), names.instancesTopic()));
    Optional<Short> replicas =
        Optional.of(
            (short) Math.min(3, Cluster.await(cluster.admin().describeCluster().nodes()).size()));
    plan.want(
        names.policyTopic(),
        1,
        replicas,
        Map.of(),
        Map.of(TopicConfig.CLEANUP_POLICY_CONFIG, "compact"));
    plan.want(
        names.instancesTopic(),
        1,
        replicas,
        Map.of(
            TopicConfig.RETENTION_MS_CONFIG,
            "86400000",
            TopicConfig.SEGMENT_MS_CONFIG,
            "600000",
            TopicConfig.MIN_COMPACTION_LAG_MS_CONFIG,
            "600000"),
        Map.of(
            TopicConfig.CLEANUP_POLICY_CONFIG,
            "compact,delete",
            TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG,
            "LogAppendTime"));
    return plan;
  }

  /** The source, quarantine and view topics. */
  public static TopicPlan forPolicy(Cluster cluster, Catalog catalog, boolean createSources) {
    Collection<Table> tables = catalog.policy().tables().values();
    TopicPlan plan = new TopicPlan(cluster, catalog.topics());
    List<String> missing =
        tables.stream()
            .map(Table::topic)
            .filter(topic -> !plan.existing.containsKey(topic))
            .toList();
    if (!missing.isEmpty() && !createSources) {
      throw new Refused(
          "these source topics do not exist: "
              + String.join(", ", missing)
              + "\n  hint: check `topic` in the policy, or pass --create-sources");
    }
    tables.forEach(table -> plan.add(table, catalog.views(table)));
    return plan;
  }

  public Map<String, Version.Source> sources() {
    return sources;
  }

  public List<String> steps() {
    List<String> steps = new ArrayList<>();
    toCreate.forEach(topic -> steps.add("create topic " + topic.name()));
    toGrow.forEach(
        (topic, partitions) ->
            steps.add("grow topic " + topic + " to " + partitions + " partitions"));
    toConfigure.forEach((topic, config) -> steps.add("set " + config + " on topic " + topic));
    return steps;
  }

  public void execute() {
    Admin admin = cluster.admin();
    for (List<NewTopic> batch : Cluster.batches(toCreate, 50)) {
      admin.createTopics(batch).values().forEach(TopicPlan::awaitCreation);
    }
    toGrow.forEach(
        (topic, partitions) ->
            Cluster.await(
                admin.createPartitions(Map.of(topic, NewPartitions.increaseTo(partitions))).all()));
    toConfigure.forEach(
        (topic, config) ->
            Cluster.await(
                admin
                    .incrementalAlterConfigs(
                        Map.of(
                            new ConfigResource(ConfigResource.Type.TOPIC, topic),
                            config.entrySet().stream()
                                .map(
                                    entry ->
                                        new AlterConfigOp(
                                            new ConfigEntry(entry.getKey(), entry.getValue()),
                                            AlterConfigOp.OpType.SET))
                                .toList()))
                    .all()));
    List<String> created = toCreate.stream().map(NewTopic::name).toList();
    Cluster.awaitVisible(
        "the new topics", () -> cluster.describe(created).size() == created.size());
    // Answered only once every partition has a leader that serves it.
    cluster.ranges(created);
  }

  private static void awaitCreation(String topic, Future<Void> creation) {
    try {
      Cluster.await(creation);
    } catch (ClusterError e) {
      if (!(e.getCause() instanceof TopicExistsException)) {
        throw new ClusterError("cannot create the topic " + topic + ": " + e.getMessage(), e);
      }
    }
  }

  private void add(Table table, List<View> views) {
    TopicDescription source = existing.get(table.topic());
    Table.TopicSettings settings = table.viewTopics();
    int partitions = source == null ? settings.partitions().orElse(1) : source.partitions().size();
    Optional<Short> replicas =
        Optional.ofNullable(source)
            .map(found -> (short) found.partitions().get(0).replicas().size());
    want(table.topic(), partitions, replicas, Map.of(), Map.of());

    Map<String, String> inherited = new HashMap<>();
    INHERITED.forEach(
        name -> current(table.topic(), name).ifPresent(value -> inherited.put(name, value)));
    long sourceBytes =
        current(table.topic(), TopicConfig.MAX_MESSAGE_BYTES_CONFIG)
            .map(Long::parseLong)
            .orElse(0L);
    long asked =
        Long.parseLong(
            settings
                .config()
                .getOrDefault(
                    TopicConfig.MAX_MESSAGE_BYTES_CONFIG, String.valueOf(sourceBytes + HEADROOM)));
    int messageBytes =
        (int)
            Math.max(
                DEFAULT_MESSAGE_BYTES + HEADROOM,
                Math.min(asked, StreamsSettings.MAX_REQUEST_BYTES));
    Map<String, String> required = new HashMap<>(REQUIRED);
    required.put(TopicConfig.MAX_MESSAGE_BYTES_CONFIG, String.valueOf(messageBytes));
    want(table.quarantineTopic(), partitions, replicas, inherited, required);

    settings.config().forEach(required::putIfAbsent);
    if (settings.replicationFactor().isPresent()) {
      inherited.remove(TopicConfig.MIN_IN_SYNC_REPLICAS_CONFIG);
    }
    int viewPartitions = settings.partitions().orElse(partitions);
    views.forEach(
        view ->
            want(
                view.topic(),
                viewPartitions,
                settings.replicationFactor().map(Integer::shortValue).or(() -> replicas),
                inherited,
                required));
    sources.put(
        table.topic(),
        new Version.Source(
            messageBytes - FRAMING, views.size() * Math.min(partitions, viewPartitions)));
  }

  /** The initial settings apply to a new topic only, so that an operator's later changes stand. */
  private void want(
      String topic,
      int partitions,
      Optional<Short> replicas,
      Map<String, String> initial,
      Map<String, String> required) {
    TopicDescription found = existing.get(topic);
    if (found == null) {
      Map<String, String> config = new TreeMap<>(initial);
      config.putAll(required);
      toCreate.add(new NewTopic(topic, Optional.of(partitions), replicas).configs(config));
      return;
    }
    if (found.partitions().size() < partitions) {
      toGrow.put(topic, partitions);
    }
    required.forEach(
        (name, value) -> {
          // Instances on the older version may still write records up to the older limit.
          Predicate<String> suffices =
              now ->
                  name.equals(TopicConfig.MAX_MESSAGE_BYTES_CONFIG)
                      ? Long.parseLong(now) >= Long.parseLong(value)
                      : now.equals(value);
          if (current(topic, name).filter(suffices).isEmpty()) {
            toConfigure.computeIfAbsent(topic, unused -> new TreeMap<>()).put(name, value);
          }
        });
  }

  private Optional<String> current(String topic, String name) {
    return Optional.ofNullable(configs.get(topic))
        .map(config -> config.get(name))
        .map(ConfigEntry::value);
  }
}
