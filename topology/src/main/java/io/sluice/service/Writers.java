package io.sluice.service;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.FenceProducersOptions;
import org.apache.kafka.common.InvalidRecordException;
import org.apache.kafka.common.errors.ApiException;
import org.apache.kafka.common.errors.InvalidTimestampException;
import org.apache.kafka.common.errors.RecordBatchTooLargeException;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.jspecify.annotations.Nullable;

/**
 * The producers of this instance, across sessions, and the transactions that they have not ended.
 */
final class Writers {
  private static final int FENCE_TIMEOUT_MS = 5_000;

  /** Errors that say that a topic will not take a record, however often it is sent. */
  private static final List<Class<? extends ApiException>> REFUSALS =
      List.of(
          RecordTooLargeException.class,
          RecordBatchTooLargeException.class,
          InvalidRecordException.class,
          InvalidTimestampException.class);

  /**
   * A topic that turned a record down. The cause is the kind of error, as its text could quote one.
   */
  record Refusal(String topic, String cause) {}

  private final Admin admin;
  private final OpenWork work;
  private final Set<ViewProducer> producers = ConcurrentHashMap.newKeySet();

  /** For each open transaction, the oldest version that it has written. */
  private final Map<String, Long> open = new ConcurrentHashMap<>();

  private final Set<String> abandoned = ConcurrentHashMap.newKeySet();
  private final AtomicReference<@Nullable Refusal> refusal = new AtomicReference<>();
  private CompletableFuture<@Nullable Void> fencing = CompletableFuture.completedFuture(null);

  Writers(Admin admin, OpenWork work) {
    this.admin = admin;
    this.work = work;
  }

  ViewProducer newProducer(
      Map<String, Object> config, SourceGuard guard, Runnable afterTransaction) {
    ViewProducer producer = new ViewProducer(config, this, guard, afterTransaction);
    producers.add(producer);
    return producer;
  }

  void began(String id, long version) {
    open.merge(id, version, Math::min);
  }

  /** On the producer's stream thread. */
  void ended(String id) {
    open.remove(id);
    work.close();
  }

  /** Its transaction stays open until it is fenced, since a request can outlive its producer. */
  void closed(ViewProducer producer) {
    producers.remove(producer);
    work.close();
  }

  void failed(String topic, Exception error) {
    if (REFUSALS.stream().anyMatch(kind -> kind.isInstance(error))) {
      refusal.set(new Refusal(topic, error.getClass().getSimpleName()));
    }
  }

  Optional<Refusal> takeRefusal() {
    return Optional.ofNullable(refusal.getAndSet(null));
  }

  /** The oldest version under which a row may still be written, or {@link Long#MAX_VALUE}. */
  long oldestOpen() {
    // In this order, since a row is open work before it is in a transaction.
    long judged = work.oldest();
    return open.values().stream().reduce(judged, Math::min);
  }

  List<String> transactionalIds() {
    return Stream.concat(
            producers.stream().map(producer -> producer.transactionalId), open.keySet().stream())
        .distinct()
        .sorted()
        .toList();
  }

  boolean isThrottled() {
    return producers.stream().anyMatch(ViewProducer::isThrottled);
  }

  /**
   * Ends any commit that waits for a deleted topic or a dead broker, which has no timeout of its
   * own.
   */
  void abandon() {
    producers.forEach(producer -> producer.close(Duration.ZERO));
    producers.clear();
    work.closeAll();
    abandoned.addAll(open.keySet());
  }

  /**
   * Starts to abort what was abandoned. Until the broker did that by itself, it would hold back
   * every reader and the next session.
   */
  void fence() {
    List<String> ids = List.copyOf(abandoned);
    if (fencing.isDone() && !ids.isEmpty()) {
      fencing =
          admin
              .fenceProducers(ids, new FenceProducersOptions().timeoutMs(FENCE_TIMEOUT_MS))
              .all()
              .toCompletionStage()
              .thenRun(
                  () ->
                      ids.forEach(
                          id -> {
                            open.remove(id);
                            abandoned.remove(id);
                          }))
              .exceptionally(triedAgainLater -> null)
              .toCompletableFuture();
    }
  }

  /** Gives that a moment to finish. If it does not, the next apply fences them. */
  void awaitFence() {
    // Kafka's futures, and their copies, refuse to be completed by a timeout.
    CompletableFuture.allOf(fencing).completeOnTimeout(null, 2, TimeUnit.SECONDS).join();
  }
}
