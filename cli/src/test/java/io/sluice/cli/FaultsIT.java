package io.sluice.cli;

import static io.sluice.cli.TestDeployment.SPORTS_FILTER;
import static io.sluice.cli.TestDeployment.WIDE_FILTER;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.topology.cluster.BrokerWaits;
import io.sluice.topology.stream.SluiceHeaders;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.quota.ClientQuotaAlteration;
import org.apache.kafka.common.quota.ClientQuotaEntity;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Long runs under load. Each must leave every admitted row exactly once and in order, with no
 * denied cell.
 */
@Tag("faults")
class FaultsIT extends SecuredBrokerFixture {
  private final Random random = new Random(1);

  @Test
  void twentyKills() throws IOException {
    deployment.apply(deployment.policyYaml(SPORTS_FILTER, "sports")).assertExit(0);
    try (SteadyProducer unused = new SteadyProducer(deployment)) {
      for (int kill = 0; kill < 20; kill++) {
        try (TestProcess service = deployment.startServiceProcess()) {
          service.awaitOutput("running");
          deployment.sendAndAwaitCaughtUp(300);
          deployment.send(random.nextInt(5_000));
        }
      }
    }
    deployment.startServiceProcess();
    deployment.assertExactlyOnce(version -> false);
    String topic = deployment.viewTopicOf("auditor");
    assertThat(deployment.readRecords("auditor", topic, IsolationLevel.READ_UNCOMMITTED).size())
        .as("with the aborted records that show that kills hit open transactions")
        .isGreaterThan(deployment.rowsSent());
  }

  @Test
  void aSecondInstanceJoinsAndDies() throws IOException {
    deployment.apply(deployment.policyYaml(WIDE_FILTER, "sports")).assertExit(0);
    deployment.startServiceProcess().awaitOutput("running");
    try (SteadyProducer unused = new SteadyProducer(deployment)) {
      try (TestProcess second = deployment.startServiceProcess()) {
        second.awaitOutput("running");
        String group = deployment.name + ".service";
        TestProcess.await(
            second::output,
            () ->
                deployment
                        .cluster
                        .admin()
                        .describeConsumerGroups(List.of(group))
                        .all()
                        .get()
                        .get(group)
                        .members()
                        .stream()
                        .filter(member -> member.assignment().topicPartitions().size() == 1)
                        .count()
                    == 2);
        deployment.sendAndAwaitCaughtUp(3_000);
      }
      deployment.apply(deployment.policyYaml(SPORTS_FILTER, "sports")).assertExit(0);
      deployment.send(3_000);
    }
    deployment.assertExactlyOnce(version -> version == 1);
  }

  @Test
  void fiftyPolicyChanges() throws IOException {
    deployment.apply(deployment.policyYaml(WIDE_FILTER, "sports")).assertExit(0);
    deployment.startServiceProcess().awaitOutput("running");
    deployment.startServiceProcess().awaitOutput("running");
    NavigableMap<Integer, Long> versionFromRow = new TreeMap<>(Map.of(0, 1L));
    try (SteadyProducer unused = new SteadyProducer(deployment)) {
      for (long version = 2; version <= 51; version++) {
        deployment
            .apply(deployment.policyYaml(version % 2 == 1 ? WIDE_FILTER : SPORTS_FILTER, "sports"))
            .assertExit(0);
        versionFromRow.put(deployment.rowsSent(), version);
      }
    }
    deployment.assertExactlyOnce(version -> version % 2 == 1);
    assertThat(
            deployment.readRecords(
                "auditor", deployment.viewTopicOf("auditor"), IsolationLevel.READ_UNCOMMITTED))
        .as("rows sent after an apply returned")
        .allMatch(
            record ->
                SluiceHeaders.policyVersion(record.headers())
                    >= versionFromRow.floorEntry(TestDeployment.idOf(record)).getValue());
    deployment.sluice("replay", "--account", "sports", "--verify").assertExit(0);
  }

  @Test
  void aStalledGlobalThreadHoldsRowsBack() throws IOException {
    deployment.apply(deployment.policyYaml(WIDE_FILTER, "sports")).assertExit(0);
    // Each of its fetches now takes longer than the service will wait for the table.
    TestProcess service =
        deployment
            .startServiceProcess(
                "-X",
                "global.consumer.fetch.min.bytes=9999999",
                "-X",
                "global.consumer.fetch.max.wait.ms=20000",
                "-X",
                "global.consumer.request.timeout.ms=30000")
            .awaitOutput("running");
    int firstNarrow;
    try (SteadyProducer unused = new SteadyProducer(deployment)) {
      deployment.apply(deployment.policyYaml(SPORTS_FILTER, "sports")).assertExit(0);
      firstNarrow = deployment.rowsSent();
      service
          .awaitOutput("the policy table has not received version 2")
          .awaitOutput("running under policy version 2");
    }
    deployment.assertExactlyOnce(version -> version == 1);
    assertThat(
            deployment.readRecords(
                "sports", deployment.viewTopicOf("sports"), IsolationLevel.READ_UNCOMMITTED))
        .allMatch(
            record ->
                TestDeployment.idOf(record) < firstNarrow || TestDeployment.idOf(record) % 3 == 0);
  }

  @Test
  void aFrozenInstanceCannotShowANewcomerWiderRowsWhenItWakes() throws IOException {
    deployment.apply(deployment.policyYaml(WIDE_FILTER, "sports")).assertExit(0);
    TestProcess service = deployment.startServiceProcess().awaitOutput("running");
    try (SteadyProducer unused = new SteadyProducer(deployment)) {
      deployment.sendAndAwaitCaughtUp(3_000);
      service.signal("STOP");
      deployment
          .apply(deployment.policyYaml(SPORTS_FILTER, "sports", "newcomer"), "--purge")
          .assertExit(0);
      service.signal("CONT");
    }
    deployment.sendAndAwaitCaughtUp(300);
    assertThat(
            deployment.readRecords(
                "newcomer", deployment.viewTopicOf("sports"), IsolationLevel.READ_UNCOMMITTED))
        .isNotEmpty()
        .allMatch(record -> TestDeployment.idOf(record) % 3 == 0);
    assertThat(deployment.readRows("auditor", deployment.viewTopicOf("auditor")))
        .hasSize(deployment.rowsSent())
        .doesNotHaveDuplicates();
  }

  @Test
  void killedAppliesAndBackfillsAreFinishedByRunningThemAgain() throws IOException {
    deployment.apply(deployment.policyYaml(WIDE_FILTER, "newcomer")).assertExit(0);
    deployment.startServiceProcess().awaitOutput("running");
    deployment.sendAndAwaitCaughtUp(600_000);
    Path next = deployment.writePolicyFile(deployment.policyYaml(SPORTS_FILTER, "sports"));
    try (TestProcess apply =
        TestProcess.startSluice(
            deployment.folder, deployment.environment("admin"), "apply", "-p", next, "--purge")) {
      apply.awaitOutput("Plan:");
      BrokerWaits.sleep(Duration.ofMillis(300));
    }
    deployment.sluice("apply", "-p", next, "--purge").assertExit(0);
    String topic = deployment.viewTopicOf("sports");
    deployment.assertReadDenied("newcomer", topic);
    try (TestProcess backfill =
        TestProcess.startSluice(
            deployment.folder,
            deployment.environment("admin"),
            "backfill",
            "--account",
            "sports")) {
      TestProcess.await(
          backfill::output,
          () ->
              deployment.cluster.stableOffsetRanges(topic).values().stream()
                  .anyMatch(range -> range.end() > range.start() + 10));
    }
    assertThat(deployment.sluice("backfill", "--account", "sports").assertExit(0).err())
        .doesNotContain("wrote 0 ", "wrote 200000 ");
    assertThat(
            deployment.readRecords("sports", topic, IsolationLevel.READ_COMMITTED).stream()
                .map(TestDeployment::idOf)
                .sorted()
                .toList())
        .isEqualTo(IntStream.range(0, 200_000).map(n -> n * 3).boxed().toList());
  }

  @Test
  void millionsOfRowsAreBackfilledAndFoundAgainInASmallHeap() throws IOException {
    deployment
        .apply(
            deployment
                .policyYaml("id < 0", "sports")
                .replace("auditor: {roles: [read_only]}, ", ""))
        .assertExit(0);
    deployment.startServiceProcess();
    IntStream.range(0, 30).forEach(unused -> deployment.send(100_000));
    deployment.awaitCaughtUp(deployment.sourceTopic);
    deployment
        .apply(
            deployment
                .policyYaml("id >= 0", "sports")
                .replace("auditor: {roles: [read_only]}, ", ""))
        .assertExit(0);
    Map<String, String> small = deployment.environment("admin");
    small.put("SLUICE_OPTS", "-Xmx96m");

    for (int expected : List.of(3_000_000, 0)) {
      assertThat(
              TestProcess.startSluice(deployment.folder, small, "backfill", "--account", "sports")
                  .awaitExit()
                  .assertExit(0)
                  .err())
          .contains("wrote " + expected + " rows");
    }
  }

  /** The restart for smaller fetches aborts a transaction, if the quota keeps it from ending. */
  @ParameterizedTest
  @CsvSource({
    "producer_byte_rate, 100000, 1",
    "consumer_byte_rate, 200000, 1",
    "request_percentage, 1, 2"
  })
  void underAQuotaItSlowsDownAndSaysWhy(String quota, double limit, long attempts)
      throws IOException {
    deployment.apply(deployment.policyYaml(SPORTS_FILTER, "sports")).assertExit(0);
    int rows = 5_000;
    for (int id = 0; id < rows; id++) {
      String noise = random.ints(1_000, '#', '[').mapToObj(Character::toString).collect(joining());
      Future<?> unused =
          deployment.producer.send(
              new ProducerRecord<>(
                  deployment.sourceTopic,
                  ("{\"id\":" + id + ",\"pad\":\"" + noise + "\"}").getBytes(UTF_8)));
    }
    deployment.producer.flush();
    limitTheService(quota, limit);
    deployment.closeLater(() -> limitTheService(quota, null));

    TestProcess service =
        deployment.startServiceProcess().awaitOutput("a client quota is slowing this instance");
    deployment.awaitCaughtUp(deployment.sourceTopic);

    assertThat(service.output().lines().dropWhile(line -> !line.contains("running")))
        .noneMatch(line -> line.contains("waiting"));
    String topic = deployment.viewTopicOf("auditor");
    assertThat(deployment.readIds("auditor", topic)).hasSize(rows).doesNotHaveDuplicates();
    assertThat(
            deployment.readRecords("auditor", topic, IsolationLevel.READ_UNCOMMITTED).stream()
                .collect(
                    groupingBy(
                        record -> SluiceHeaders.sourcePosition(record.headers()), counting()))
                .values())
        .as("how often each row was written, with aborted records")
        .allMatch(count -> count <= attempts);
  }

  private void limitTheService(String quota, Double limit) {
    BrokerWaits.await(
        deployment
            .cluster
            .admin()
            .alterClientQuotas(
                List.of(
                    new ClientQuotaAlteration(
                        new ClientQuotaEntity(Map.of(ClientQuotaEntity.USER, "service")),
                        List.of(new ClientQuotaAlteration.Op(quota, limit)))))
            .all());
  }

  @Test
  void theOldestSupportedBrokersTakeAPolicyAndDeliver(@TempDir Path folder) throws Exception {
    try (ThreeBrokerCluster kafka = new ThreeBrokerCluster("3.3.2", folder);
        TestDeployment own = new TestDeployment(kafka.saslSettings(), folder)) {
      own.createSourceAndAcls();
      own.apply(own.policyYaml(WIDE_FILTER, "sports")).assertExit(0);
      own.startServiceProcess();
      own.sendAndAwaitCaughtUp(30);
      own.assertExactlyOnce(version -> true);

      own.apply(own.policyYaml(SPORTS_FILTER, "sports", "newcomer"), "--purge").assertExit(0);
      own.sluice("backfill", "--account", "newcomer").assertExit(0);

      assertThat(own.readIds("newcomer", own.viewTopicOf("sports")))
          .isEqualTo(TestDeployment.sportsIds(0, 30));
      own.sluice("status", "--check").assertExit(0);
    }
  }

  @Test
  void ofTwoAppliesAtOnceOneWins() {
    deployment.apply(deployment.policyYaml(SPORTS_FILTER, "sports")).assertExit(0);
    List<Integer> statuses =
        Stream.of("auditor2", "newcomer")
            .map(
                account ->
                    CompletableFuture.supplyAsync(
                        () -> deployment.apply(deployment.policyYaml(SPORTS_FILTER, account)),
                        task -> new Thread(task).start()))
            .toList()
            .stream()
            .map(result -> result.join().status())
            .toList();
    assertThat(statuses).containsExactlyInAnyOrder(0, 1);
    assertThat(deployment.sluice("history", "--json").json()).hasSize(2);
  }

  @Test
  void theBrokerRestartsBetweenTransactions(@TempDir Path folder) throws Exception {
    try (BrokerProcess broker = new BrokerProcess(folder);
        TestDeployment own = new TestDeployment(broker.bootstrap(), folder)) {
      own.apply(own.policyYaml(SPORTS_FILTER, "sports")).assertExit(0);
      TestProcess service = own.startServiceProcess().awaitOutput("running");
      // This broker can lose the end of a transaction that is open when it stops, so ThreeBrokersIT
      // tests that case.
      own.sendAndAwaitCaughtUp(3_000);
      broker.process().terminate().assertExit(0);
      broker.start();
      own.sendAndAwaitCaughtUp(3_000);
      broker.process().close();
      service.awaitOutput("waiting: the policy");
      broker.start();
      own.send(3_000);
      own.assertExactlyOnce(version -> false);
    }
  }

  @Test
  void tenThousandAccountsAndAThousandViewsPublishAndLoad() throws IOException {
    BiFunction<Integer, IntFunction<String>, String> lines =
        (count, line) -> IntStream.range(0, count).mapToObj(line).collect(joining("\n"));
    deployment
        .apply(
            "tables:\n  "
                + deployment.sourceTopic
                + ":\n"
                + "    columns: {id: int64}\n"
                + "    view_topics: {partitions: 1}\n"
                + "    row_policies:\n"
                + lines.apply(
                    1_000, n -> "      p%s: {filter: id = %s, roles: [r%s]}".formatted(n, n, n))
                + "\nroles:\n"
                + lines.apply(
                    1_000, n -> "  r%s: {grants: [{scope: '*', permissions: [ALL]}]}".formatted(n))
                + "\naccounts:\n  sports: {roles: [r999]}\n"
                + lines.apply(9_999, n -> "  a%s: {roles: [r%s]}".formatted(n, n % 1_000)))
        .assertExit(0);
    deployment.startServiceProcess();
    deployment.sendAndAwaitCaughtUp(2_000);
    assertThat(deployment.readRows("sports", deployment.viewTopicOf("sports")))
        .containsExactly("{\"id\":999}");
    assertThat(deployment.sluice("status", "--json").assertExit(0).json().get("views"))
        .hasSize(1_000);
  }
}
