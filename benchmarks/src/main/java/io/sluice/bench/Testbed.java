package io.sluice.bench;

import io.sluice.admin.Apply;
import io.sluice.broker.DevBroker;
import io.sluice.cluster.Cluster;
import io.sluice.cluster.ServiceOffsets;
import io.sluice.cluster.Waits;
import io.sluice.plan.Wishes;
import io.sluice.view.Catalog;
import io.sluice.view.Deployment;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;

/** A real broker in a process of its own. */
final class Testbed implements AutoCloseable {
  static final int PARTITIONS = 2;

  final Scratch scratch = Scratch.create();
  final String bootstrap;
  final Cluster cluster;
  private final Child broker;
  private int names;

  private record Commit(long rows, long nanos, long sideCpu, long brokerCpu) {}

  Testbed() throws IOException {
    int port = DevBroker.freePort(0);
    bootstrap = "127.0.0.1:" + port;
    broker =
        Child.sluice(
            scratch.folder(),
            "2g",
            "dev",
            "--port",
            port,
            "--data",
            scratch.folder().resolve("data"));
    broker.await(() -> broker.output().contains("ready\n"));
    cluster = connect(Deployment.DEFAULT);
  }

  Cluster connect(Deployment deployment) {
    return new Cluster(Map.of("bootstrap.servers", bootstrap), deployment);
  }

  KafkaProducer<byte[], byte[]> newProducer() {
    return cluster.newProducer(
        Map.of("linger.ms", 5, "batch.size", 256 << 10, "compression.type", "lz4"));
  }

  /** A new source topic that holds this many rows. */
  String source(Workload workload, long rows) {
    String topic = "source" + ++names;
    Waits.await(
        cluster.admin().createTopics(List.of(new NewTopic(topic, PARTITIONS, (short) 1))).all());
    try (KafkaProducer<byte[], byte[]> producer = newProducer()) {
      send(producer, topic, workload, 0, rows);
    }
    if (cluster.ranges(List.of(topic)).values().stream().mapToLong(Cluster.Range::end).sum()
        != rows) {
      throw new IllegalStateException("the source lacks rows");
    }
    return topic;
  }

  static void send(
      KafkaProducer<byte[], byte[]> producer, String topic, Workload workload, long from, long to) {
    for (long n = from; n < to; n++) {
      Future<RecordMetadata> unused =
          producer.send(
              new ProducerRecord<>(
                  topic,
                  (int) (n % PARTITIONS),
                  null,
                  workload.rows().get(workload.rowAt((int) (n % PARTITIONS), n / PARTITIONS))));
    }
  }

  /** A new deployment, with its view topics made. Every side writes to such topics. */
  Catalog deploy(Workload workload, String source) {
    Catalog catalog = workload.catalog(source, "json", new Deployment("run" + ++names));
    try (Cluster own = connect(catalog.deployment())) {
      Apply.run(
          own, catalog, new Apply.Options(false, "benchmark", Wishes.NONE), plan -> {}, line -> {});
    }
    return catalog;
  }

  Child sluice(Catalog catalog, String heap) throws IOException {
    return Child.sluice(
        scratch.folder(), heap, "run", "-b", bootstrap, "--name", catalog.deployment().name());
  }

  /** Over the second half of the source, by the offsets that the side commits. */
  Rate throughput(Child side, Catalog catalog, long rows) {
    List<Commit> commits = new ArrayList<>();
    try (Cluster own = connect(catalog.deployment())) {
      side.await(
          () -> {
            long done = committed(own);
            if (done >= rows / 2
                && (commits.isEmpty() || commits.get(commits.size() - 1).rows < done)) {
              commits.add(new Commit(done, System.nanoTime(), side.cpuNanos(), broker.cpuNanos()));
            }
            return done == rows;
          });
    }
    // The last commit comes a while after the last row, so the one before it ends the measurement.
    Commit first = commits.get(0);
    Commit last = commits.get(commits.size() - 2);
    double timed = (double) (last.rows - first.rows);
    return new Rate(
        timed * 1e9 / (double) (last.nanos - first.nanos),
        (double) (last.sideCpu - first.sideCpu) / timed,
        (double) (last.brokerCpu - first.brokerCpu) / timed);
  }

  static long committed(Cluster deployment) {
    return ServiceOffsets.committed(deployment).values().stream().mapToLong(Long::longValue).sum();
  }

  long bytesOnDisk(Collection<String> topics) {
    return Waits.await(cluster.admin().describeLogDirs(List.of(1)).allDescriptions())
        .values()
        .stream()
        .flatMap(folders -> folders.values().stream())
        .flatMap(folder -> folder.replicaInfos().entrySet().stream())
        .filter(replica -> topics.contains(replica.getKey().topic()))
        .mapToLong(replica -> replica.getValue().size())
        .sum();
  }

  void delete(Collection<String> topics) {
    Waits.await(cluster.admin().deleteTopics(topics).all());
  }

  @Override
  public void close() throws IOException {
    cluster.close();
    broker.close();
    scratch.close();
  }
}
