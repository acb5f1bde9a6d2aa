package io.sluice.cli;

import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.sluice.cluster.Cluster;
import io.sluice.engine.Resources;
import io.sluice.service.HealthServer;
import io.sluice.service.Service;
import io.sluice.service.StreamsSettings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "run",
    description = {
      "Run the service. It takes its policy from Kafka, and first starts at the earliest offset.",
      "More instances share the partitions. SIGTERM stops one cleanly."
    })
final class RunCommand implements Subcommand {
  private static final int MIN_LEASE_SECONDS = 3;

  @Option(
      names = "--http-port",
      paramLabel = "N",
      description = "Serve /health/live, /health/ready and /metrics.")
  @Nullable Integer httpPort;

  @Option(
      names = "--http-host",
      paramLabel = "HOST",
      description = "The address to serve them on. Default: 127.0.0.1.")
  String httpHost = "127.0.0.1";

  @Option(
      names = "--lease",
      paramLabel = "SECONDS",
      description = "Stop forwarding if the policy cannot be confirmed for this long. Default: 10.")
  int leaseSeconds = 10;

  @Option(
      names = {"-X", "--streams"},
      paramLabel = "NAME=VALUE",
      description = "A Kafka Streams setting, such as num.stream.threads=4. May be repeated.")
  Map<String, String> overrides = Map.of();

  @Mixin ClusterOptions options;
  @Mixin HashKeyOption hashKey;

  @Override
  public int run(Terminal terminal) throws IOException {
    if (leaseSeconds < MIN_LEASE_SECONDS) {
      throw new WrongCall("--lease must be at least " + MIN_LEASE_SECONDS + " seconds");
    }
    StreamsSettings settings = WrongCall.unlessValid(() -> new StreamsSettings(overrides));
    Resources resources =
        new Resources(hashKey.read(terminal), options.registry(terminal).orElse(null));
    PrometheusMeterRegistry meters = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    try (Cluster cluster = options.connect(terminal)) {
      Service service =
          new Service(
              cluster,
              settings,
              resources,
              Duration.ofSeconds(leaseSeconds),
              meters,
              line -> terminal.say(Instant.now().truncatedTo(ChronoUnit.SECONDS) + " " + line));
      try (HealthServer unusedServer =
              httpPort == null ? null : serve(httpPort, service, meters, terminal);
          Shutdown unused = new Shutdown(service::stop)) {
        service.run();
      }
    }
    terminal.say("stopped");
    return Sluice.OK;
  }

  private HealthServer serve(
      int port, Service service, PrometheusMeterRegistry meters, Terminal terminal) {
    try {
      HealthServer server =
          new HealthServer(
              new InetSocketAddress(InetAddress.getByName(httpHost), port),
              service,
              meters::scrape);
      terminal.say("serving health and metrics on http://" + httpHost + ":" + server.port());
      return server;
    } catch (IOException | IllegalArgumentException e) {
      throw new WrongCall("cannot listen on " + httpHost + ":" + port + ": " + e.getMessage());
    }
  }
}
