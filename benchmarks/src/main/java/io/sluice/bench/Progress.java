package io.sluice.bench;

import io.sluice.cluster.Cluster;
import io.sluice.cluster.ServiceOffsets;
import io.sluice.view.Deployment;
import java.time.Duration;

/** Follows a side by the source offsets that it commits. */
final class Progress implements AutoCloseable {
  private static final Duration LONGEST_WARM_UP = Duration.ofSeconds(25);
  private static final Duration LONGEST_MEASURED = Duration.ofSeconds(12);

  private final Cluster cluster;
  private final Child side;
  private final Child broker;

  record Commit(long rows, long nanos, long sideCpu, long brokerCpu) {
    Duration since(Commit earlier) {
      return Duration.ofNanos(nanos - earlier.nanos);
    }
  }

  Progress(Testbed bed, Deployment deployment, Child side) {
    cluster = bed.connect(deployment);
    this.side = side;
    broker = bed.broker;
  }

  long committed() {
    return ServiceOffsets.committed(cluster).values().stream().mapToLong(Long::longValue).sum();
  }

  /** Waits until at least this many rows are committed. */
  Commit await(long rows) {
    side.await(() -> committed() >= rows);
    return new Commit(committed(), System.nanoTime(), side.cpuNanos(), broker.cpuNanos());
  }

  /** From one commit to another, in a source of this many rows. Up to half of them warm up. */
  Rate rate(long rows) {
    Commit start = await(1);
    Commit first = start;

    while (first.rows < rows / 2 && first.since(start).compareTo(LONGEST_WARM_UP) < 0) {
      first = await(first.rows + 1);
    }
    Commit last = first;
    while (last.rows < rows && last.since(first).compareTo(LONGEST_MEASURED) < 0) {
      Commit next = await(last.rows + 1);
      if (next.rows == rows) {
        // This commit may come a while after the last row.
        break;
      }
      last = next;
    }
    if (last.equals(first)) {
      throw new IllegalStateException("the source ran out before a whole commit was timed");
    }
    double timed = (double) (last.rows - first.rows);
    return new Rate(
        timed * 1e9 / (double) (last.nanos - first.nanos),
        (double) (last.sideCpu - first.sideCpu) / timed,
        (double) (last.brokerCpu - first.brokerCpu) / timed);
  }

  @Override
  public void close() {
    cluster.close();
  }
}
