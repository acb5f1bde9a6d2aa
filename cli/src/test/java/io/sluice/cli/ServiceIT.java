package io.sluice.cli;

import static io.sluice.cli.Lab.SPORTS;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.sluice.broker.DevBroker;
import io.sluice.cluster.Cluster;
import java.io.IOException;
import java.io.StringReader;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Properties;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.Test;

class ServiceIT extends OnSecuredBroker {
  @Test
  void servesHealthAndMetricsAndStopsCleanlyOnSigterm() throws Exception {
    int port = DevBroker.freePort(0);
    Program service =
        lab.run("--http-port", port, "-X", "num.stream.threads=2").awaitOutput("no policy yet");
    assertThat(
            List.of(
                get(port, "/health/live").statusCode(), get(port, "/health/ready").statusCode()))
        .containsExactly(200, 503);

    lab.apply(lab.policy("id >= 0", "sports")).exits(0);
    lab.send(lab.source, null, "{\"id\":\"secret\"}".getBytes(UTF_8));
    lab.send(lab.source, null, "secret".getBytes(UTF_8));
    lab.sendAndDrain(30);
    Program.await(service::output, () -> get(port, "/health/ready").statusCode() == 200);
    String table = "table=\"" + lab.source + "\"";
    assertThat(get(port, "/metrics").body())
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
      Cluster.await(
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
  void everyNewsAccountGetsItsRowsAndAConnectSinkWritesTheSportsOnes() throws IOException {
    List<String> rows = Files.readAllLines(Expected.NEWS.resolve("requests.jsonl"));
    Stream.of("news.requests", "news.another", "hydro.logs").forEach(lab::createTopic);
    lab.sluice("apply", "-p", Expected.NEWS.resolve("policy.yaml")).exits(0);
    lab.serve();
    rows.stream()
        .map(row -> lab.producer.send(new ProducerRecord<>("news.requests", row.getBytes(UTF_8))))
        .toList()
        .forEach(Cluster::await);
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

  private static HttpResponse<String> get(int port, String path)
      throws IOException, InterruptedException {
    return HttpClient.newHttpClient()
        .send(
            HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path)).build(),
            HttpResponse.BodyHandlers.ofString());
  }
}
