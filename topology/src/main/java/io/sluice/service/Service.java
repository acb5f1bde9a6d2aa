package io.sluice.service;

import io.micrometer.core.instrument.MeterRegistry;
import io.sluice.cluster.Cluster;
import io.sluice.cluster.ClusterError;
import io.sluice.cluster.Waits;
import io.sluice.engine.Resources;
import io.sluice.lease.Lease;
import io.sluice.store.PolicyRecords;
import io.sluice.store.Version;
import io.sluice.stream.ActivePolicy;
import io.sluice.stream.Commits;
import io.sluice.stream.Paused;
import io.sluice.stream.SluiceTopology;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Keeps Streams running while there is a confirmed policy, for the tables that have all they need.
 * When something goes missing, it stops Streams, says why, and starts it again without what must
 * wait. Exactly-once then resumes where it left off.
 */
public final class Service {
  private static final Duration TICK = Duration.ofMillis(100);
  private static final Duration RETRY = Duration.ofSeconds(1);
  private static final Duration CLEAN_STOP = Duration.ofSeconds(8);

  /** For a session that may hang on a table's fault, while the other tables wait for it. */
  private static final Duration QUICK_STOP = Duration.ofSeconds(1);

  /** Long, since each change of the fetch size costs a restart. */
  private static final Duration QUOTA_MEMORY = Duration.ofHours(1);

  private final Cluster cluster;
  private final StreamsSettings settings;
  private final MeterRegistry meters;
  private final @Nullable WatchedRegistry registry;
  private final Resources resources;
  private final Lease lease;
  private final Writers writers;
  private final LeasedGate gate;
  private final Holds holds;
  private final LagMeter lag;
  private final Health health;
  private final Failures failures;
  private volatile boolean stopping;
  private @Nullable Session session;

  private long loadDeadline;
  private long smallFetchesUntil = System.nanoTime();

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
    registry = given.registry() == null ? null : new WatchedRegistry(given.registry());
    resources = new Resources(given.hashKey(), registry);
    OpenWork work = new OpenWork();
    lease = new Lease(cluster, leaseLength, given.hashKeyId());
    writers = new Writers(cluster.admin(), work);
    gate = new LeasedGate(lease, work, cluster.deployment(), resources);
    holds = new Holds(cluster);
    lag = new LagMeter(cluster);
    health = new Health(lease, lag, meters, log);
    failures = new Failures(cluster);
  }

  /**
   * Runs until {@link #stop}, or throws {@link ClusterError} on a failure that waiting cannot mend.
   */
  public void run() {
    lease.start(() -> health.activity(writers));
    try {
      while (!stopping) {
        lease.checkNotDenied();
        try {
          supervise();
          Waits.pause(TICK);
        } catch (RuntimeException e) {
          recover(e);
        }
      }
    } finally {
      health.pass("stopping");
      stopSession(CLEAN_STOP);
      writers.awaitFence();
      lag.close();
      lease.close();
    }
  }

  public void stop() {
    stopping = true;
  }

  /** Why some rows are not flowing, if they are not. */
  public Optional<String> notReady() {
    return health.notReady();
  }

  private void supervise() {
    Optional<Throwable> failure = session == null ? Optional.empty() : session.failure();
    if (failure.isPresent()) {
      throw new KafkaException(failure.get());
    }
    writers.fence();
    Lease.Grant grant = lease.grant();
    if (grant == null || !grant.isLive()) {
      // The gate already holds every row back, and gives up by itself if this lasts.
      health.waitFor(lease.doubt());
      return;
    }
    ActivePolicy policy = load(grant.version());
    if (policy != null) {
      loadDeadline = 0;

      health.enforce(policy);
      enforce(policy);
    }
  }

  /** Null while the policy table may still be catching up. */
  private @Nullable ActivePolicy load(Version version) {
    // Before Streams starts, its tables must be known, and so the topic is read directly.
    Session running = session;
    ActivePolicy policy =
        gate.loaded(version)
            .orElseGet(
                () ->
                    gate.load(
                        version,
                        running != null
                            ? running::readPolicyTable
                            : PolicyRecords.readAll(cluster)::get));
    if (policy == null && loadDeadline == 0) {
      loadDeadline = System.nanoTime() + LeasedGate.PATIENCE.toNanos();
    } else if (policy == null && System.nanoTime() - loadDeadline > 0) {
      throw new Paused(LeasedGate.lagging(version));
    }
    return policy;
  }

  private void enforce(ActivePolicy policy) {
    Version version = policy.version();
    boolean moreWait = holds.update(policy);
    Map<String, String> held = holds.reasons();
    Session.Shape shape =
        new Session.Shape(
            holds.sources(version),
            StreamsSettings.writesManyPartitions(version),
            needsSmallFetches());
    if (moreWait || (session != null && !session.shape.equals(shape))) {
      failures.forget();
      stopSession(moreWait ? QUICK_STOP : CLEAN_STOP);
    }
    if (session == null && held.size() < version.sources().size()) {
      session = startSession(shape);
    }
    Map<String, Version.Source> readable = new HashMap<>(version.sources());
    readable.keySet().retainAll(shape.sources().keySet());
    Set<TopicPartition> reading =
        new HashSet<>(session == null ? Set.of() : session.clients.assigned());
    reading.removeIf(partition -> held.containsKey(partition.topic()));
    lag.watch(readable, reading);
    if (version.sources().isEmpty()) {
      health.waitFor("the policy has no tables");
    } else if (session == null || session.isRunning()) {
      health.run(held, session != null && session.clients.isThrottled());
    } else if (session.isStuck()) {
      health.waitFor("its group has been rebalancing for " + Backlog.STALL.toSeconds() + " s");
    } else if (!session.hasRun()) {
      health.pass("starting");
    }
  }

  /** A broker refuses a fetch that would pass a quota, so large ones can starve. */
  private boolean needsSmallFetches() {
    if (session != null && session.clients.areFetchesThrottled()) {
      smallFetchesUntil = System.nanoTime() + QUOTA_MEMORY.toNanos();
    }
    return System.nanoTime() - smallFetchesUntil < 0;
  }

  private Session startSession(Session.Shape shape) {
    Commits commits = new Commits();
    Clients clients =
        new Clients(
            writers,
            new SourceGuard(cluster.admin(), shape.sources()),
            commits::ended,
            config ->
                new SourceConsumer(
                    config,
                    shape.sources(),
                    () -> holds.reasons().keySet(),
                    health::skipped,
                    settings.fixesCommits()
                        ? unread -> {}
                        : unread -> commits.polled(unread, writers.isThrottled())));
    return new Session(
        shape,
        SluiceTopology.build(
            cluster.deployment(),
            shape.sources().keySet(),
            gate,
            commits,
            LeanProducer::offer,
            resources,
            meters),
        settings.resolve(cluster, shape),
        clients);
  }

  private void recover(RuntimeException error) {
    health.waitFor(failures.explain(error));
    stopSession(QUICK_STOP);
    loadDeadline = 0;
    holds.doubt();
    ClusterError.find(error, Paused.class)
        .map(Paused.class::cast)
        .ifPresent(paused -> holds.blame(paused, registry));
    writers.takeRefusal().ifPresent(holds::blame);
    Waits.pause(RETRY);
  }

  private void stopSession(Duration patience) {
    if (session != null) {
      health.pass("restarting");
      session.stop(patience);
      session = null;
      writers.fence();
    }
  }
}
