package io.sluice.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.sluice.cli.broker.DevBroker;
import io.sluice.policy.view.Deployment;
import io.sluice.topology.cluster.BrokerWaits;
import io.sluice.topology.cluster.Cluster;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PackageIT {
  @TempDir Path folder;

  @Test
  void theDemoRunsFromTheArchiveUnpackedInAPathWithASpace() throws IOException {
    Path place = Files.createDirectory(folder.resolve("a b"));
    String release = TestProcess.SLUICE_HOME.getFileName().toString();
    new TestProcess(
            place, Map.of(), "tar", "xzf", Path.of("target", release + ".tar.gz").toAbsolutePath())
        .awaitExit()
        .assertExit(0);
    Path link =
        Files.createSymbolicLink(folder.resolve("sluice"), place.resolve(release + "/bin/sluice"));
    assertThat(
            new TestProcess(folder, Map.of(), link, "--version")
                .awaitExit()
                .assertExit(0)
                .out()
                .strip())
        .isEqualTo(release.replace('-', ' '));
    assertThat(place.resolve(release + "/completion/sluice.bash"))
        .content()
        .contains("--create-sources");

    String table = new TestProcess(folder, Map.of(), link, "demo").awaitExit().assertExit(0).out();
    ManualCommandsIT.assertShows(
        table, ManualPage.named("README.md").blockCheckedBy(PackageIT.class));
    ExpectedViews.readNews()
        .forEach(
            (account, expected) ->
                assertThat(table)
                    .containsPattern(
                        "(?m)^"
                            + account
                            + " .* "
                            + expected.path("count").asText("denied")
                            + "$"));
  }

  @Test
  void theBillOfMaterialsListsEveryJarAndEachLibraryHasItsNotice() throws IOException {
    Path home = TestProcess.SLUICE_HOME;
    JsonNode bom = CommandResult.parseJson(Files.readString(home.resolve("bom.json")));
    String copyrights = Files.readString(home.resolve("licenses/README.txt"));
    List<String> listedJars = new ArrayList<>(List.of(jarNameOf(bom.at("/metadata/component"))));
    for (JsonNode library : bom.get("components")) {
      listedJars.add(jarNameOf(library));
      String name = library.get("name").asText();
      // The archive's own LICENSE is the text of the first, and the second asks for no notice.
      boolean needsNoNotice =
          List.of("Apache-2.0", "0BSD").contains(library.at("/licenses/0/license/id").asText());
      assertThat(
              needsNoNotice
                  || Files.isDirectory(home.resolve("licenses").resolve(name))
                  || copyrights.contains("\n" + name + " "))
          .as("a notice for %s", name)
          .isTrue();
    }
    try (Stream<Path> files = Files.walk(home)) {
      assertThat(files.map(file -> file.getFileName().toString()).distinct())
          .filteredOn(name -> name.endsWith(".jar"))
          .containsExactlyInAnyOrderElementsOf(listedJars);
    }
    assertThat(home.resolve("licenses/kafka-clients/NOTICE")).content().contains("Apache Kafka");
  }

  private static String jarNameOf(JsonNode component) {
    return component.get("name").asText() + "-" + component.get("version").asText() + ".jar";
  }

  @Test
  void aShortCommandUsesSavedClassesWhereItCanAndGivesTheSameWhereItCannot() throws IOException {
    Path home = folder.resolve("a b");
    new TestProcess(folder, Map.of(), "cp", "-R", TestProcess.SLUICE_HOME, home)
        .awaitExit()
        .assertExit(0);
    new TestProcess(folder, Map.of(), "rm", "-rf", home.resolve("cache")).awaitExit().assertExit(0);
    Path blocker = Files.createFile(home.resolve("cache"));
    String schema = schemaFrom(home, "");
    assertThat(schema).startsWith("{");

    Files.delete(blocker);
    // In a path with a space, Java 17 saves only classes of its own.
    assertThat(schemaFrom(home, "-Xlog:class+load")).contains("shared objects file (top)");
    assertThat(schemaFrom(home, "-XX:-UseCompressedOops")).isEqualTo(schema);

    Files.createFile(home.resolve("lib/more.txt"));
    assertThat(schemaFrom(home, "")).isEqualTo(schema);
    assertThat(home.resolve("cache").toFile().list()).hasSize(2);
  }

  private String schemaFrom(Path home, String options) throws IOException {
    CommandResult result =
        new TestProcess(
                folder, Map.of("SLUICE_OPTS", options), home.resolve("bin/sluice"), "schema")
            .awaitExit()
            .assertExit(0);
    assertThat(result.err()).isEmpty();
    return result.out();
  }

  /**
   * No container runs here: these are the stack's sluice commands and its sink, against the dev
   * broker.
   */
  @Test
  void theComposeStacksCommandsFillItsSink() throws IOException {
    JsonNode services = ExpectedViews.read(Path.of("../docker-compose.yml")).get("services");
    String httpPort = "" + DevBroker.freePort(0);
    Function<String, Object[]> command =
        service ->
            services
                .get(service)
                .get("command")
                .valueStream()
                .map(
                    word ->
                        word.asText()
                            .replace("0.0.0.0", "127.0.0.1")
                            .replace("8080", httpPort)
                            .replace("examples/", TestProcess.SLUICE_HOME + "/examples/"))
                .toArray();
    assertThat(services.findValues("ports"))
        .isNotEmpty()
        .allMatch(
            ports -> ports.valueStream().allMatch(port -> port.asText().startsWith("127.0.0.1:")));
    List<String> rows = Files.readAllLines(ExpectedViews.NEWS_FOLDER.resolve("requests.jsonl"));
    try (DevBroker broker = new DevBroker(0, null, Map.of());
        Cluster cluster =
            new Cluster(Map.of("bootstrap.servers", broker.bootstrap()), Deployment.DEFAULT);
        KafkaProducer<byte[], byte[]> producer = cluster.newProducer(Map.of())) {
      Map<String, String> environment =
          Map.of(services.at("/sluice/environment").fieldNames().next(), broker.bootstrap());
      TestProcess.startSluice(folder, environment, command.apply("apply"))
          .awaitExit()
          .assertExit(0);
      rows.stream()
          .map(row -> producer.send(new ProducerRecord<>("news.requests", row.getBytes(UTF_8))))
          .toList()
          .forEach(BrokerWaits::await);
      try (TestProcess unused =
          TestProcess.startSluice(folder, environment, command.apply("sluice"))) {
        JsonNode sink =
            CommandResult.parseJson(Files.readString(Path.of("../examples/compose/sink.json")));
        ExpectedViews.assertRows(
            ExpectedViews.readNews().get("sports"),
            rows.get(0),
            ConnectWorker.runFileSink(
                folder, Map.of("bootstrap.servers", broker.bootstrap()), sink, "", 252));
      }
    }
  }

  @Test
  void aLinePastTheLimitIsRefusedInAHeapThatCouldNotHoldIt() throws IOException {
    Path log = folder.resolve("access.log.gz");
    try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(log))) {
      byte[] megabyte = "x".repeat(1 << 20).getBytes(UTF_8);
      for (int i = 0; i < 300; i++) {
        out.write(megabyte);
      }
      out.write("\n200\n".getBytes(UTF_8));
    }
    Path policy =
        Files.writeString(
            folder.resolve("p.yaml"),
            "tables: {t.t: {format: text, layout: {nginx: $status}}}\n"
                + "accounts: {a: {roles: [read_only]}}");
    CommandResult result =
        TestProcess.startSluice(
                folder,
                Map.of("SLUICE_OPTS", "-Xmx256m"),
                "filter",
                "-p",
                policy,
                "--account",
                "a",
                log)
            .awaitExit()
            .assertExit(1);
    assertThat(result.err()).contains("access.log.gz:1: rejected (too_large)");
    assertThat(result.lines()).containsExactly("{\"status\":200}");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  @Tag("faults")
  void scanReadsARecordNearTheLimitsInASmallHeap(boolean asPairs) throws IOException {
    String members =
        asPairs
            ? IntStream.range(0, 150_000)
                .mapToObj(n -> "{\"name\":\"k" + n + "\",\"value\":\"user-" + n + "\"}")
                .collect(joining(",", "[", "]"))
            : IntStream.range(0, 400_000)
                .mapToObj(n -> "\"" + Integer.toString(n, 36) + "\":\"id-" + n + "\"")
                .collect(joining(",", "{", "}"));
    Path log =
        Files.writeString(
            folder.resolve("log.json"), "{\"shown\":" + members + ",\"hidden\":" + members + "}\n");
    Path policy =
        Files.writeString(
            folder.resolve("p.yaml"),
            "tables: {t.t: {columns: {shown: json, hidden: json}, column_policies: {c: {roles:"
                + " [read_only], blocked_columns: [hidden]}}}}\n"
                + "accounts: {a: {roles: [read_only]}}");

    assertThat(
            TestProcess.startSluice(
                    folder, Map.of("SLUICE_OPTS", "-Xmx256m"), "scan", "-p", policy, log)
                .awaitExit()
                .assertExit(1)
                .out())
        .contains("the hidden hidden.* comes out in shown.*");
  }
}
