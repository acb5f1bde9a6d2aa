package io.sluice.benchmarks;

import io.sluice.policy.view.Deployment;
import io.sluice.topology.cluster.Cluster;
import io.sluice.topology.cluster.ServiceOffsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * Follows the progress of a {@link BenchmarkSide} (a contender, such as sluice or Flink) by the
 * source offsets that it commits, and works out its throughput from them. Every side commits under
 * its deployment's consumer group, so all are measured alike.
 */
final class OffsetProgress implements AutoCloseable {
  private static final Duration LONGEST_WARM_UP = Duration.ofSeconds(25);
  private static final Duration LONGEST_MEASUREMENT = Duration.ofSeconds(12);

  private final Cluster cluster;
  private final List<ChildProcess> sideProcesses;

  private final ChildProcess brokerProcess;
  private final List<CommitSample> samples = new ArrayList<>();

  /**
   * The rows committed so far, the time at which that was seen, and the CPU time used until then.
   */
  record CommitSample(long rows, long nanoTime, long sideCpuNanos, long brokerCpuNanos) {
    Duration elapsedSince(CommitSample earlier) {
      return Duration.ofNanos(nanoTime - earlier.nanoTime);
    }

    double rowsPerSecondSince(CommitSample earlier) {
      return (double) (rows - earlier.rows) * 1e9 / (double) (nanoTime - earlier.nanoTime);
    }
  }

  /** Takes the side's process, or several that share the source. */
  OffsetProgress(
      BenchmarkCluster testCluster, Deployment deployment, ChildProcess... sideProcesses) {
    cluster = testCluster.connect(deployment);
    this.sideProcesses = List.of(sideProcesses);
    brokerProcess = testCluster.broker;
  }

  long committedRows() {
    return ServiceOffsets.committed(cluster).values().stream().mapToLong(Long::longValue).sum();
  }

  /** Waits until at least this many rows are committed. */
  CommitSample awaitCommitted(long rows) {
    sideProcesses.get(0).await(() -> committedRows() >= rows);
    CommitSample sample =
        new CommitSample(
            committedRows(),
            System.nanoTime(),
            sideProcesses.stream().mapToLong(ChildProcess::cpuNanos).sum(),
            brokerProcess.cpuNanos());
    samples.add(sample);
    return sample;
  }

  /** Returns each commit that has been waited for, in order. */
  List<CommitSample> samples() {
    return samples;
  }

  /**
   * Measures from one commit to a later one, in a source of this many rows. The side first warms up
   * on half of the rows, or for {@link #LONGEST_WARM_UP} if that is sooner.
   */
  Throughput measureThroughput(long rows) {
    return measureThroughput(rows, LONGEST_WARM_UP, LONGEST_MEASUREMENT);
  }

  Throughput measureThroughput(long rows, Duration longestWarmUp, Duration longestMeasurement) {
    CommitSample start = awaitCommitted(1);
    CommitSample first = start;

    while (first.rows < rows / 2 && first.elapsedSince(start).compareTo(longestWarmUp) < 0) {
      first = awaitCommitted(first.rows + 1);
    }
    CommitSample last = first;
    while (last.rows < rows && last.elapsedSince(first).compareTo(longestMeasurement) < 0) {
      CommitSample next = awaitCommitted(last.rows + 1);
      if (next.rows == rows) {
        // The final commit is not timed, because it may come a while after the last row.
        break;
      }
      last = next;
    }
    if (last.equals(first)) {
      throw new IllegalStateException("the source ran out before a whole commit was timed");
    }
    double timedRows = (double) (last.rows - first.rows);
    return new Throughput(
        last.rowsPerSecondSince(first),
        (double) (last.sideCpuNanos - first.sideCpuNanos) / timedRows,
        (double) (last.brokerCpuNanos - first.brokerCpuNanos) / timedRows);
  }

  @Override
  public void close() {
    cluster.close();
  }
}
