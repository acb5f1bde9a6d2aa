package io.sluice.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sluice.admin.lock.EnforcementWaiter;
import io.sluice.cli.print.TextTable;
import io.sluice.policy.view.Deployment;
import io.sluice.topology.cluster.BrokerWaits;
import io.sluice.topology.cluster.Cluster;
import io.sluice.topology.cluster.TopicReader;
import io.sluice.topology.store.PolicyRecords;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.apache.kafka.common.IsolationLevel;

/**
 * Measures how soon a change to each of 1,000 views is enforced: first while the service is behind
 * its source, and then when it has caught up. {@code benchmarks/run apply} runs it.
 *
 * <p>A change is published when {@code sluice apply} has written it to the policy topic, and
 * enforced when the service has no uncommitted row of an older version. A {@link Workload} is a set
 * of rows and the views over them.
 */
final class PolicyChangeBenchmark {
  private static final String WORKLOAD = "tenants-1000";
  private static final int SETTLING_COMMITS = 2;
  private static final long WARM_UP_ROWS = 3_000_000;
  private static final long LOAD_SECONDS_PER_ROUND = 12;
  private static final long LIGHT_ROWS_PER_SECOND = 15_000;

  private final BenchmarkCluster testCluster;
  private final Workload workload;
  private final String sourceTopic;
  private final Deployment deployment;
  private final Measurements measurements = new Measurements();
  private long version = 1;

  private PolicyChangeBenchmark(
      BenchmarkCluster testCluster, Workload workload, String sourceTopic, Deployment deployment) {
    this.testCluster = testCluster;
    this.workload = workload;
    this.sourceTopic = sourceTopic;
    this.deployment = deployment;
  }

  static void run(int rounds) throws IOException {
    Workload workload = Workload.named(WORKLOAD);
    long rows = EndToEndBenchmark.backlogRowCount(workload) * (rounds + 1);
    try (BenchmarkCluster testCluster = new BenchmarkCluster()) {
      String source = testCluster.createSourceTopic(workload, rows);
      try (BenchmarkSide.RunningSide run =
              BenchmarkSide.SLUICE.start(testCluster, WORKLOAD, source);
          OffsetProgress progress =
              new OffsetProgress(testCluster, run.deployment(), run.process())) {
        PolicyChangeBenchmark changes =
            new PolicyChangeBenchmark(testCluster, workload, source, run.deployment());
        progress.awaitCommitted(WARM_UP_ROWS);
        for (int round = 0; round < rounds; round++) {
          changes.timeCommitInterval("behind", progress);
          changes.timeApply("behind");
        }
        if (progress.committedRows() == rows) {
          throw new IllegalStateException("the service caught up too soon");
        }
        progress.awaitCommitted(rows);
        Future<?> load =
            testCluster.startSteadyLoad(
                source,
                workload,
                LIGHT_ROWS_PER_SECOND,
                Duration.ofSeconds(LOAD_SECONDS_PER_ROUND * rounds));
        for (int round = 0; round < rounds; round++) {
          changes.timeCommitInterval("caught up", progress);
          changes.timeApply("caught up");
        }
        if (load.isDone()) {
          throw new IllegalStateException("the load ended too soon");
        }
        BrokerWaits.await(load);
        changes.printReport();
      }
    }
  }

  private void timeCommitInterval(String state, OffsetProgress progress) {
    // The first commits after a change of policy come at once, so they are skipped.
    OffsetProgress.CommitSample first = progress.awaitCommitted(progress.committedRows() + 1);
    for (int i = 0; i < SETTLING_COMMITS; i++) {
      first = progress.awaitCommitted(first.rows() + 1);
    }
    measurements.add(
        state + " commit",
        (double) progress.awaitCommitted(first.rows() + 1).elapsedSince(first).toMillis());
  }

  /**
   * Applies the next policy version and times it. Each version admits more than the last, because
   * more zeros are added to the bound in its filter: {@code response_code < 1000} becomes {@code <
   * 100000}.
   */
  private void timeApply(String state) {
    long nextVersion = ++version;
    Workload wider =
        new Workload(
            workload.rows(),
            workload.viewSpecs().stream()
                .map(
                    spec ->
                        new Workload.ViewSpec(
                            spec.account(),
                            spec.anyColumnEquals(),
                            spec.filterSuffix() + "0".repeat((int) nextVersion),
                            spec.blockedColumn()))
                .toList(),
            workload.sourceFormat());
    try (Cluster cluster = testCluster.connect(deployment)) {
      CompletableFuture<Instant> enforced =
          CompletableFuture.supplyAsync(
              () -> {
                if (EnforcementWaiter.await(cluster, nextVersion, line -> {}).isEmpty()) {
                  throw new IllegalStateException("the service lost its lease");
                }
                return Instant.now();
              },
              task -> new Thread(task).start());
      Instant start = Instant.now();
      testCluster.applyPolicy(wider, sourceTopic, deployment);
      measurements.add(
          state + " apply", (double) Duration.between(start, Instant.now()).toMillis());
      measurements.add(
          state + " enforced",
          (double) Duration.between(publishedAt(cluster), enforced.join()).toMillis());
    }
  }

  /** Returns the timestamp of the newest head record, which put the current version in force. */
  private static Instant publishedAt(Cluster cluster) {
    long[] time = {0};
    try (TopicReader reader = new TopicReader(cluster, IsolationLevel.READ_COMMITTED)) {
      reader.readAll(
          List.of(cluster.deployment().policyTopic()),
          record -> {
            if (new String(record.key(), UTF_8).equals(PolicyRecords.HEAD_KEY)) {
              time[0] = record.timestamp();
            }
          });
    }
    return Instant.ofEpochMilli(time[0]);
  }

  private void printReport() {
    TextTable textTable =
        new TextTable(
            "THE SERVICE IS",
            "MS BETWEEN COMMITS",
            "FROM PUBLISHED TO ENFORCED",
            "THE WHOLE APPLY");
    for (String state : List.of("caught up", "behind")) {
      textTable.addRow(
          state,
          measurements.medianAndRange(state + " commit"),
          measurements.medianAndRange(state + " enforced"),
          measurements.medianAndRange(state + " apply"));
    }
    System.out.println(textTable);
  }
}
