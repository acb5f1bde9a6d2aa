package io.sluice.cli;

import static io.sluice.cli.TestDeployment.SPORTS_FILTER;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.sluice.topology.cluster.BrokerWaits;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.ElectionType;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * On three secured brokers, each a process of its own. {@code -Dsluice.kafka} names other releases.
 */
@Tag("faults")
@ParameterizedClass
@MethodSource("releases")
class ThreeBrokersIT {
  @TempDir static Path home;
  private static ThreeBrokerCluster kafka;

  @Parameter String release;
  private TestDeployment deployment;

  static List<String> releases() {
    return List.of(System.getProperty("sluice.kafka", "4.3.1,3.9.1").split(",", -1));
  }

  @BeforeParameterizedClassInvocation
  static void startBrokers(String release) throws IOException, GeneralSecurityException {
    kafka = new ThreeBrokerCluster(release, Files.createDirectory(home.resolve(release)));
  }

  @AfterParameterizedClassInvocation
  static void stopBrokers() {
    kafka.close();
  }

  @BeforeEach
  void openLab(@TempDir Path folder) {
    deployment = new TestDeployment(kafka.saslSettings(), folder);
    kafka.awaitReplicasInSync(deployment.cluster);
    deployment.createSourceAndAcls();
    deployment.setTopicConfig(deployment.sourceTopic, "min.insync.replicas", "2");
  }

  @AfterEach
  void closeLab() {
    deployment.close();
  }

  @Test
  void everyBrokerStopsAtOnceUnderLoad() throws IOException {
    assumeFalse(
        release.matches("4\\.3\\.[0-2]|4\\.4\\.0"),
        "these brokers lose the markers of an offline partition: KAFKA-20734");
    deployment.apply(deployment.policyYaml(TestDeployment.SPORTS_FILTER, "sports")).assertExit(0);
    TestProcess service = deployment.startServiceProcess().awaitOutput("running");
    try (SteadyProducer unused = new SteadyProducer(deployment)) {
      deployment.sendAndAwaitCaughtUp(3_000);
      for (int node = 0; node < 3; node++) {
        kafka.broker(node).close();
      }
      service.awaitOutput("waiting: the policy");
      for (int node = 0; node < 3; node++) {
        kafka.startBroker(node);
      }
      deployment.send(3_000);
    }
    deployment.assertExactlyOnce(version -> false);
  }

  @Test
  void seededFaultsLeaveEveryViewExactAndNoWiderByte() throws IOException {
    long seed = Long.getLong("sluice.seed", release.hashCode());
    FaultInjector faultInjector = new FaultInjector(deployment, kafka, seed);

    try (SteadyProducer unused = new SteadyProducer(deployment)) {
      while (faultInjector.totalFaults() < Integer.getInteger("sluice.faults", 60)) {
        faultInjector.injectFault();
      }
    }

    faultInjector.assertViewsExact();
    System.out.printf(
        "Kafka %s, seed %s: %s; %s applies run again; %s rows%n",
        release,
        seed,
        faultInjector.faultCounts,
        faultInjector.applyRetries,
        deployment.rowsSent());
  }

  @Test
  void twentyFirstAppliesInARowSucceedAndKeepThePolicyOnTwoReplicas() {
    for (int attempt = 0; attempt < 20; attempt++) {
      String name = deployment.name + "-" + attempt;

      deployment
          .apply(
              deployment
                  .policyYaml(SPORTS_FILTER, "sports")
                  .replace(deployment.sourceTopic, name + "x.new"),
              "--name",
              name,
              "--create-sources")
          .assertExit(0);

      assertThat(deployment.topicConfig(name + ".policy", "min.insync.replicas")).isEqualTo("2");
    }
  }

  @Test
  void viewsFlowAgainWhileAnyOneBrokerStaysFrozen() throws IOException {
    deployment.apply(deployment.policyYaml(SPORTS_FILTER, "sports")).assertExit(0);
    deployment.startServiceProcess().awaitOutput("running");
    String topic = deployment.viewTopicOf("auditor");

    try (SteadyProducer unused = new SteadyProducer(deployment)) {
      for (int node = 0; node < ThreeBrokerCluster.BROKER_COUNT; node++) {
        // Or the one that was frozen last would lead nothing.
        BrokerWaits.await(
            deployment.cluster.admin().electLeaders(ElectionType.PREFERRED, null).partitions());
        deployment.sendAndAwaitCaughtUp(3_000);
        Instant frozen = Instant.now();
        kafka.broker(node).signal("STOP");
        try {
          BrokerWaits.sleep(Duration.ofSeconds(2));
          deployment.sendAndAwaitCaughtUp(3_000);
        } finally {
          kafka.broker(node).signal("CONT");
        }
        kafka.awaitReplicasInSync(deployment.cluster);
        Duration stall = RawFetchClient.longestCommitGap(deployment, topic, frozen);
        System.out.printf(
            "Kafka %s: broker %s frozen, views stood still for %s ms%n",
            release, node, stall.toMillis());
        // The clients' own timeouts would take 30 s for each of several requests.
        assertThat(stall).isLessThan(Duration.ofSeconds(45));
      }
    }

    deployment.assertExactlyOnce(version -> false);
  }

  @Test
  void whatSubscribePrintsWorksOnTlsAndMutualTls() throws IOException {
    deployment.apply(deployment.policyYaml(SPORTS_FILTER, "sports")).assertExit(0);
    deployment.startServiceInJvm();
    deployment.sendAndAwaitCaughtUp(30);
    Map<String, String> byCertificate = deployment.environment(kafka.mutualTlsSettings("admin"));

    assertReads(
        deployment
            .sluice("subscribe", "--account", "sports")
            .assertExit(0)
            .out()
            .replace("PASSWORD", TestDeployment.password("sports")));
    assertReads(
        CommandResult.sluiceWith(byCertificate, "", "subscribe", "--account", "sports")
            .assertExit(0)
            .out()
            .replace("THE_ACCOUNTS_OWN_KEYSTORE", kafka.certificates.keystorePath("sports"))
            .replace("PASSWORD", Certificates.PASSWORD));
    assertThat(
            CommandResult.sluiceWith(
                    deployment.environment(kafka.mutualTlsSettings("sports")), "", "status")
                .assertExit(2)
                .err())
        .contains("User:CN=sports lacks a right: READ on topic " + deployment.name + ".policy");
  }

  private void assertReads(String printed) throws IOException {
    Properties settings = new Properties();
    settings.load(new StringReader(printed));
    settings.put("enable.auto.commit", "false");
    try (KafkaConsumer<String, String> consumer =
        new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer())) {
      consumer.subscribe(List.of(deployment.viewTopicOf("sports")));
      TestProcess.await(
          () -> "rows with:\n" + printed, () -> !consumer.poll(Duration.ofMillis(100)).isEmpty());
    }
  }
}
