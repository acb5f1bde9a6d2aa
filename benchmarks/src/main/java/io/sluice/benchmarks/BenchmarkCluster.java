package io.sluice.benchmarks;

import io.sluice.admin.Apply;
import io.sluice.admin.plan.PlanOptions;
import io.sluice.cli.broker.DevBroker;
import io.sluice.policy.view.Deployment;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.topology.cluster.BrokerWaits;
import io.sluice.topology.cluster.Cluster;
import java.io.IOException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;

/**
 * A real broker for the benchmarks, run as {@code sluice dev} in a process of its own, and the
 * means to load it with rows and to start services against it. Closing it deletes all its data.
 *
 * <p>A {@link Workload} is a set of rows and the views over them. A {@link Deployment} gives one
 * run its own topic names and consumer group.
 */
final class BenchmarkCluster implements AutoCloseable {
  /** The usual number of partitions of a source and of each view. */
  static final int PARTITIONS = 2;

  private static final short REPLICATION_FACTOR = 1;
  private static final int BROKER_ID = 1;
  private static final int ANY_PORT = 0;

  final TempFolder tempFolder = TempFolder.create();
  final String bootstrap;
  final Cluster cluster;
  final ChildProcess broker;
  private final int partitions;
  private int nameCounter;

  BenchmarkCluster() throws IOException {
    this(PARTITIONS);
  }

  /** Starts a broker on which {@link #createTopics} gives each topic this many partitions. */
  BenchmarkCluster(int partitions) throws IOException {
    this.partitions = partitions;
    int port = DevBroker.freePort(ANY_PORT);
    bootstrap = "127.0.0.1:" + port;
    broker =
        ChildProcess.startSluice(
            tempFolder.path(),
            /* heap= */ "2g",
            "dev",
            "--port",
            port,
            "--data",
            tempFolder.path().resolve("data"));
    broker.await(() -> broker.output().contains("ready\n"));
    cluster = connect(Deployment.DEFAULT);
  }

  Cluster connect(Deployment deployment) {
    return new Cluster(Map.of("bootstrap.servers", bootstrap), deployment);
  }

  private KafkaProducer<byte[], byte[]> newProducer() {
    return cluster.newProducer(
        Map.of("linger.ms", 5, "batch.size", 256 << 10, "compression.type", "lz4"));
  }

  void createTopics(List<String> topics) {
    BrokerWaits.await(
        cluster
            .admin()
            .createTopics(
                topics.stream()
                    .map(topic -> new NewTopic(topic, partitions, REPLICATION_FACTOR))
                    .toList())
            .all());
  }

  /** Creates a source topic that holds this many rows, and returns its name. */
  String createSourceTopic(Workload workload, long rows) {
    String topic = "source" + ++nameCounter;
    createTopics(List.of(topic));
    // This returns once every partition is served. A producer that starts sooner can lose batches.
    cluster.offsetRanges(List.of(topic));
    try (KafkaProducer<byte[], byte[]> producer = newProducer()) {
      sendRows(producer, topic, sourceRecordsOf(workload), /* from= */ 0, rows);
    }
    long stored =
        cluster.offsetRanges(List.of(topic)).values().stream()
            .mapToLong(Cluster.OffsetRange::end)
            .sum();
    if (stored != rows) {
      throw new IllegalStateException("the source lacks rows");
    }
    return topic;
  }

  /**
   * Sends {@code rate} rows a second from a new thread. The future fails if the producer cannot
   * keep that rate, because a lighter load would flatter the result.
   */
  Future<?> startSteadyLoad(String topic, Workload workload, long rate, Duration length) {
    byte[][] records = sourceRecordsOf(workload);
    return CompletableFuture.runAsync(
        () -> {
          long start = System.nanoTime();
          long total = rate * length.toSeconds();
          try (KafkaProducer<byte[], byte[]> producer = newProducer()) {
            for (long sent = 0; sent < total; ) {
              long due = Math.min(total, (long) ((System.nanoTime() - start) / 1e9 * rate));
              sendRows(producer, topic, records, sent, due);
              sent = due;
              BrokerWaits.sleep(Duration.ofMillis(2));
            }
          }
          if (System.nanoTime() - start > length.plusSeconds(2).toNanos()) {
            throw new IllegalStateException("the producer fell behind");
          }
        },
        task -> new Thread(task).start());
  }

  private static byte[][] sourceRecordsOf(Workload workload) {
    return new WorkloadPolicy(workload).encodeRows(workload.sourceFormat());
  }

  /** Deals the records to the partitions in turn, as {@link Workload#rowIndexAt} expects. */
  private void sendRows(
      KafkaProducer<byte[], byte[]> producer, String topic, byte[][] records, long from, long to) {
    for (long n = from; n < to; n++) {
      int partition = (int) (n % partitions);
      byte[] row = records[(int) (n % records.length)];
      Future<RecordMetadata> unused =
          producer.send(new ProducerRecord<>(topic, partition, /* key= */ null, row));
    }
  }

  Deployment newDeployment() {
    return new Deployment("run" + ++nameCounter);
  }

  /** Applies the workload's policy to a deployment, which also creates the view topics. */
  ViewCatalog applyPolicy(Workload workload, String source, Deployment deployment) {
    ViewCatalog catalog =
        new WorkloadPolicy(workload).catalog(source, workload.sourceFormat(), deployment);
    try (Cluster connection = connect(deployment)) {
      Apply.run(
          connection,
          catalog,
          new Apply.Options(/* dryRun= */ false, "benchmark", PlanOptions.DEFAULTS),
          plan -> {},
          line -> {});
    }
    return catalog;
  }

  ChildProcess startService(Deployment deployment, String heap) throws IOException {
    return ChildProcess.startSluice(
        tempFolder.path(), heap, "run", "-b", bootstrap, "--name", deployment.name());
  }

  long bytesOnDisk(Collection<String> topics) {
    return BrokerWaits.await(cluster.admin().describeLogDirs(List.of(BROKER_ID)).allDescriptions())
        .values()
        .stream()
        .flatMap(folders -> folders.values().stream())
        .flatMap(folder -> folder.replicaInfos().entrySet().stream())
        .filter(replica -> topics.contains(replica.getKey().topic()))
        .mapToLong(replica -> replica.getValue().size())
        .sum();
  }

  void deleteTopics(Collection<String> topics) {
    BrokerWaits.await(cluster.admin().deleteTopics(topics).all());
  }

  @Override
  public void close() throws IOException {
    cluster.close();
    broker.close();
    tempFolder.close();
  }
}
