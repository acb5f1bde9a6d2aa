package io.sluice.service;

import io.sluice.stream.Paused;
import io.sluice.stream.SluiceTopology;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StoreQueryParameters;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.errors.InvalidStateStoreException;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.apache.kafka.streams.state.QueryableStoreTypes;
import org.jspecify.annotations.Nullable;

/** One run of Kafka Streams, from its start to its first failure or its stop. */
final class Session {
  private static final Duration CLEAN_STOP = Duration.ofSeconds(8);

  /** What Streams fixes when it starts. A policy that needs another shape needs a new session. */
  record Shape(Map<String, Source> sources, int batchBytes) {}

  /** A source topic, and where each partition starts if the group has no offset for it. */
  record Source(String topicId, List<Long> resumeAt) {}

  final Shape shape;
  private final Writers writers;
  private final KafkaStreams streams;
  private final AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();

  Session(Shape shape, Topology topology, Properties settings, Writers writers, Clients clients) {
    this.shape = shape;
    this.writers = writers;
    streams = new KafkaStreams(topology, settings, clients);
    streams.setUncaughtExceptionHandler(
        error -> {
          failure.compareAndSet(null, error);
          return StreamThreadExceptionResponse.SHUTDOWN_CLIENT;
        });
    try {
      streams.start();
    } catch (RuntimeException e) {
      failure.set(e);
    }
  }

  Optional<Throwable> failure() {
    Throwable known = failure.get();
    boolean ended = streams.state().hasStartedOrFinishedShuttingDown();
    return Optional.ofNullable(
        known == null && ended ? new Paused("Kafka Streams has stopped") : known);
  }

  boolean isRunning() {
    return streams.state() == KafkaStreams.State.RUNNING;
  }

  byte @Nullable [] readPolicyTable(String key) {
    try {
      return streams
          .store(
              StoreQueryParameters.fromNameAndType(
                  SluiceTopology.POLICY_STORE, QueryableStoreTypes.<String, byte[]>keyValueStore()))
          .get(key);
    } catch (InvalidStateStoreException | IllegalStateException notOpen) {
      return null;
    }
  }

  /** Commits if it can, and aborts if not. Either way, nothing is written after this returns. */
  void stop() {
    if (!streams.close(CLEAN_STOP)) {
      writers.abandon();
      streams.close(Duration.ofSeconds(2));
    }
    writers.abandon();
  }
}
