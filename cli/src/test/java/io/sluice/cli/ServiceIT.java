package io.sluice.cli;

import static io.sluice.cli.Lab.SPORTS;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.sluice.broker.DevBroker;
import io.sluice.cluster.Waits;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class ServiceIT extends OnSecuredBroker {
  @Test
  void servesHealthAndMetricsAndStopsCleanlyOnSigterm() throws Exception {
    int port = DevBroker.freePort(0);
    Program service =
        lab.run("--http-port", port, "-X", "num.stream.threads=2").awaitOutput("no policy yet");
    assertThat(
            List.of(
                Http.get(port, "/health/live").statusCode(),
                Http.get(port, "/health/ready").statusCode()))
        .containsExactly(200, 503);

    lab.apply(lab.policy("id >= 0", "sports")).exits(0);
    lab.send(lab.source, null, "{\"id\":\"secret\"}".getBytes(UTF_8));
    lab.send(lab.source, null, "secret".getBytes(UTF_8));
    lab.sendAndDrain(30);
    Program.await(service::output, () -> Http.get(port, "/health/ready").statusCode() == 200);
    String table = "table=\"" + lab.source + "\"";
    assertThat(Http.get(port, "/metrics").body())
        .doesNotContain("secret")
        .contains(
            "sluice_rows_in_total{" + table + "} 32",
            "view=\"" + lab.topicOf("sports") + "\"} 30",
            "sluice_rows_quarantined_total{reason=\"invalid_json\"," + table + "} 1",
            "sluice_values_unreadable_total{column=\"id\"," + table + "} 1",
            "sluice_policy_version 1",
            "sluice_policy_age_seconds");
    JsonNode status = lab.sluice("status", "--json").exits(0).json();
    assertThat(
            List.of(
                status.at("/instances/0/version").asLong(), status.at("/tables/0/lag").asLong()))
        .containsExactly(1L, 0L);

    assertThat(service.stop().exits(0).err()).endsWith("stopped\n").doesNotContain("secret");
    assertThat(lab.sluice("status", "--json").json().get("instances")).isEmpty();
  }

  @Test
  void tablesComeAndGoWithNoRestartAndRecordsKeepTheirPlace() {
    String one = lab.policy(SPORTS, "sports");
    String other = lab.name + "x.other";
    lab.createTopic(other);
    lab.apply(one).exits(0);
    lab.serve();
    try (Load unused = new Load(lab)) {
      lab.sendAndDrain(3);
      lab.apply(one.replace("tables:", "tables:\n  " + other + ": {columns: {a: int8}}")).exits(0);
      long time = System.currentTimeMillis() - 60_000;
      Waits.await(
          lab.producer.send(
              new ProducerRecord<>(
                  other, 1, time, "key".getBytes(UTF_8), "{\"a\":1}".getBytes(UTF_8))));
      lab.drain(other);
      String topic =
          lab.sluice("subscribe", "--account", "sports", "--table", other, "--topics")
              .out()
              .strip();
      assertThat(lab.read("sports", topic, IsolationLevel.READ_COMMITTED))
          .singleElement()
          .matches(
              record ->
                  record.partition() == 1 && record.timestamp() == time && record.key() == null);
      lab.apply(one).exits(0);
      lab.send(30);
    }
    lab.assertExactlyOnce(version -> false);
  }

  @Test
  @Tag("faults")
  void aTableThatComesBackResumesWhereItStoppedAndSaysWhatItMissed() throws Exception {
    String policy = lab.policy(SPORTS, "sports");
    lab.apply(policy).exits(0);
    lab.serve();
    lab.sendAndDrain(30);
    lab.apply("tables: {}").exits(0);
    lab.stopAll();
    // As the broker does with the offsets of a topic that the group has not read for a week.
    Waits.await(lab.cluster.admin().deleteConsumerGroups(List.of(lab.name + ".service")).all());
    lab.send(30);
    // Ids 30, 32, 34 and 36.
    lab.deleteRecords(lab.source, 0, 19);

    assertThat(lab.apply(policy).exits(0).err())
        .contains("resumes where it stopped, but 4 offsets");

    int port = DevBroker.freePort(0);
    Program service = lab.run("--http-port", port);
    lab.drain(lab.source);
    assertThat(lab.ids("sports", lab.topicOf("sports")))
        .isEqualTo(Lab.sports(0, 60).stream().filter(id -> id != 30 && id != 36).toList());
    assertThat(service.output())
        .contains("offsets 15 to 18 of " + lab.source + ", partition 0, were deleted");
    assertThat(Http.metric(port, "sluice_rows_lost_total", lab.source)).isEqualTo(4);
  }

  @Test
  void anInstanceWithAnotherKeyThanThePinnedOneWaitsAndAKeyCanBeReplaced() throws IOException {
    Path first = Files.writeString(lab.folder.resolve("first"), "the first key of the service\n");
    Path second =
        Files.writeString(lab.folder.resolve("second"), "the second key of the service\n");
    lab.apply(lab.hashing(), "--hash-key-file", first.toString()).exits(0);
    Program older = lab.run("--hash-key-file", first);
    Program newer = lab.run("--hash-key-file", second).awaitOutput("pinned to hash key");
    Supplier<Set<String>> hashes =
        () ->
            lab.rows("sports", lab.topicOf("sports")).stream()
                .map(row -> Call.parse(row).get("client_ip").asText())
                .collect(toSet());
    lab.sendAndDrain(30);
    assertThat(hashes.get()).hasSize(1);
    assertThat(newer.output()).doesNotContain("running");
    assertThat(lab.apply(lab.hashing()).exits(0).err()).contains("Nothing to change");

    lab.apply(lab.hashing(), "--hash-key-file", second.toString()).exits(0);
    older.awaitOutput("pinned to hash key");
    lab.sendAndDrain(30);

    assertThat(hashes.get()).hasSize(2);
    assertThat(lab.ids("sports", lab.topicOf("sports"))).isEqualTo(Lab.sports(0, 60));
    lab.sluice("backfill", "--account", "sports", "--hash-key-file", first).exits(1);
    assertThat(
            lab.sluice("replay", "--account", "sports", "--verify", "--hash-key-file", second)
                .exits(0)
                .err())
        .contains("10 verified", "10 records hashed with an earlier key");
    assertThat(lab.read("admin", lab.name + ".policy", IsolationLevel.READ_COMMITTED))
        .noneMatch(record -> new String(record.value(), UTF_8).contains("key of the"));
  }

  @Test
  @Tag("faults")
  void itWritesToNoFolderUnlessACodecMustAndThenNamesIt() throws IOException {
    // No one can make a folder beneath a file, not even root.
    Path nowhere = lab.write("").resolve("tmp");
    Map<String, String> environment = lab.environment("service");
    environment.put("SLUICE_OPTS", "-XX:TieredStopAtLevel=1 -Djava.io.tmpdir=" + nowhere);
    lab.apply(lab.policy(SPORTS, "sports")).exits(0);
    lab.send(30);
    for (String codec : List.of("zstd", "snappy")) {
      Program service =
          lab.closeLater(Program.sluice(lab.folder, environment, "run")).awaitOutput("running");
      lab.assertExactlyOnce(version -> false);

      try (KafkaProducer<byte[], byte[]> packing =
          lab.cluster.newProducer(Map.of("compression.type", codec))) {
        long offset =
            Waits.await(
                    packing.send(new ProducerRecord<>(lab.source, 0, null, "{}".getBytes(UTF_8))))
                .offset();

        assertThat(service.finish().exits(2).err()).contains(nowhere + ", which must be writable");
        lab.deleteRecords(lab.source, 0, offset + 1);
      }
      lab.send(30);
    }
  }

  @Test
  void withWaitItOutlastsAClusterThatIsDown() throws IOException {
    int port = DevBroker.freePort(0);
    int http = DevBroker.freePort(0);
    Program service =
        lab.closeLater(
                Program.sluice(
                    lab.folder,
                    Map.of(),
                    "run",
                    "--wait",
                    "-b",
                    "127.0.0.1:" + port,
                    "--http-port",
                    http))
            .awaitOutput("waiting: no Kafka broker answers");
    assertThat(
            List.of(
                Http.get(http, "/health/live").statusCode(),
                Http.get(http, "/health/ready").statusCode()))
        .containsExactly(200, 503);

    try (DevBroker unused = new DevBroker(port, null, Map.of())) {
      service.awaitOutput("no policy yet").stop().exits(0);
    }
  }

  @Test
  void everyNewsAccountGetsItsRowsAndAConnectSinkWritesTheSportsOnes() throws IOException {
    List<String> rows = Files.readAllLines(Expected.NEWS.resolve("requests.jsonl"));
    Stream.of("news.requests", "news.another", "hydro.logs").forEach(lab::createTopic);
    lab.sluice("apply", "-p", Expected.NEWS.resolve("policy.yaml")).exits(0);
    lab.serve();
    rows.stream()
        .map(row -> lab.producer.send(new ProducerRecord<>("news.requests", row.getBytes(UTF_8))))
        .toList()
        .forEach(Waits::await);
    lab.drain("news.requests");
    Expected.news()
        .forEach(
            (account, expected) -> {
              Call topic =
                  lab.sluice(
                          "subscribe", "--account", account, "--table", "news.requests", "--topics")
                      .exits(expected.has("denied") ? 1 : 0);
              topic
                  .lines()
                  .forEach(
                      name -> Expected.assertRows(expected, rows.get(0), lab.rows("admin", name)));
            });

    Properties printed = new Properties();
    printed.load(
        new StringReader(
            lab.sluice("subscribe", "--account", "sports")
                .exits(0)
                .out()
                .replace("PASSWORD", Lab.password("sports"))));
    try (KafkaConsumer<String, String> consumer =
        new KafkaConsumer<>(printed, new StringDeserializer(), new StringDeserializer())) {
      consumer.subscribe(lab.sluice("subscribe", "--account", "sports", "--topics").lines());
      Program.await(
          () -> "rows in the account's own group",
          () -> !consumer.poll(Duration.ofMillis(100)).isEmpty());
    }

    JsonNode connector =
        lab.sluice("subscribe", "--account", "sports", "--connect").exits(0).json();
    // The worker's own principal has no rights, so only the account's login can explain the rows.
    Expected.assertRows(
        Expected.news().get("sports"),
        rows.get(0),
        ConnectWorker.sink(
            lab.folder, lab.login("newcomer"), connector, Lab.password("sports"), 252));
  }
}
