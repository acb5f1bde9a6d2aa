package io.sluice.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A JSON view as records with a schema, on a real Connect worker. */
class TypedSinkIT extends SecuredBrokerFixture {
  private static final String ROW =
      "{\"id\":\"%s\",\"section\":\"Sports\",\"client_ip\":\"192.0.2.1\",\"at\":\"2026-01-31"
          + " 09:00:00+01:00\",\"geo\":{\"lat\":\"48.5\",\"city\":\"Lyon\"}}";

  private String policy;
  private ObjectNode connector;

  @BeforeEach
  void subscribe() {
    policy =
        deployment
            .policyYaml(TestDeployment.SPORTS_FILTER, "sports")
            .replace("pad: string", "at: datetime, geo.lat: double, geo.city: string");
    deployment.apply(policy).assertExit(0);
    deployment.startServiceInJvm();
    send(1);
    connector =
        (ObjectNode)
            deployment
                .sluice("subscribe", "--account", "sports", "--connect", "--typed")
                .assertExit(0)
                .json();
    assertThat(connector.toString()).doesNotContain("client_ip");
    transform("flat", "Flatten", Map.of("delimiter", "_"));
  }

  @Test
  void transformsSeeItsTypesAndItFlowsAcrossAChangeOfColumns() throws IOException {
    // As text, 48.5 could not be cast to a whole number, nor a time be written in another form.
    transform("cast", "Cast", Map.of("spec", "geo_lat:int32,id:float64"));
    transform("time", "TimestampConverter", Map.of("field", "at", "target.type", "unix"));
    Path file = deployment.folder.resolve(connector.at("/config/file").asText());
    TestProcess worker =
        deployment.closeLater(
            ConnectWorker.start(
                deployment.folder,
                deployment.clientSettings("newcomer"),
                connector,
                TestDeployment.password("sports")));
    deployment.awaitCaughtUp(deployment.sourceTopic);

    deployment.apply(policy.replace("[client_ip]", "[geo.city]")).assertExit(0);
    send(2);

    TestProcess.await(
        worker::output, () -> Files.exists(file) && Files.readAllLines(file).size() == 2);
    assertThat(Files.readAllLines(file))
        .containsExactly(
            "Struct{id=1.0,section=Sports,at=1769846400000,geo_lat=48,geo_city=Lyon}",
            "Struct{id=2.0,section=Sports,at=1769846400000,geo_lat=48}");
  }

  @Test
  @Tag("faults")
  void maskedColumnsHaveTheTypesOfTheirResults() throws IOException {
    deployment
        .apply(
            policy
                .replace("geo.lat:", "geo: json, geo.lat:")
                .replace(
                    "blocked_columns: [client_ip]",
                    "blocked_columns: [client_ip, at], masked_columns: {geo.lat: {round: 0},"
                        + " section: {keep_first: 2}, id: {scrub: {find: [{match: '2'}], deep:"
                        + " true}}}"))
        .assertExit(0);
    deployment.awaitCaughtUp(deployment.sourceTopic);
    send(2);
    connector =
        (ObjectNode)
            deployment
                .sluice("subscribe", "--account", "sports", "--connect", "--typed")
                .assertExit(0)
                .json();
    Path file = deployment.folder.resolve(connector.at("/config/file").asText());
    TestProcess worker =
        deployment.closeLater(
            ConnectWorker.start(
                deployment.folder,
                deployment.clientSettings("newcomer"),
                connector,
                TestDeployment.password("sports")));

    TestProcess.await(
        worker::output, () -> Files.exists(file) && Files.readAllLines(file).size() == 2);
    assertThat(Files.readAllLines(file).get(1))
        .startsWith("Struct{id=REDACTED,section=Sp****,")
        .contains("lat=49.0");
  }

  @Test
  @Tag("database")
  void rowsReachAPostgresTableThroughDebeziumsJdbcSink(@TempDir Path data) throws IOException {
    PostgresServer database = deployment.closeLater(new PostgresServer(data));
    connector
        .withObjectProperty("config")
        .put("connector.class", "io.debezium.connector.jdbc.JdbcSinkConnector")
        .put("connection.url", database.url())
        .put("connection.username", PostgresServer.USER)
        .put("connection.password", "unused")
        .put("collection.name.format", "requests")
        .put("schema.evolution", "basic");

    TestProcess worker =
        deployment.closeLater(
            ConnectWorker.start(
                deployment.folder,
                deployment.clientSettings("newcomer"),
                connector,
                TestDeployment.password("sports"),
                Path.of("target/sinks").toAbsolutePath()));

    TestProcess.await(worker::output, () -> !database.query("SELECT 1 FROM requests").isEmpty());
    assertThat(
            database.query(
                "SELECT id + 1, pg_typeof(id), at + interval '1 day', geo_lat * 2, geo_city FROM"
                    + " requests"))
        .containsExactly("2|bigint|2026-02-01 08:00:00|97|Lyon");
    assertThat(
            database.query(
                "SELECT column_name FROM information_schema.columns WHERE table_name = 'requests'"))
        .containsExactlyInAnyOrder("id", "section", "at", "geo_lat", "geo_city");
  }

  private void send(int id) {
    deployment.send(deployment.sourceTopic, null, ROW.formatted(id).getBytes(UTF_8));
  }

  private void transform(String name, String type, Map<String, String> settings) {
    ObjectNode config = connector.withObjectProperty("config");
    config.put(
        "transforms",
        config.has("transforms") ? config.get("transforms").asText() + "," + name : name);
    config.put(
        "transforms." + name + ".type", "org.apache.kafka.connect.transforms." + type + "$Value");
    settings.forEach((key, value) -> config.put("transforms." + name + "." + key, value));
  }
}
