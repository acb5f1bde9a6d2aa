package io.sluice.topology.service;

import java.util.Collection;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;
import org.apache.kafka.common.KafkaException;

/**
 * Has a new producer look up many topics together, before its first row.
 *
 * <p>A producer asks the brokers about a topic when it first sends to it, waits for the answer, and
 * rebuilds all that it knows of the cluster. With 1,000 views that takes seconds. But it puts all
 * topics that are being waited for into one request, so this class waits on many threads at once.
 */
final class TopicPrefetch {
  /** With no more topics than this, looking them up one by one is quick enough. */
  private static final int THREADS = 64;

  private TopicPrefetch() {}

  /**
   * Returns at once. The threads end when all topics are looked up, or at the first failure.
   *
   * @param lookUp waits for one topic, and must be safe to call from any thread
   */
  static void start(Collection<String> topics, Consumer<String> lookUp) {
    if (topics.size() <= THREADS) {
      return;
    }
    Queue<String> remaining = new ConcurrentLinkedQueue<>(topics);
    for (int i = 0; i < THREADS; i++) {
      Thread thread = new Thread(() -> lookUpAll(remaining, lookUp), "sluice-topic-prefetch");
      thread.setDaemon(true);
      thread.start();
    }
  }

  private static void lookUpAll(Queue<String> remaining, Consumer<String> lookUp) {
    try {
      for (String topic = remaining.poll(); topic != null; topic = remaining.poll()) {
        lookUp.accept(topic);
      }
    } catch (KafkaException closedOrUnreachable) {
      // Nothing is lost: the first row for a topic looks it up again, and reports any fault.
      remaining.clear();
    }
  }
}
