package io.sluice.benchmarks;

import io.sluice.policy.view.Deployment;
import io.sluice.policy.view.View;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * A contender in the end-to-end benchmark: one way to turn a source topic into view topics. Each
 * side runs in a new JVM, with exactly-once processing and one processing thread.
 *
 * <p>A {@link Workload} is a set of rows and the views over them. A {@link Deployment} gives one
 * run its own topic names and consumer group.
 */
enum BenchmarkSide {
  /** The packaged service. */
  SLUICE,
  /** A Streams job that parses nothing and writes ready-made outputs: the most sluice could do. */
  CEILING,
  /** A plain Streams job that parses each row into a Jackson tree. */
  STREAMS,
  /** Flink SQL, with one INSERT for each view. */
  FLINK,
  /** Flink SQL, with one INSERT that works out each row's topic. It suits only tenant workloads. */
  FLINK_ROUTED;

  static final String HEAP = "1g";

  /** A side's process, and its view topics in the order of the workload's views. */
  record RunningSide(ChildProcess process, Deployment deployment, List<String> topics)
      implements AutoCloseable {
    @Override
    public void close() {
      process.close();
    }
  }

  /** Creates new view topics for this side, and starts its process on the source topic. */
  RunningSide start(BenchmarkCluster testCluster, String workloadName, String source)
      throws IOException {
    Workload workload = Workload.named(workloadName);
    Deployment deployment = testCluster.newDeployment();
    FlinkJob job = new FlinkJob(workload, source, deployment, testCluster.bootstrap);
    if (this == FLINK_ROUTED) {
      testCluster.createTopics(job.routedTopics());
      return new RunningSide(
          startFlink(testCluster, job.routedStatements()), deployment, job.routedTopics());
    }
    List<String> topics =
        testCluster.applyPolicy(workload, source, deployment).subscribedViews().stream()
            .map(View::topic)
            .toList();
    ChildProcess process =
        switch (this) {
          case SLUICE -> testCluster.startService(deployment, HEAP);
          case FLINK -> startFlink(testCluster, job.statementSet(topics));
          default ->
              ChildProcess.startJava(
                  testCluster.tempFolder.path(),
                  HEAP,
                  System.getProperty("java.class.path"),
                  StreamsSide.class.getName(),
                  this,
                  workloadName,
                  source,
                  deployment.name(),
                  testCluster.bootstrap);
        };
    return new RunningSide(process, deployment, topics);
  }

  private static ChildProcess startFlink(BenchmarkCluster testCluster, List<String> statements)
      throws IOException {
    Path folder = testCluster.tempFolder.path();
    return ChildProcess.startJava(
        folder,
        HEAP,
        "benchmarks/flink/target/classes:"
            + Files.readString(Path.of("benchmarks/flink/target/classpath")),
        "io.sluice.benchmarks.flink.FlinkSide",
        Files.write(folder.resolve("job.sql"), statements));
  }
}
