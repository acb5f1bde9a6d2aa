package io.sluice.refill;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.sluice.cluster.Cluster;
import io.sluice.cluster.Refused;
import io.sluice.cluster.ServiceOffsets;
import io.sluice.cluster.TopicReader;
import io.sluice.engine.CompiledViews;
import io.sluice.engine.Resources;
import io.sluice.history.PolicyLog;
import io.sluice.lease.Heartbeat;
import io.sluice.lease.Lease;
import io.sluice.lock.Enforcement;
import io.sluice.service.StreamsSettings;
import io.sluice.store.Version;
import io.sluice.stream.Output;
import io.sluice.stream.Router;
import io.sluice.stream.SluiceTopology;
import io.sluice.stream.Stamps;
import io.sluice.view.View;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.common.header.internals.RecordHeaders;

/**
 * Gives a view the source rows that the live stream passed before the view admitted them.
 *
 * <p>The view's topic is the only state: a row is written if it lies before the service's committed
 * offset and the topic does not have it. So there are no gaps or duplicates, and a rerun resumes.
 */
public final class Backfill {
  private static final Duration LEASE = Duration.ofSeconds(10);
  private static final long COMMIT_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  /** Hears how many source offsets are done, of how many. */
  public interface Progress {
    void update(long done, long total);
  }

  private final Cluster cluster;
  private final View view;
  private final Version version;
  private final Lease lease;
  private final KafkaProducer<byte[], byte[]> producer;
  private long committedAt = System.nanoTime();
  private long written;

  private Backfill(
      Cluster cluster,
      View view,
      Version version,
      Lease lease,
      KafkaProducer<byte[], byte[]> producer) {
    this.cluster = cluster;
    this.view = view;
    this.version = version;
    this.lease = lease;
    this.producer = producer;
  }

  /** Gives the number of rows written. The view must be of the log's current version. */
  public static long run(
      Cluster cluster, PolicyLog log, View view, Resources resources, Progress progress) {
    Version version = log.requireHead();
    // One id for each view, so that a second backfill fences the first.
    String id = cluster.deployment().serviceId() + "-backfill-" + view.topic();
    Map<String, Object> settings =
        Map.of(
            ProducerConfig.TRANSACTIONAL_ID_CONFIG,
            id,
            ProducerConfig.TRANSACTION_TIMEOUT_CONFIG,
            15_000,
            ProducerConfig.MAX_REQUEST_SIZE_CONFIG,
            StreamsSettings.MAX_REQUEST_BYTES,
            ProducerConfig.COMPRESSION_TYPE_CONFIG,
            "lz4",
            ProducerConfig.BATCH_SIZE_CONFIG,
            256 << 10,
            ProducerConfig.LINGER_MS_CONFIG,
            50);

    List<String> ids = new CopyOnWriteArrayList<>();
    try (Lease lease = new Lease(cluster, LEASE, resources.hashKeyId());
        KafkaProducer<byte[], byte[]> producer = cluster.newProducer(settings)) {
      // It counts as an instance, so that an apply waits for it as for any other writer.
      lease.start(
          () ->
              new Lease.Activity("backfilling", "", Map.of(), version.number(), List.copyOf(ids)));
      lease.awaitGrant();
      List<Heartbeat> writers = Enforcement.await(cluster, version.number(), unused -> {});
      if (view.needsHashKey() && Heartbeat.hashDifferently(writers)) {
        throw new Refused(
            "this hash key is not the running service's, so the view's hashes would not match each"
                + " other");
      }
      producer.initTransactions();
      ids.add(id);
      Router router =
          new Router(
              new CompiledViews(view.table(), List.of(view)),
              version,
              resources,
              new SimpleMeterRegistry());
      long written = new Backfill(cluster, view, version, lease, producer).fill(router, progress);
      ids.clear();
      return written;
    }
  }

  private long fill(Router router, Progress progress) {
    // In this order: every row before the committed offsets is in the topic when that is read.
    Map<TopicPartition, Long> committed = ServiceOffsets.settled(cluster, view.table().topic());
    Map<TopicPartition, Cluster.Range> past = new LinkedHashMap<>();
    cluster
        .ranges(List.of(view.table().topic()))
        .forEach(
            (partition, range) ->
                past.put(
                    partition,
                    new Cluster.Range(
                        range.start(),
                        Math.max(range.start(), committed.getOrDefault(partition, 0L)))));
    long total = past.values().stream().mapToLong(range -> range.end() - range.start()).sum();
    try (TopicReader reader = new TopicReader(cluster, IsolationLevel.READ_COMMITTED)) {
      Positions present = new Positions();
      cluster
          .ranges(List.of(view.topic()))
          .forEach(
              (partition, range) ->
                  reader.read(
                      partition,
                      range.start(),
                      range.end(),
                      record -> Stamps.source(record.headers()).ifPresent(present::add)));
      producer.beginTransaction();
      long done = 0;
      for (Map.Entry<TopicPartition, Cluster.Range> partition : past.entrySet()) {
        Cluster.Range range = partition.getValue();
        long before = done - range.start();
        reader.read(
            partition.getKey(),
            range.start(),
            range.end(),
            record -> {
              if (!present.contains(new Stamps.Position(record.partition(), record.offset()))) {
                write(record, router);
              }
              progress.update(before + record.offset() + 1, total);
            });
        done += range.end() - range.start();
      }
      producer.commitTransaction();
      progress.update(total, total);
    }
    return written;
  }

  private void write(ConsumerRecord<byte[], byte[]> record, Router router) {
    Lease.Grant grant = lease.grant();
    if (grant == null || !grant.isLive() || !grant.version().equals(version)) {
      producer.commitTransaction();
      throw new Refused(
          "the policy has changed or cannot be confirmed, so the backfill stopped after "
              + written
              + " rows\n  hint: run it again to go on");
    }
    for (Output output : router.route(record)) {
      // The live stream has quarantined the bad records already.
      if (output.topic().equals(view.topic())) {
        Headers headers =
            new RecordHeaders(output.headers()).add(Stamps.header(Stamps.BACKFILL, true));
        // A failed send fails the commit.
        Future<RecordMetadata> unused =
            producer.send(
                new ProducerRecord<>(
                    output.topic(),
                    output.partition(),
                    SluiceTopology.timestampOf(record),
                    output.key(),
                    output.value(),
                    headers));
        written++;
      }
    }
    if (System.nanoTime() - committedAt > COMMIT_NANOS) {
      producer.commitTransaction();
      producer.beginTransaction();
      committedAt = System.nanoTime();
    }
  }
}
