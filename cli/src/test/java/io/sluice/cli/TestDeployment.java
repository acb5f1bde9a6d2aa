package io.sluice.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.sluice.cli.broker.DevBroker;
import io.sluice.cli.broker.JaasConfig;
import io.sluice.policy.engine.EngineResources;
import io.sluice.policy.view.Deployment;
import io.sluice.topology.cluster.BrokerWaits;
import io.sluice.topology.cluster.Cluster;
import io.sluice.topology.cluster.ClusterException;
import io.sluice.topology.cluster.ServiceOffsets;
import io.sluice.topology.cluster.TopicReader;
import io.sluice.topology.service.LogEvent;
import io.sluice.topology.service.Service;
import io.sluice.topology.service.StreamsSettings;
import io.sluice.topology.stream.SluiceHeaders;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.LongPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.acl.AccessControlEntry;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclBindingFilter;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.acl.AclPermissionType;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.resource.PatternType;
import org.apache.kafka.common.resource.ResourcePattern;
import org.apache.kafka.common.resource.ResourceType;

/** One deployment on a secured broker, with its own source topic, for one test. */
final class TestDeployment implements AutoCloseable {
  static final List<String> USERS =
      List.of("admin", "service", "sports", "auditor", "newcomer", "t617", "t999");

  /** The source is the table's name. Role desk sees what the filter admits, without addresses. */
  private static final String POLICY =
      """
      tables:
        %s:
          columns: {id: int64, section: string, client_ip: ip, pad: string}
          row_policies: {desk: {filter: "%s", roles: [desk]}}
          column_policies: {no_ip: {blocked_columns: [client_ip], roles: [desk]}}
      roles:
        desk: {grants: [{scope: "*", permissions: [select_sql]}]}
      accounts: {auditor: {roles: [read_only]}, %s}
      """;

  static final String SPORTS_FILTER = "section = 'Sports'";
  static final String WIDE_FILTER = "section IN ('Sports', 'News')";
  private static final AtomicInteger COUNT = new AtomicInteger();

  final String name = "lab" + COUNT.incrementAndGet();
  final String sourceTopic = name + "x.requests";
  final Path folder;
  final Cluster cluster;
  final KafkaProducer<byte[], byte[]> producer;

  private final Map<String, String> connection;
  private final List<AutoCloseable> started = new ArrayList<>();
  private final AtomicInteger rows = new AtomicInteger();

  TestDeployment(String bootstrap, Path folder) {
    this(Map.of("bootstrap.servers", bootstrap, "security.protocol", "SASL_PLAINTEXT"), folder);
    createSourceAndAcls();
  }

  /** With no source yet, and no rights for the service. */
  TestDeployment(Map<String, String> connection, Path folder) {
    this.connection = connection;
    this.folder = folder;
    cluster = new Cluster(clientSettings("admin"), new Deployment(name));
    producer =
        cluster.newProducer(
            Map.of(
                "delivery.timeout.ms",
                150_000,
                "max.block.ms",
                150_000,
                "linger.ms",
                5,
                "max.request.size",
                8 << 20));
  }

  void createSourceAndAcls() {
    createSourceTopic(sourceTopic);
    // Exactly the rights that docs/security.md lists for the service.
    allow("service", AclOperation.READ, name + ".policy");
    allow("service", AclOperation.WRITE, name + ".instances");
    allow("service", ResourceType.TOPIC, name + ".view.", PatternType.PREFIXED, AclOperation.WRITE);
    allow("service", ResourceType.GROUP, name + ".service", PatternType.LITERAL, AclOperation.READ);
    allow(
        "service",
        ResourceType.TRANSACTIONAL_ID,
        name + ".service-",
        PatternType.PREFIXED,
        AclOperation.WRITE);
  }

  static DevBroker startBroker() throws IOException {
    return new DevBroker(
        0,
        null,
        USERS.stream()
            .collect(
                Collectors.toMap(
                    user -> user,
                    TestDeployment::password,
                    (one, other) -> one,
                    LinkedHashMap::new)));
  }

  static String password(String user) {
    return user + "-secret";
  }

  /** Makes a source topic of two partitions that the service may use. */
  void createSourceTopic(String topic) {
    createTopic(new NewTopic(topic, Optional.of(2), Optional.empty()));
    allow("service", AclOperation.READ, topic);
    allow("service", AclOperation.WRITE, topic + ".quarantine");
  }

  void createTopic(NewTopic topic) {
    BrokerWaits.await(cluster.admin().createTopics(List.of(topic)).all());
    TestProcess.await(topic::name, () -> !cluster.offsetRanges(List.of(topic.name())).isEmpty());
  }

  void deleteTopic(String topic) {
    BrokerWaits.await(cluster.admin().deleteTopics(List.of(topic)).all());
    TestProcess.await(() -> topic, () -> cluster.describeTopics(List.of(topic)).isEmpty());
  }

  String topicConfig(String topic, String key) {
    return cluster.topicConfigs(List.of(topic)).get(topic).get(key).value();
  }

  void setTopicConfig(String topic, String key, String value) {
    BrokerWaits.await(
        cluster
            .admin()
            .incrementalAlterConfigs(
                Map.of(
                    new ConfigResource(ConfigResource.Type.TOPIC, topic),
                    List.of(
                        new AlterConfigOp(new ConfigEntry(key, value), AlterConfigOp.OpType.SET))))
            .all());
    TestProcess.await(() -> key, () -> topicConfig(topic, key).equals(value));
  }

  void deleteRecords(String topic, int partition, long before) {
    BrokerWaits.await(
        cluster
            .admin()
            .deleteRecords(
                Map.of(new TopicPartition(topic, partition), RecordsToDelete.beforeOffset(before)))
            .all());
  }

  /**
   * Does what the broker does to a group that has been stopped for {@code
   * offsets.retention.minutes}.
   */
  void expireServiceOffsets() {
    BrokerWaits.await(cluster.admin().deleteConsumerGroups(List.of(name + ".service")).all());
  }

  void revoke(AclBinding acl) {
    BrokerWaits.await(cluster.admin().deleteAcls(List.of(acl.toFilter())).all());
    TestProcess.await(acl::toString, () -> !acls().contains(acl));
  }

  AclBinding allow(String user, AclOperation operation, String topic) {
    return allow(user, ResourceType.TOPIC, topic, PatternType.LITERAL, operation);
  }

  AclBinding allow(
      String user,
      ResourceType type,
      String resource,
      PatternType pattern,
      AclOperation operation) {
    AclBinding acl =
        new AclBinding(
            new ResourcePattern(type, resource, pattern),
            new AccessControlEntry("User:" + user, "*", operation, AclPermissionType.ALLOW));
    BrokerWaits.await(cluster.admin().createAcls(List.of(acl)).all());
    TestProcess.await(() -> "an ACL", () -> acls().contains(acl));
    return acl;
  }

  Set<AclBinding> acls() {
    return Set.copyOf(
        BrokerWaits.await(cluster.admin().describeAcls(AclBindingFilter.ANY).values()));
  }

  Map<String, String> clientSettings(String user) {
    Map<String, String> settings = new HashMap<>(connection);
    settings.put("sasl.mechanism", "PLAIN");
    settings.put("sasl.jaas.config", JaasConfig.loginModule("PLAIN", user, password(user)));
    return settings;
  }

  Map<String, String> environment(String user) {
    return environment(clientSettings(user));
  }

  Map<String, String> environment(Map<String, String> settings) {
    Map<String, String> variables = new HashMap<>(Map.of("SLUICE_NAME", name));
    settings.forEach(
        (key, value) ->
            variables.put("SLUICE_KAFKA_" + key.toUpperCase(Locale.ROOT).replace('.', '_'), value));
    return variables;
  }

  /** Runs a command as the administrator. */
  CommandResult sluice(Object... args) {
    return CommandResult.sluiceWith(environment("admin"), "", args);
  }

  /** A policy in which these accounts have the role desk. */
  String policyYaml(String filter, String... accounts) {
    return POLICY.formatted(
        sourceTopic,
        filter,
        Stream.of(accounts).map(account -> account + ": {roles: [desk]}").collect(joining(", ")));
  }

  Path writePolicyFile(String policy) {
    try {
      return Files.writeString(Files.createTempFile(folder, "policy", ".yaml"), policy);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  CommandResult apply(String policy, String... options) {
    return sluice(
        Stream.concat(Stream.of("apply", "-p", writePolicyFile(policy)), Stream.of(options))
            .toArray());
  }

  /** Starts {@code sluice run} as a process, with the least rights. */
  TestProcess startServiceProcess(Object... options) throws IOException {
    return closeLater(
        TestProcess.startSluice(
            folder,
            environment("service"),
            Stream.concat(Stream.of("run"), Stream.of(options)).toArray()));
  }

  /**
   * Starts the service in this JVM, with the least rights, and gives the lines of its log that say
   * whether it runs or waits.
   */
  List<String> startServiceInJvm() {
    List<String> log = new CopyOnWriteArrayList<>();
    Cluster own = closeLater(new Cluster(clientSettings("service"), cluster.deployment()));
    Service service =
        new Service(
            own,
            new StreamsSettings(Map.of()),
            EngineResources.NONE,
            Duration.ofSeconds(4),
            new SimpleMeterRegistry(),
            event -> {
              if (event.kind() == LogEvent.Kind.RUNNING || event.kind() == LogEvent.Kind.WAITING) {
                log.add(event.message());
              }
            });
    Future<?> running = CompletableFuture.runAsync(service::run, task -> new Thread(task).start());
    started.add(
        () -> {
          service.stop();
          running.get();
        });
    return log;
  }

  static void awaitLastLogLine(List<String> log, String text) {
    TestProcess.await(
        () -> text + " in " + log, () -> !log.isEmpty() && log.get(log.size() - 1).contains(text));
  }

  <T extends AutoCloseable> T closeLater(T resource) {
    started.add(resource);
    return resource;
  }

  /**
   * Sends rows whose sections cycle through Sports, News and Other, alternating between the
   * partitions.
   */
  void send(int count) {
    send(sourceTopic, count);
  }

  void send(String topic, int count) {
    List<Future<RecordMetadata>> sent = new ArrayList<>();
    // Ids must reach the producer in order, whichever thread sends.
    synchronized (rows) {
      for (int i = 0; i < count; i++) {
        int id = rows.getAndIncrement();
        sent.add(
            producer.send(
                new ProducerRecord<>(
                    topic,
                    id % 2,
                    null,
                    "{\"id\":%s,\"section\":\"%s\",\"client_ip\":\"192.0.2.1\"}"
                        .formatted(id, List.of("Sports", "News", "Other").get(id % 3))
                        .getBytes(UTF_8))));
      }
    }
    sent.forEach(BrokerWaits::await);
  }

  RecordMetadata send(String topic, String key, byte[] value) {
    return BrokerWaits.await(
        producer.send(
            new ProducerRecord<>(topic, 0, key == null ? null : key.getBytes(UTF_8), value)));
  }

  int rowsSent() {
    synchronized (rows) {
      return rows.get();
    }
  }

  /** Waits until the service has committed all of the source. */
  void awaitCaughtUp(String topic) {
    Map<TopicPartition, Cluster.OffsetRange> ranges = cluster.offsetRanges(List.of(topic));
    TestProcess.await(
        () -> "the service to catch up:\n" + sluice("status").out(), () -> hasCommitted(ranges));
  }

  boolean isCaughtUp(String topic) {
    return hasCommitted(cluster.offsetRanges(List.of(topic)));
  }

  private boolean hasCommitted(Map<TopicPartition, Cluster.OffsetRange> ranges) {
    Map<TopicPartition, Long> committed = ServiceOffsets.committed(cluster);
    return ranges.entrySet().stream()
        .allMatch(range -> committed.getOrDefault(range.getKey(), 0L) >= range.getValue().end());
  }

  void sendAndAwaitCaughtUp(int count) {
    send(count);
    awaitCaughtUp(sourceTopic);
  }

  String viewTopicOf(String account) {
    return viewTopicOf(account, sourceTopic);
  }

  String viewTopicOf(String account, String table) {
    return sluice("subscribe", "--account", account, "--table", table, "--topics")
        .assertExit(0)
        .out()
        .strip();
  }

  /** All that the user can get from a topic, partition by partition. */
  List<ConsumerRecord<byte[], byte[]>> readRecords(
      String user, String topic, IsolationLevel isolation) {
    List<ConsumerRecord<byte[], byte[]>> records = new ArrayList<>();
    try (Cluster as = new Cluster(clientSettings(user), cluster.deployment());
        TopicReader reader = new TopicReader(as, isolation)) {
      as.offsetRanges(List.of(topic))
          .forEach(
              (partition, range) ->
                  reader.read(partition, range.start(), range.end(), records::add));
    }
    return records;
  }

  List<String> readRows(String user, String topic) {
    return readRecords(user, topic, IsolationLevel.READ_COMMITTED).stream()
        .map(record -> new String(record.value(), UTF_8))
        .toList();
  }

  List<Integer> readIds(String user, String topic) {
    return readRecords(user, topic, IsolationLevel.READ_COMMITTED).stream()
        .map(TestDeployment::idOf)
        .sorted()
        .toList();
  }

  /** The ids in an account's view, partition by partition. The rows themselves are not kept. */
  List<Integer> idsInViewOf(String account) {
    List<Integer> ids = new ArrayList<>();
    try (TopicReader reader = new TopicReader(cluster, IsolationLevel.READ_COMMITTED)) {
      reader.readAll(List.of(viewTopicOf(account)), record -> ids.add(idOf(record)));
    }
    return ids;
  }

  /** The policy that hashes the addresses, where the usual one blocks them. */
  String hashingPolicyYaml() {
    return policyYaml(SPORTS_FILTER, "sports")
        .replace("blocked_columns: [client_ip]", "masked_columns: {client_ip: hash}");
  }

  /** The ids, from the start up to but not including the end, of the rows in Sports. */
  static List<Integer> sportsIds(int start, int end) {
    return IntStream.range(start, end).filter(id -> id % 3 == 0).boxed().toList();
  }

  static int idOf(ConsumerRecord<byte[], byte[]> record) {
    return CommandResult.parseJson(new String(record.value(), UTF_8)).get("id").asInt();
  }

  void assertReadDenied(String user, String topic) {
    assertThatThrownBy(() -> readRows(user, topic))
        .as(user + " reading " + topic)
        .matches(ClusterException::isAccessDenied);
  }

  /**
   * Checks that the auditor got every row, and the desk exactly those that the version which judged
   * them admits: each once, in order, in its source partition, and with no address.
   */
  void assertExactlyOnce(LongPredicate isWide) {
    awaitCaughtUp(sourceTopic);
    List<ConsumerRecord<byte[], byte[]>> all =
        readRecords("auditor", viewTopicOf("auditor"), IsolationLevel.READ_COMMITTED);
    int[] inOrder =
        IntStream.concat(
                IntStream.range(0, rowsSent()).filter(id -> id % 2 == 0),
                IntStream.range(0, rowsSent()).filter(id -> id % 2 == 1))
            .toArray();
    int[] delivered = all.stream().mapToInt(TestDeployment::idOf).filter(id -> id >= 0).toArray();
    assertThat(delivered)
        .withFailMessage(
            () ->
                "the view "
                    + describeRuns(IntStream.of(delivered))
                    + "\nof the source "
                    + describeRuns(
                        readRecords("admin", sourceTopic, IsolationLevel.READ_COMMITTED).stream()
                            .mapToInt(TestDeployment::idOf))
                    + "\nshould be "
                    + describeRuns(IntStream.of(inOrder)))
        .isEqualTo(inOrder);
    Function<ConsumerRecord<byte[], byte[]>, String> stamp =
        record ->
            idOf(record)
                + "@"
                + record.partition()
                + " v"
                + SluiceHeaders.policyVersion(record.headers());
    List<String> admitted =
        all.stream()
            .filter(
                record ->
                    idOf(record) % 3 == 0
                        || (idOf(record) % 3 == 1
                            && isWide.test(SluiceHeaders.policyVersion(record.headers()))))
            .map(stamp)
            .toList();
    assertThat(
            readRecords("sports", viewTopicOf("sports"), IsolationLevel.READ_COMMITTED).stream()
                .map(stamp)
                .toList())
        .isNotEmpty()
        .isEqualTo(admitted);
    assertThat(readRecords("sports", viewTopicOf("sports"), IsolationLevel.READ_UNCOMMITTED))
        .noneMatch(record -> new String(record.value(), UTF_8).contains("client_ip"));
  }

  /**
   * Shortens ids that go up by two, as those of one partition do, so that a gap or a repeat stands
   * out.
   */
  private static String describeRuns(IntStream stream) {
    int[] ids = stream.toArray();
    return IntStream.range(0, ids.length)
        .mapToObj(
            i ->
                (i == 0 || ids[i] != ids[i - 1] + 2 ? " " + ids[i] : "")
                    + (i == ids.length - 1 || ids[i + 1] != ids[i] + 2 ? ".." + ids[i] : ""))
        .collect(joining());
  }

  /** Stops all that this lab has started, the last first. */
  void stopAll() {
    while (!started.isEmpty()) {
      try {
        started.remove(started.size() - 1).close();
      } catch (Exception e) {
        throw new AssertionError(e);
      }
    }
  }

  @Override
  public void close() {
    stopAll();
    producer.close(Duration.ZERO);
    cluster.close();
  }
}
