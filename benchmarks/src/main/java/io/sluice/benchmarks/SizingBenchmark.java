package io.sluice.benchmarks;

import io.sluice.cli.print.TextTable;
import io.sluice.policy.view.Deployment;
import io.sluice.policy.view.View;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * Measures the CPU time that a row takes when several instances share a source of 16 partitions,
 * for {@code benchmarks/run sizing}. On a small machine more instances give no higher rate. What
 * carries over to a large one is whether a row costs more CPU when the work is spread.
 */
final class SizingBenchmark {
  private static final int PARTITIONS = 16;
  private static final List<Integer> INSTANCE_COUNTS = List.of(1, 2, 4);

  /** The instances share the cores, and each has to compile its own code. */
  private static final Duration WARM_UP_PER_INSTANCE = Duration.ofSeconds(25);

  /** It is long, because the instances commit at different moments. */
  private static final Duration MEASUREMENT_TIME = Duration.ofSeconds(16);

  private SizingBenchmark() {}

  static void run(String workloadName, int rounds) throws IOException {
    Workload workload = Workload.named(workloadName);
    long rows = 4 * EndToEndBenchmark.backlogRowCount(workload);
    Measurements measurements = new Measurements();
    try (BenchmarkCluster testCluster = new BenchmarkCluster(PARTITIONS)) {
      String source = testCluster.createSourceTopic(workload, rows);
      for (int round = 0; round < rounds; round++) {
        for (int count : INSTANCE_COUNTS) {
          Deployment deployment = testCluster.newDeployment();
          List<String> topics =
              testCluster.applyPolicy(workload, source, deployment).subscribedViews().stream()
                  .map(View::topic)
                  .toList();
          measure(testCluster, deployment, count, rows).addTo(measurements, String.valueOf(count));
          testCluster.deleteTopics(topics);
        }
      }
    }
    TextTable textTable =
        new TextTable("ROWS", "INSTANCES", "ROWS/S", "CPU MS FOR 1M ROWS", "THE BROKER'S");
    for (int count : INSTANCE_COUNTS) {
      textTable.addRow(
          workloadName,
          count,
          measurements.medianAndRange(String.valueOf(count)),
          measurements.medianAndRange(count + " cpu"),
          measurements.medianAndRange(count + " broker"));
    }
    System.out.println(textTable);
  }

  private static Throughput measure(
      BenchmarkCluster testCluster, Deployment deployment, int count, long rows)
      throws IOException {
    List<ChildProcess> instances = new ArrayList<>();
    try {
      while (instances.size() < count) {
        instances.add(testCluster.startService(deployment, BenchmarkSide.HEAP));
      }
      try (OffsetProgress progress =
          new OffsetProgress(testCluster, deployment, instances.toArray(ChildProcess[]::new))) {
        return progress.measureThroughput(
            rows, WARM_UP_PER_INSTANCE.multipliedBy(count), MEASUREMENT_TIME);
      }
    } finally {
      instances.forEach(ChildProcess::close);
    }
  }
}
