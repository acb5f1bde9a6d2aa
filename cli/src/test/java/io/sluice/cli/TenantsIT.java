package io.sluice.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.policy.view.ViewCatalog;
import io.sluice.topology.cluster.ServiceOffsets;
import io.sluice.topology.cluster.TopicReader;
import io.sluice.topology.stream.SluiceHeaders;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** One rule for many accounts, and topics that are an account's own. */
class TenantsIT extends SecuredBrokerFixture {
  private static final String POLICY =
      """
      tables:
        %s:
          require_row_policy: true
          view_topics: {partitions: %s}
          columns: {id: int64, section: string, client_ip: {type: ip, tags: [pii]}}
          row_policies:
            own: {filter: "section = attribute('section')", roles: [desk]}
            other: {filter: "section = 'Other'", roles: [other]}
            all: {filter: true, roles: [read_only]}
      column_policies: {no_pii: {blocked_tags: [pii], roles: [desk]}}
      roles: {desk: {grants: [{scope: "*", permissions: [select_sql]}]}, other: {}}
      accounts:
        auditor: {roles: [read_only]}
      """;

  @Test
  void aConsumerOfAnOwnTopicGoesOnThroughChangesOfRoleAndAttribute() {
    deployment.apply(policy(own("desk", "Sports"))).assertExit(0);
    deployment.startServiceInJvm();
    String topic = deployment.viewTopicOf("sports");
    List<String> got = new ArrayList<>();
    List<String> said = new ArrayList<>();
    try (SteadyProducer unused = new SteadyProducer(deployment);
        KafkaConsumer<byte[], byte[]> consumer = join(topic)) {
      consumeUntil(consumer, got, 1);
      for (String account :
          List.of(own("desk, other", "Sports"), own("desk", "Sports"), own("desk", "News"))) {
        CommandResult apply = deployment.apply(policy(account)).assertExit(0);
        said.add(apply.out() + apply.err());
        consumeUntil(consumer, got, said.size() + 1);
      }
    }
    deployment.awaitCaughtUp(deployment.sourceTopic);
    List<Set<Integer>> sections = List.of(Set.of(0), Set.of(0, 2), Set.of(0), Set.of(1));
    List<String> due =
        deployment
            .readRecords(
                "auditor", deployment.viewTopicOf("auditor"), IsolationLevel.READ_COMMITTED)
            .stream()
            .filter(
                record ->
                    sections
                        .get((int) SluiceHeaders.policyVersion(record.headers()) - 1)
                        .contains(TestDeployment.idOf(record) % 3))
            .map(TenantsIT::stamp)
            .sorted()
            .toList();
    // Another member of the group takes over at its offsets.
    try (KafkaConsumer<byte[], byte[]> consumer = join(topic)) {
      TestProcess.await(
          () -> "the rest of the rows", () -> poll(consumer, got).size() >= due.size());
    }

    assertThat(deployment.readIds("auditor", deployment.viewTopicOf("auditor")))
        .isEqualTo(IntStream.range(0, deployment.rowsSent()).boxed().toList());
    assertThat(got.stream().sorted().toList()).isEqualTo(due);
    assertThat(said).noneMatch(text -> text.contains("moves from") || text.contains("revoke"));
    assertThat(said.get(0)).doesNotContain("older rows");
    assertThat(said.subList(1, 3))
        .allMatch(
            text ->
                text.contains("account sports can still read up to")
                    && text.contains(" older rows in " + topic));
  }

  @Test
  void anotherPrincipalOrAReturningNameIsANewReader() {
    deployment.apply(policy(own("desk", "Sports"))).assertExit(0);
    deployment.startServiceInJvm();
    String topic = deployment.viewTopicOf("sports");
    deployment.sendAndAwaitCaughtUp(6);
    String successor = own("desk", "News").replace("topic:", "principal: 'User:newcomer', topic:");

    assertThat(deployment.apply(policy(own("desk", "News")), "--dry-run").assertExit(0).err())
        .contains("older rows in " + topic);
    assertThat(deployment.apply(policy(successor)).assertExit(1).err())
        .contains("a new reader could read older rows", topic);
    deployment.apply(policy("")).assertExit(0);
    assertThat(deployment.apply(policy(own("desk", "News"))).assertExit(1).err())
        .contains("a new reader could read older rows", topic);
    deployment.assertReadDenied("sports", topic);

    deployment.apply(policy(successor), "--purge").assertExit(0);
    deployment.sendAndAwaitCaughtUp(6);
    assertThat(deployment.readIds("newcomer", topic)).containsExactly(7, 10);
    assertThat(deployment.apply(policy(successor.replace("own", "shared"))).assertExit(0).err())
        .contains("account sports moves from " + topic);
    deployment.assertReadDenied("newcomer", topic);
  }

  @Test
  @Tag("faults")
  void oneRuleServesAThousandTenantsAndOneMore() throws IOException {
    Map<Integer, String> users = Map.of(0, "sports", 617, "t617", 999, "t999", 1000, "newcomer");
    IntFunction<String> line =
        n ->
            "  a%s: {roles: [desk], attributes: {section: s%s}, principal: 'User:%s', topic: %s}\n"
                .formatted(n, n, users.getOrDefault(n, "u" + n), n % 2 == 0 ? "own" : "shared");
    String policy =
        POLICY.formatted(deployment.sourceTopic, 1)
            + IntStream.range(0, 1000).mapToObj(line).collect(joining());
    deployment.apply(policy).assertExit(0);
    TestProcess service = deployment.startServiceProcess();
    sendToEachTenant(0, 5);
    ViewCatalog catalog =
        ViewCatalog.read(
            deployment.writePolicyFile(policy + line.apply(1000)), deployment.cluster.deployment());
    deployment.apply(policy + line.apply(1000)).assertExit(0);
    sendToEachTenant(5, 10);

    IntFunction<String> topic =
        n -> catalog.view("a" + n, deployment.sourceTopic).orElseThrow().topic();
    Map<String, List<String>> held = new HashMap<>();
    try (TopicReader reader = new TopicReader(deployment.cluster, IsolationLevel.READ_COMMITTED)) {
      reader.readAll(
          IntStream.rangeClosed(0, 1000).mapToObj(topic).toList(),
          record ->
              held.computeIfAbsent(record.topic(), unused -> new ArrayList<>())
                  .add(new String(record.value(), UTF_8)));
    }
    for (int n = 0; n <= 1000; n++) {
      String section = "s" + n;
      assertThat(held.get(topic.apply(n)))
          .containsExactlyElementsOf(
              IntStream.range(n == 1000 ? 5 : 0, 10)
                  .mapToObj(id -> "{\"id\":%s,\"section\":\"%s\"}".formatted(id, section))
                  .toList());
    }
    users.forEach(
        (n, user) -> {
          assertThat(deployment.readRows(user, topic.apply(n))).isEqualTo(held.get(topic.apply(n)));
          Stream.concat(
                  Stream.of(deployment.sourceTopic),
                  IntStream.of(0, 1, 500, 617, 999, 1000)
                      .filter(other -> other != n)
                      .mapToObj(topic))
              .forEach(other -> deployment.assertReadDenied(user, other));
        });
    assertThat(service.output().strip().replaceAll("(?m)^\\S+ ", ""))
        .endsWith("running under policy version 1\nrunning under policy version 2");
  }

  private void sendToEachTenant(int firstId, int endId) {
    for (int id = firstId; id < endId; id++) {
      for (int n = 0; n <= 1001; n++) {
        Future<?> unused =
            deployment.producer.send(
                new ProducerRecord<>(
                    deployment.sourceTopic,
                    n % 2,
                    null,
                    "{\"id\":%s,\"section\":\"s%s\",\"client_ip\":\"192.0.2.1\"}"
                        .formatted(id, n)
                        .getBytes(UTF_8)));
      }
    }
    deployment.producer.flush();
    deployment.awaitCaughtUp(deployment.sourceTopic);
  }

  private String policy(String account) {
    return POLICY.formatted(deployment.sourceTopic, 2) + account;
  }

  private static String own(String roles, String section) {
    return "  sports: {roles: [%s], attributes: {section: %s}, topic: own}"
        .formatted(roles, section);
  }

  private KafkaConsumer<byte[], byte[]> join(String topic) {
    Map<String, Object> settings = new HashMap<>(deployment.clientSettings("sports"));
    settings.putAll(
        Map.of(
            "group.id",
            deployment.cluster.deployment().groupPrefix("sports") + "app",
            "isolation.level",
            "read_committed",
            "auto.offset.reset",
            "earliest",
            "enable.auto.commit",
            false));
    KafkaConsumer<byte[], byte[]> consumer =
        new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    consumer.subscribe(List.of(topic));
    return consumer;
  }

  private static void consumeUntil(
      KafkaConsumer<byte[], byte[]> consumer, List<String> got, int version) {
    TestProcess.await(
        () -> "a row of version " + version,
        () -> poll(consumer, got).stream().anyMatch(row -> row.endsWith(" v" + version)));
  }

  private static List<String> poll(KafkaConsumer<byte[], byte[]> consumer, List<String> got) {
    consumer.poll(Duration.ofMillis(200)).forEach(record -> got.add(stamp(record)));
    consumer.commitSync();
    return got;
  }

  private static String stamp(ConsumerRecord<byte[], byte[]> record) {
    return TestDeployment.idOf(record) + " v" + SluiceHeaders.policyVersion(record.headers());
  }

  /**
   * More partitions than get their records at once, and a backlog that takes several long commits.
   */
  @Test
  @Tag("faults")
  void aKillWhileRecordsAreHeldBackLosesNoneAndRepeatsNone() throws IOException {
    String policy =
        POLICY.formatted(deployment.sourceTopic, 2)
            + IntStream.range(0, 30)
                .mapToObj(
                    "  a%s: {roles: [desk], attributes: {section: Sports}, topic: own}\n"
                        ::formatted)
                .collect(joining());
    deployment.apply(policy).assertExit(0);
    deployment.send(45_000);
    try (TestProcess killed = deployment.startServiceProcess()) {
      TestProcess.await(
          killed::output,
          () ->
              ServiceOffsets.committed(deployment.cluster).values().stream()
                  .anyMatch(offset -> offset > 0));
    }
    deployment.startServiceInJvm();
    deployment.awaitCaughtUp(deployment.sourceTopic);

    for (String account : List.of("a0", "a17", "a29")) {
      assertThat(deployment.readIds("admin", deployment.viewTopicOf(account)))
          .isEqualTo(TestDeployment.sportsIds(0, 45_000));
    }
  }
}
