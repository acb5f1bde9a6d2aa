package io.sluice.service;

import io.sluice.cluster.Cluster;
import io.sluice.cluster.ClusterError;
import io.sluice.store.Version;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;

/**
 * Measures each table's lag in the background, and notices partitions of this instance that stand
 * still.
 */
final class LagMeter implements AutoCloseable {
  private static final long PERIOD_SECONDS = 2;
  private static final int MAX_SIGHTINGS = 512;

  /**
   * A table's lag, across all instances.
   *
   * @param since when this instance first saw the oldest of those rows, on {@link System#nanoTime}
   * @param stalled whether a partition that this instance reads has rows, and has long stood still
   */
  record Lag(long rows, long since, boolean stalled) {

    double seconds() {
      return rows == 0 ? 0 : (System.nanoTime() - since) / 1e9;
    }

    Lag and(Lag other) {
      boolean older = other.rows == 0 || (rows > 0 && since - other.since < 0);
      return new Lag(rows + other.rows, older ? since : other.since, stalled || other.stalled);
    }
  }

  /**
   * One partition's past. Records' own timestamps are the producers', and say nothing of waiting.
   */
  private static final class Trail {
    private final NavigableMap<Long, Long> firstSeenByEnd = new TreeMap<>();
    private long position = -1;
    private long movedAt;

    Lag note(Backlog.Partition seen, boolean isRead) {
      long now = System.nanoTime();
      if (seen.position() != position || !seen.isDue() || !isRead) {
        movedAt = now;
      }
      position = seen.position();
      firstSeenByEnd.putIfAbsent(seen.end(), now);
      firstSeenByEnd.keySet().removeIf(end -> end <= position || end > seen.end());
      if (firstSeenByEnd.size() > MAX_SIGHTINGS) {
        List<Long> ends = List.copyOf(firstSeenByEnd.keySet());
        IntStream.range(0, ends.size() / 2)
            .forEach(i -> firstSeenByEnd.remove(ends.get(2 * i + 1)));
      }
      return new Lag(
          seen.lag(),
          firstSeenByEnd.values().stream().findFirst().orElse(now),
          now - movedAt > Backlog.STALL.toNanos());
    }
  }

  private final Backlog backlog;
  private final Map<TopicPartition, Trail> trails = new HashMap<>();
  private final Thread thread = new Thread(this::run, "sluice-lag");
  private volatile Map<String, Version.Source> sources = Map.of();
  private volatile Set<TopicPartition> read = Set.of();
  private volatile Map<String, Lag> bySource = Map.of();
  private volatile boolean closed;

  LagMeter(Cluster cluster) {
    backlog = new Backlog(cluster);
    thread.setDaemon(true);
    thread.start();
  }

  /** Sets the sources to measure, and the partitions that should be moving on this instance. */
  void watch(Map<String, Version.Source> readable, Set<TopicPartition> reading) {
    sources = readable;
    read = reading;
  }

  /** Empty if the source cannot be read, or has not been measured yet. */
  Optional<Lag> of(String source) {
    return Optional.ofNullable(bySource.get(source));
  }

  @Override
  public void close() {
    closed = true;
    thread.interrupt();
  }

  private void run() {
    try {
      while (!closed) {
        try {
          measure();
        } catch (ClusterError | KafkaException unanswered) {
          // The last figures stand, and their seconds go on growing.
        }
        TimeUnit.SECONDS.sleep(PERIOD_SECONDS);
      }
    } catch (InterruptedException closing) {
      // This is how close ends the thread.
    } finally {
      Thread.interrupted();
      backlog.close();
    }
  }

  private void measure() {
    Map<TopicPartition, Backlog.Partition> sample = backlog.sample(sources);
    trails.keySet().retainAll(sample.keySet());
    Map<String, Lag> lags = new HashMap<>();
    sample.forEach(
        (partition, seen) ->
            lags.merge(
                partition.topic(),
                trails
                    .computeIfAbsent(partition, unused -> new Trail())
                    .note(seen, read.contains(partition)),
                Lag::and));
    bySource = lags;
  }
}
