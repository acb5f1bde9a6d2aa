package io.sluice.service;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.sluice.cluster.Cluster;
import io.sluice.cluster.ClusterError;
import io.sluice.engine.Resources;
import io.sluice.lease.Lease;
import io.sluice.registry.SchemaRegistry;
import io.sluice.store.Version;
import io.sluice.stream.ActivePolicy;
import io.sluice.stream.Paused;
import io.sluice.stream.SluiceTopology;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.common.errors.RetriableException;
import org.jspecify.annotations.Nullable;

/**
 * Keeps Streams running while there is a confirmed policy and all that it needs. Whenever something
 * is missing, it stops Streams, says why, and waits; exactly-once then resumes where it left off.
 */
public final class Service {
  private static final Duration TICK = Duration.ofMillis(100);
  private static final Duration RETRY = Duration.ofSeconds(1);
  private static final long TOPIC_CHECK_NANOS = TimeUnit.SECONDS.toNanos(2);

  /** This many failures of no known passing kind, each soon after the last, end the service. */
  private static final int MAX_FAILURES = 5;

  private static final long FAILURES_FORGOTTEN_NANOS = TimeUnit.MINUTES.toNanos(2);

  private final Cluster cluster;
  private final StreamsSettings settings;
  private final MeterRegistry meters;
  private final Consumer<String> log;
  private final @Nullable WatchedRegistry registry;
  private final Resources resources;
  private final Lease lease;
  private final OpenWork work = new OpenWork();
  private final Writers writers;
  private final LeasedGate gate;

  private volatile boolean stopping;
  private volatile String waitingFor = "starting";
  private volatile @Nullable Version enforced;

  private @Nullable Session session;
  private @Nullable Version seen;
  private long loadDeadline;
  private long topicsCheckedAt;
  private int failures;
  private long failedAt;
  private String lastLogged = "";

  public Service(
      Cluster cluster,
      StreamsSettings settings,
      Resources given,
      Duration leaseLength,
      MeterRegistry meters,
      Consumer<String> log) {
    this.cluster = cluster;
    this.settings = settings;
    this.meters = meters;
    this.log = log;
    registry = given.registry() == null ? null : new WatchedRegistry(given.registry());
    resources = new Resources(given.hashKey(), registry);
    writers = new Writers(cluster.admin(), work);
    lease = new Lease(cluster, leaseLength, given.hashKeyId());
    gate = new LeasedGate(lease, work, cluster.deployment(), resources);
    Gauge.builder("sluice.ready", () -> notReady().isEmpty() ? 1 : 0).register(meters);
    Gauge.builder(
            "sluice.policy.version",
            () -> Optional.ofNullable(enforced).map(Version::number).orElse(0L))
        .register(meters);
    Gauge.builder(
            "sluice.policy.age",
            () ->
                Optional.ofNullable(enforced)
                    .map(
                        version ->
                            Duration.between(Instant.parse(version.time()), Instant.now())
                                .toSeconds())
                    .orElse(0L))
        .baseUnit("seconds")
        .register(meters);
  }

  /**
   * Runs until {@link #stop}, or throws {@link ClusterError} on a failure that waiting cannot mend.
   */
  public void run() {
    lease.start(
        () ->
            new Lease.Activity(
                notReady().isEmpty() ? "running" : "waiting",
                notReady().orElse(""),
                writers.oldestOpen(),
                writers.transactionalIds()));
    try {
      while (!stopping) {
        try {
          supervise();
          Cluster.pause(TICK);
        } catch (RuntimeException e) {
          recover(e);
        }
      }
    } finally {
      waitingFor = "stopping";
      stopSession();
      lease.close();
    }
  }

  public void stop() {
    stopping = true;
  }

  /** Why rows are not flowing, if they are not. */
  public Optional<String> notReady() {
    Lease.Grant grant = lease.grant();
    String reason = waitingFor;
    return reason.isEmpty()
        ? (grant != null && grant.isLive()
            ? Optional.empty()
            : Optional.of("the policy is not confirmed"))
        : Optional.of(reason);
  }

  private void supervise() {
    Optional<Throwable> failure = session == null ? Optional.empty() : session.failure();
    if (failure.isPresent()) {
      throw new KafkaException(failure.get());
    }
    lease.checkNotDenied();
    Future<?> unused = writers.fence();
    Lease.Grant grant = lease.grant();
    if (grant == null || !grant.isLive()) {
      // The gate already holds every row back, and gives up by itself if this lasts.
      report(lease.doubt());
      return;
    }
    Version version = grant.version();
    if (!version.equals(seen)) {
      seen = version;
      expectLoad();
      Optional.ofNullable(registry).ifPresent(WatchedRegistry::forget);
    }
    gate.loaded(version).ifPresent(this::checkTopics);
    if (session != null && !session.shape.equals(shapeOf(version))) {
      stopSession();
    }
    if (version.sources().isEmpty()) {
      report("the policy has no tables");
    } else {
      enforce(version, session != null ? session : startSession(version));
    }
  }

  private void enforce(Version version, Session running) {
    if (gate.load(version, running::readPolicyTable) == null) {
      if (System.nanoTime() - loadDeadline > 0) {
        throw new Paused(LeasedGate.lagging(version));
      }
      return;
    }
    enforced = version;
    if (running.isRunning()) {
      report("");
    }
  }

  private Session startSession(Version version) {
    Optional.ofNullable(registry).ifPresent(WatchedRegistry::retry);
    Session.Shape shape = shapeOf(version);
    Session started =
        new Session(
            shape,
            SluiceTopology.build(
                cluster.deployment(), shape.sources().keySet(), gate, resources, meters),
            settings.resolve(cluster, shape.batchBytes()),
            writers,
            new Clients(writers, new SourceGuard(cluster.admin(), shape.sources())));
    session = started;
    expectLoad();
    return started;
  }

  private static Session.Shape shapeOf(Version version) {
    return new Session.Shape(
        version.sources().keySet().stream()
            .collect(toMap(topic -> topic, topic -> new Session.Source("", List.of()))),
        StreamsSettings.batchBytes(version));
  }

  private void expectLoad() {
    loadDeadline = System.nanoTime() + LeasedGate.PATIENCE.toNanos();
  }

  private void checkTopics(ActivePolicy policy) {
    if (session == null || System.nanoTime() - topicsCheckedAt > TOPIC_CHECK_NANOS) {
      List<String> faults = TopicCheck.faults(cluster, policy.catalog());
      topicsCheckedAt = System.nanoTime();
      // One broker can lag behind an apply that has just created the topic.
      if (!faults.isEmpty()) {
        Cluster.pause(RETRY);
        TopicCheck.faults(cluster, policy.catalog()).stream()
            .findFirst()
            .ifPresent(
                fault -> {
                  throw new Paused(fault);
                });
      }
    }
  }

  private void recover(RuntimeException error) {
    Optional<Throwable> wait =
        ClusterError.find(error, Paused.class)
            .or(() -> ClusterError.find(error, SchemaRegistry.Unavailable.class));
    String cause = wait.map(Throwable::getMessage).orElseGet(() -> ClusterError.describe(error));
    if (wait.isEmpty() && ClusterError.find(error, RetriableException.class).isEmpty()) {
      failures = System.nanoTime() - failedAt > FAILURES_FORGOTTEN_NANOS ? 1 : failures + 1;
      failedAt = System.nanoTime();
      boolean hopeless =
          ClusterError.isDenial(error)
              || ClusterError.find(error, ConfigException.class)
                  .or(() -> ClusterError.find(error, VirtualMachineError.class))
                  .isPresent();
      if (hopeless || failures >= MAX_FAILURES) {
        throw new ClusterError(cause, error);
      }
    }
    report(cause);
    stopSession();
    Cluster.pause(RETRY);
  }

  private void stopSession() {
    if (session != null) {
      waitingFor = waitingFor.isEmpty() ? "restarting" : waitingFor;
      session.stop();
      session = null;
    }
  }

  /** Logs each change of state once. An empty reason means that rows flow. */
  private void report(String reason) {
    waitingFor = reason;
    String line =
        reason.isEmpty()
            ? "running under policy version " + requireNonNull(enforced).number()
            : "waiting: " + reason;
    if (!line.equals(lastLogged)) {
      lastLogged = line;
      log.accept(line);
    }
  }
}
