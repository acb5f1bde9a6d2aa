package io.sluice.cli;

import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.sluice.cli.log.ServiceLog;
import io.sluice.policy.engine.EngineResources;
import io.sluice.topology.cluster.BrokerWaits;
import io.sluice.topology.cluster.Cluster;
import io.sluice.topology.cluster.ClusterException;
import io.sluice.topology.service.HealthServer;
import io.sluice.topology.service.LogEvent;
import io.sluice.topology.service.Service;
import io.sluice.topology.service.StandardMetrics;
import io.sluice.topology.service.StreamsSettings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.apache.kafka.common.KafkaException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/**
 * {@code sluice run}: runs one instance of the service until the process is stopped. {@link
 * Service} does the work, on the thread that calls {@link #run}. The shutdown hook and the {@link
 * HealthServer} reach it from other threads.
 */
@Command(
    name = "run",
    description = {
      "Run the service, which fills the view topics under the policy that `apply` has stored.",
      "A new table starts at its earliest offset. Several instances share the partitions, and"
          + " SIGTERM stops an instance cleanly."
    })
final class RunCommand implements Subcommand {
  private static final int MIN_LEASE_SECONDS = 3;

  @Option(
      names = "--http-port",
      paramLabel = "N",
      description = "Serve /health/live, /health/ready and /metrics on this port.")
  @Nullable Integer httpPort;

  @Option(
      names = "--http-host",
      paramLabel = "HOST",
      description = "The address of the HTTP port. Default: 127.0.0.1.")
  String httpHost = "127.0.0.1";

  @Option(
      names = "--lease",
      paramLabel = "SECONDS",
      description =
          "Make all tables wait if the instance cannot confirm for this long that it has the newest"
              + " policy. Default: 10.")
  int leaseSeconds = 10;

  @Option(names = "--wait", description = "If no broker answers at the start, keep trying.")
  boolean waitForCluster;

  @Option(
      names = {"-X", "--streams"},
      paramLabel = "NAME=VALUE",
      description = "A Kafka Streams setting, such as num.stream.threads=4. May be repeated.")
  Map<String, String> overrides = Map.of();

  @Option(
      names = "--plain-sink",
      description =
          "Write every record through Kafka Streams' own sink. Slower, but it rests on no internals"
              + " of Streams.")
  boolean plainSink;

  @Option(
      names = "--log-level",
      paramLabel = "LEVEL",
      description =
          "error, warn, info, debug or trace. The last two add Kafka's own log. Default: info.")
  String logLevel = "info";

  @Option(
      names = "--log-format",
      paramLabel = "FORMAT",
      description = "text, or json for one object on each line. Default: text.")
  String logFormat = "text";

  @Spec CommandSpec command;
  @Mixin ClusterOptions options;
  @Mixin HashKeyOption hashKey;

  private final AtomicBoolean stopping = new AtomicBoolean();

  /** The running service, or null until a broker has answered. */
  private volatile @Nullable Service service;

  @Override
  public int run(Terminal terminal) throws IOException {
    ServiceLog.Format format = parseChoice("--log-format", logFormat, ServiceLog.Format.values());
    ServiceLog log =
        new ServiceLog(
            parseChoice("--log-level", logLevel, LogEvent.Level.values()),
            format,
            terminal::printMessage);
    log.includeKafka(command.findOption("--verbose").getValue());
    try {
      serve(terminal, log);
    } catch (ClusterException | KafkaException e) {
      if (format == ServiceLog.Format.TEXT) {
        throw e;
      }
      log.accept(new LogEvent(LogEvent.Kind.FAILED, "error: " + ClusterException.describe(e)));
      return Sluice.EXIT_CANNOT_RUN;
    }
    log.accept(new LogEvent(LogEvent.Kind.STOPPED, "stopped"));
    return Sluice.EXIT_OK;
  }

  private static <T extends Enum<T>> T parseChoice(String option, String text, T[] choices) {
    List<String> names =
        Stream.of(choices).map(choice -> choice.name().toLowerCase(Locale.ROOT)).toList();
    int index = names.indexOf(text.toLowerCase(Locale.ROOT));
    if (index < 0) {
      throw new UsageException(option + " must be one of " + String.join(", ", names));
    }
    return choices[index];
  }

  private void serve(Terminal terminal, ServiceLog log) throws IOException {
    if (leaseSeconds < MIN_LEASE_SECONDS) {
      throw new UsageException("--lease must be at least " + MIN_LEASE_SECONDS + " seconds");
    }
    StreamsSettings settings =
        UsageException.wrapIllegalArgument(() -> new StreamsSettings(overrides, plainSink));
    EngineResources resources =
        new EngineResources(hashKey.readIfGiven(terminal), options.registry(terminal).orElse(null));
    PrometheusMeterRegistry meters = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);

    try (StandardMetrics unusedMetrics = new StandardMetrics(meters);
        HealthServer unusedServer =
            httpPort == null ? null : startHealthServer(httpPort, meters, log);
        ShutdownHook unused = new ShutdownHook(this::stop);
        Cluster cluster = connectWithRetry(terminal, log)) {
      if (cluster != null) {
        runUntilStopped(
            new Service(
                cluster, settings, resources, Duration.ofSeconds(leaseSeconds), meters, log));
      }
    }
  }

  private void runUntilStopped(Service created) {
    service = created;
    // If the shutdown hook ran before the line above, it found no service to stop.
    if (stopping.get()) {
      created.stop();
    }
    created.run();
  }

  /**
   * Connects to the cluster, and with {@code --wait} tries again for as long as it is unreachable.
   * Returns null if the process is stopped first.
   */
  private @Nullable Cluster connectWithRetry(Terminal terminal, ServiceLog log) throws IOException {
    for (int attempt = 0; !stopping.get(); attempt++) {
      try {
        return options.connect(terminal);
      } catch (ClusterException e) {
        if (!waitForCluster || !e.isClusterUnreachable()) {
          throw e;
        } else if (attempt == 0) {
          log.accept(new LogEvent(LogEvent.Kind.WAITING, "waiting: " + e.getMessage()));
        }
        BrokerWaits.sleep(Duration.ofSeconds(1));
      }
    }
    return null;
  }

  /** Asks the service to stop. The shutdown hook's thread calls this. */
  private void stop() {
    stopping.set(true);
    Service running = service;
    if (running != null) {
      running.stop();
    }
  }

  /** Returns why the instance is not ready, or empty if it is. The health server calls this. */
  private Optional<String> notReadyReason() {
    Service running = service;
    return running == null ? Optional.of("no broker has answered yet") : running.notReadyReason();
  }

  private HealthServer startHealthServer(int port, PrometheusMeterRegistry meters, ServiceLog log) {
    try {
      HealthServer server =
          new HealthServer(
              new InetSocketAddress(InetAddress.getByName(httpHost), port),
              this::notReadyReason,
              meters::scrape);
      log.accept(
          new LogEvent(
              LogEvent.Kind.SERVING,
              "serving health and metrics on http://" + httpHost + ":" + server.port()));
      return server;
    } catch (IOException | IllegalArgumentException e) {
      throw new UsageException("cannot listen on " + httpHost + ":" + port + ": " + e.getMessage());
    }
  }
}
