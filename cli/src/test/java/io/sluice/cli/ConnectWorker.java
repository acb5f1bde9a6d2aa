package io.sluice.cli;

import com.fasterxml.jackson.databind.JsonNode;
import io.sluice.broker.DevBroker;
import java.io.IOException;
import java.io.StringReader;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Stream;

/** A real standalone Kafka Connect worker, in a process of its own, on loopback. */
final class ConnectWorker {
  private ConnectWorker() {}

  /**
   * Runs a file sink with the worker settings of the compose stack, and gives the lines once there
   * are enough.
   */
  static List<String> sink(
      Path folder, Map<String, String> login, JsonNode connector, String password, int lines)
      throws IOException {
    Properties worker = new Properties();
    worker.load(
        new StringReader(Files.readString(Path.of("../examples/compose/worker.properties"))));
    login.forEach(
        (key, value) ->
            Stream.of("", "consumer.").forEach(prefix -> worker.put(prefix + key, value)));
    worker.putAll(
        Map.of(
            "listeners",
            "http://127.0.0.1:" + DevBroker.freePort(0),
            "offset.storage.file.filename",
            "offsets",
            "config.providers",
            "env",
            "config.providers.env.class",
            "org.apache.kafka.common.config.provider.EnvVarConfigProvider"));
    worker.remove("plugin.path");
    try (Writer out = Files.newBufferedWriter(folder.resolve("worker.properties"))) {
      worker.store(out, null);
    }
    Files.writeString(folder.resolve("sink.json"), connector.toString());
    Path file = folder.resolve(connector.at("/config/file").asText());
    try (Program connect =
        new Program(
            folder,
            Map.of("SLUICE_ACCOUNT_PASSWORD", password),
            Program.JAVA,
            "-XX:TieredStopAtLevel=1",
            "-cp",
            System.getProperty("java.class.path"),
            "org.apache.kafka.connect.cli.ConnectStandalone",
            "worker.properties",
            "sink.json")) {
      connect.awaitOutput("Sink task finished initialization");
      Program.await(
          connect::output, () -> Files.exists(file) && Files.readAllLines(file).size() >= lines);
      connect.stop();
    }
    return Files.readAllLines(file);
  }
}
