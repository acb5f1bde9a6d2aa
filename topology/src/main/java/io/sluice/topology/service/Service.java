package io.sluice.topology.service;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.MeterRegistry;
import io.sluice.policy.engine.EngineResources;
import io.sluice.policy.view.View;
import io.sluice.topology.cluster.BrokerWaits;
import io.sluice.topology.cluster.Cluster;
import io.sluice.topology.cluster.ClusterException;
import io.sluice.topology.cluster.PollBudget;
import io.sluice.topology.lease.Lease;
import io.sluice.topology.store.PolicyRecords;
import io.sluice.topology.store.PolicyVersion;
import io.sluice.topology.stream.ActivePolicy;
import io.sluice.topology.stream.CommitScheduler;
import io.sluice.topology.stream.PausedException;
import io.sluice.topology.stream.ProducerShortcut;
import io.sluice.topology.stream.SluiceTopology;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongConsumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * The supervisor of one instance. It keeps Kafka Streams running while the {@link Lease} confirms a
 * policy, for the tables that have all they need. When something goes missing, it stops Streams,
 * reports why, and starts it again with the affected tables paused. Exactly-once processing then
 * resumes where it left off. One run of Streams is called a session.
 *
 * <p>The thread that calls {@link #run} is the supervisor thread. Any thread may call {@link #stop}
 * and {@link #notReadyReason}.
 */
public final class Service {
  private static final Duration SUPERVISE_INTERVAL = Duration.ofMillis(100);
  private static final Duration RETRY_DELAY = Duration.ofSeconds(1);
  private static final Duration CLEAN_STOP_TIMEOUT = Duration.ofSeconds(8);

  /**
   * The time to stop a session that may hang on one table's fault, while the other tables wait for
   * it.
   */
  private static final Duration QUICK_STOP_TIMEOUT = Duration.ofSeconds(1);

  /**
   * How long fetches stay small after one was throttled. It is long, since each change of the fetch
   * size costs a restart.
   */
  private static final Duration SMALL_FETCH_PERIOD = Duration.ofHours(1);

  private final Cluster cluster;
  private final StreamsSettings settings;
  private final MeterRegistry meters;
  private final @Nullable WatchedRegistry registry;
  private final EngineResources resources;
  private final Lease lease;
  private final ProducerTracker producerTracker;
  private final LeasedGate gate;
  private final PausedTables pausedTables;
  private final LagMeter lagMeter;
  private final InstanceHealth health;
  private final FailureClassifier failureClassifier;
  private final UnreadRows unreadRows = new UnreadRows();
  private final LossReporter lossReporter;
  private final ServiceEvents events;
  private final StallWatcher stallWatcher;
  private volatile boolean stopping;
  private volatile @Nullable ActivePolicy enforcedPolicy;
  private @Nullable StreamsSession session;

  /** When to stop waiting for the GlobalKTable to receive a version; 0 while not waiting. */
  private long loadDeadlineNanos;

  private long smallFetchesUntilNanos = System.nanoTime();

  public Service(
      Cluster cluster,
      StreamsSettings settings,
      EngineResources givenResources,
      Duration leaseDuration,
      MeterRegistry meters,
      Consumer<LogEvent> log) {
    this.cluster = cluster;
    this.settings = settings;
    this.meters = meters;
    registry =
        givenResources.registry() == null ? null : new WatchedRegistry(givenResources.registry());
    resources = new EngineResources(givenResources.hashKey(), registry);
    UncommittedVersions uncommittedVersions = new UncommittedVersions();
    lease = new Lease(cluster, leaseDuration, givenResources.hashKeyId());
    producerTracker = new ProducerTracker(cluster.admin(), uncommittedVersions);
    gate = new LeasedGate(lease, uncommittedVersions, cluster.deployment(), resources);
    events = new ServiceEvents(meters, log);
    stallWatcher = new StallWatcher(log);
    lossReporter = new LossReporter(unreadRows, meters, log);
    pausedTables = new PausedTables(cluster, lossReporter::onTopicCheck);
    lagMeter = new LagMeter(cluster, unreadRows, stallWatcher);
    health = new InstanceHealth(lease, lagMeter, meters, log);
    failureClassifier = new FailureClassifier(cluster);
  }

  /**
   * Runs until {@link #stop}, or throws {@link ClusterException} on a failure that waiting cannot
   * mend.
   */
  public void run() {
    lease.start(
        () -> {
          // The lease asks for this in each of its rounds.
          stallWatcher.onProgress(StallWatcher.Work.LEASE);
          return health.activity(producerTracker);
        });
    try {
      while (!stopping) {
        lease.checkNotDenied();
        try {
          supervise();
          BrokerWaits.sleep(SUPERVISE_INTERVAL);
        } catch (RuntimeException e) {
          recover(e);
        }
      }
    } finally {
      health.reportTransition("stopping");
      stopSession(CLEAN_STOP_TIMEOUT);
      producerTracker.awaitFencing();
      stallWatcher.close();
      lagMeter.close();
      lease.close();
    }
  }

  /** Asks {@link #run} to shut down and return, and does not wait for that. */
  public void stop() {
    stopping = true;
  }

  /** Returns why the instance or some of its tables are waiting, or empty if all tables run. */
  public Optional<String> notReadyReason() {
    return health.notReadyReason();
  }

  /** Runs one round of supervision. Whatever it throws goes to {@link #recover}. */
  private void supervise() {
    Optional<Throwable> failure = session == null ? Optional.empty() : session.failure();
    if (failure.isPresent()) {
      throw new KafkaException(failure.get());
    }
    producerTracker.fenceAbandoned();
    Lease.Grant grant = lease.latestGrant();
    if (grant == null || !grant.isLive()) {
      // The gate already holds every row back, and gives up by itself if this lasts.
      health.reportWaiting(lease.staleReason());
      return;
    }
    ActivePolicy policy = loadPolicy(grant.version());
    if (policy != null) {
      loadDeadlineNanos = 0;

      if (enforcedPolicy == null || !enforcedPolicy.version().equals(policy.version())) {
        enforcedPolicy = policy;
        health.reportPolicy(policy);
        lossReporter.onNewPolicy(policy);
      }
      reconcileSession(policy);
    }
  }

  /**
   * Returns the compiled version, or null while the GlobalKTable may still be catching up.
   *
   * @throws PausedException if that takes too long, or this instance cannot use the version
   */
  private @Nullable ActivePolicy loadPolicy(PolicyVersion version) {
    ActivePolicy policy =
        gate.findLoaded(version).orElseGet(() -> gate.load(version, policyRecords()));
    if (policy == null && loadDeadlineNanos == 0) {
      loadDeadlineNanos = System.nanoTime() + LeasedGate.MAX_WAIT.toNanos();
    } else if (policy == null && System.nanoTime() - loadDeadlineNanos > 0) {
      throw new PausedException(LeasedGate.tableLagMessage(version));
    }
    return policy;
  }

  /**
   * Returns a lookup in the GlobalKTable. With no session it reads the policy topic directly, since
   * the source topics must be known before Streams starts.
   */
  private Function<String, byte @Nullable []> policyRecords() {
    if (session != null) {
      return session::readPolicyTable;
    }
    return PolicyRecords.readAll(cluster)::get;
  }

  /**
   * Stops and starts Streams as the policy and the paused tables require, and reports the result.
   */
  private void reconcileSession(ActivePolicy policy) {
    PolicyVersion version = policy.version();
    boolean hasNewPause = pausedTables.refreshAndDetectNewPauses(policy);
    Map<String, String> pauseReasons = pausedTables.reasonsBySource();
    StreamsSession.StartupConfig startupConfig =
        new StreamsSession.StartupConfig(
            pausedTables.readableSourceIds(),
            StreamsSettings.writesManyPartitions(version),
            needsSmallFetches());
    boolean configChanged = session != null && !session.startupConfig.equals(startupConfig);
    if (hasNewPause || configChanged) {
      failureClassifier.resetCount();
      if (hasNewPause) {
        stopSessionToRestart("a table must wait", QUICK_STOP_TIMEOUT);
      } else {
        stopSessionToRestart("the tables or the size of fetches have changed", CLEAN_STOP_TIMEOUT);
      }
    }
    // A table that waits at a header still has the lines before it to deliver.
    boolean anyTableCanRun =
        pauseReasons.size() < version.sources().size() || !pausedTables.headerOffsets().isEmpty();
    if (session == null && anyTableCanRun) {
      session =
          startSession(startupConfig, viewTopicsOfRunningTables(policy, pauseReasons.keySet()));
    }
    watchLag(version, startupConfig.sourceIds().keySet(), pauseReasons.keySet());
    reportSessionState(version, pauseReasons);
  }

  private void watchLag(
      PolicyVersion version, Set<String> readableTopics, Set<String> pausedTopics) {
    Map<String, PolicyVersion.Source> sources = new HashMap<>(version.sources());
    sources.keySet().retainAll(readableTopics);
    Set<TopicPartition> assigned =
        session == null ? Set.of() : session.clients.assignedPartitions();
    Set<TopicPartition> activePartitions = new HashSet<>(assigned);
    activePartitions.removeIf(partition -> pausedTopics.contains(partition.topic()));
    // While every table waits, no instance has a partition, and so each answers for all.
    boolean everyTableWaits = session == null;
    lagMeter.watch(
        sources, activePartitions, partition -> everyTableWaits || assigned.contains(partition));
  }

  private void reportSessionState(PolicyVersion version, Map<String, String> pauseReasons) {
    if (version.sources().isEmpty()) {
      health.reportWaiting("the policy has no tables");
    } else if (session == null || session.isRunning()) {
      // With no session every table is paused, and each is reported with its own reason.
      health.reportRunning(
          withForgottenOffsets(pauseReasons), session != null && session.clients.isThrottled());
    } else if (session.isStuckRebalancing()) {
      health.reportWaiting(
          "its group has been rebalancing for " + BacklogSampler.STALL_TIMEOUT.toSeconds() + " s");
    } else if (!session.hasRun()) {
      health.reportTransition("starting");
    }
  }

  private Map<String, String> withForgottenOffsets(Map<String, String> pauseReasons) {
    Map<String, String> reasons = new HashMap<>(pauseReasons);
    if (session != null) {
      for (String source : session.clients.sourcesWithForgottenOffsets()) {
        reasons.putIfAbsent(
            source,
            "the views have rows, but Kafka has no offset of the service in "
                + source
                + "; run `sluice apply`, which finds where the views end");
      }
    }
    return reasons;
  }

  /**
   * Returns whether a fetch has been throttled within {@link #SMALL_FETCH_PERIOD}. A broker refuses
   * a fetch that would exceed a quota, so a consumer with large fetches can starve.
   */
  private boolean needsSmallFetches() {
    if (session != null && session.clients.areFetchesThrottled()) {
      smallFetchesUntilNanos = System.nanoTime() + SMALL_FETCH_PERIOD.toNanos();
    }
    return System.nanoTime() - smallFetchesUntilNanos < 0;
  }

  /** A paused table is left out, since asking a broker about a missing topic may create it. */
  private static List<String> viewTopicsOfRunningTables(
      ActivePolicy policy, Set<String> pausedSources) {
    return policy.catalog().subscribedViews().stream()
        .filter(view -> !pausedSources.contains(view.table().topic()))
        .map(View::topic)
        .toList();
  }

  private StreamsSession startSession(
      StreamsSession.StartupConfig startupConfig, List<String> viewTopics) {
    CommitScheduler commitScheduler = new CommitScheduler();
    SourceDeletionGuard deletionGuard =
        new SourceDeletionGuard(cluster.admin(), startupConfig.sourceIds());
    TransactionListener listener =
        new TransactionListener(
            startupConfig.sourceIds(),
            afterTransaction(commitScheduler),
            unreadRows,
            events,
            stallWatcher);
    SessionClients clients =
        new SessionClients(
            producerTracker,
            config -> {
              ViewProducer producer =
                  new ViewProducer(
                      config,
                      producerTracker,
                      deletionGuard,
                      listener,
                      settings.usesPlainSink(),
                      meters);
              producer.prefetch(viewTopics);
              return producer;
            },
            config ->
                new SourceConsumer(
                    config,
                    startupConfig.sourceIds(),
                    () -> pausedTables.reasonsBySource().keySet(),
                    pausedTables::headerOffsets,
                    new StartFinder(cluster, () -> requireNonNull(enforcedPolicy)),
                    deletionGuard,
                    lossReporter,
                    events,
                    afterPoll(commitScheduler),
                    new PollBudget(),
                    meters));
    return new StreamsSession(
        startupConfig,
        SluiceTopology.build(
            cluster.deployment(),
            startupConfig.sourceIds().keySet(),
            gate,
            commitScheduler,
            settings.usesPlainSink() ? ProducerShortcut.NONE : LeanProducer::offer,
            resources,
            meters),
        settings.resolve(cluster, startupConfig),
        clients);
  }

  private Runnable afterTransaction(CommitScheduler commitScheduler) {
    return () -> {
      commitScheduler.onTransactionEnded();
      if (registry != null) {
        registry.onTransactionEnded();
      }
    };
  }

  /**
   * Returns what a consumer does with its lag after each poll. If the operator has set a commit
   * interval, the scheduler hears of no poll, and so requests no commit.
   */
  private LongConsumer afterPoll(CommitScheduler commitScheduler) {
    return unread -> {
      stallWatcher.onProgress(StallWatcher.Work.PROCESSING);
      if (!settings.overridesCommitInterval()) {
        commitScheduler.onPoll(unread, producerTracker.isThrottled());
      }
    };
  }

  /**
   * Stops Streams after a failure, and pauses any table that the failure points to, so that the
   * next round can start again. Throws if the failure is fatal.
   */
  private void recover(RuntimeException error) {
    String cause = failureClassifier.describeOrThrowIfFatal(error);
    health.reportWaiting(cause);
    stopSessionToRestart(cause, QUICK_STOP_TIMEOUT);
    loadDeadlineNanos = 0;
    pausedTables.requestTopicCheck();
    ClusterException.findCause(error, PausedException.class)
        .map(PausedException.class::cast)
        .ifPresent(pausedTables::pauseForRecord);
    producerTracker.takeRejection().ifPresent(pausedTables::pauseForRejection);
    BrokerWaits.sleep(RETRY_DELAY);
  }

  private void stopSessionToRestart(String cause, Duration timeout) {
    if (session != null) {
      events.restarting(cause);
      stopSession(timeout);
    }
  }

  private void stopSession(Duration timeout) {
    if (session != null) {
      health.reportTransition("restarting");
      session.stop(timeout);
      session = null;
      producerTracker.fenceAbandoned();
    }
  }
}
