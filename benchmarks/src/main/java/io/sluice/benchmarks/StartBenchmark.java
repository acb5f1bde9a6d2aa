package io.sluice.benchmarks;

import io.sluice.benchmarks.OffsetProgress.CommitSample;
import io.sluice.policy.view.Deployment;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/**
 * Measures how long a new service with 1,000 views takes to reach its full rate on a backlog, for
 * {@code benchmarks/run start}. Each round has a new broker, so no view has been written to before.
 * The time counts from the start of the process.
 */
final class StartBenchmark {
  private static final String WORKLOAD = "tenants-1000";

  /** The rate between two commits varies by about this much even in a warm service. */
  private static final double SHARE_THAT_COUNTS_AS_FULL = 0.8;

  /** Two commits that lie closer together than this say little about the rate. */
  private static final Duration SHORTEST_STRETCH = Duration.ofSeconds(2);

  private StartBenchmark() {}

  static void run(int rounds) throws IOException {
    Workload workload = Workload.named(WORKLOAD);
    long rows = 3 * EndToEndBenchmark.backlogRowCount(workload);
    Measurements measurements = new Measurements();
    for (int round = 0; round < rounds; round++) {
      try (BenchmarkCluster testCluster = new BenchmarkCluster()) {
        Deployment deployment = testCluster.newDeployment();
        testCluster.applyPolicy(
            workload, testCluster.createSourceTopic(workload, rows), deployment);
        long startNanos = System.nanoTime();
        try (ChildProcess service = testCluster.startService(deployment, BenchmarkSide.HEAP);
            OffsetProgress progress = new OffsetProgress(testCluster, deployment, service)) {
          double fullRate = progress.measureThroughput(rows).rowsPerSecond();
          List<CommitSample> commits = progress.samples();
          measurements.add("rate", fullRate);
          measurements.add("first", (double) (commits.get(0).nanoTime() - startNanos) / 1e6);
          measurements.add(
              "full", (double) (firstAtFullRate(commits, fullRate).nanoTime() - startNanos) / 1e6);
        }
      }
    }
    System.out.printf(
        "first rows committed after %s ms, at full rate from %s ms on; the full rate is %s"
            + " rows/s%n",
        measurements.medianAndRange("first"),
        measurements.medianAndRange("full"),
        measurements.medianAndRange("rate"));
  }

  /** Returns the first commit after which the service kept up its full rate for a stretch. */
  private static CommitSample firstAtFullRate(List<CommitSample> commits, double fullRate) {
    for (CommitSample from : commits) {
      CommitSample to =
          commits.stream()
              .filter(later -> later.elapsedSince(from).compareTo(SHORTEST_STRETCH) >= 0)
              .findFirst()
              .orElseThrow(() -> new IllegalStateException("the service never kept its rate"));
      if (to.rowsPerSecondSince(from) >= SHARE_THAT_COUNTS_AS_FULL * fullRate) {
        return from;
      }
    }
    throw new IllegalStateException("the service committed nothing");
  }
}
