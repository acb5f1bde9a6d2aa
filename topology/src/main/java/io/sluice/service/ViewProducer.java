package io.sluice.service;

import io.sluice.cluster.Pace;
import io.sluice.stream.Stamps;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.Future;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.Callback;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** The producer of one stream thread, which tells when its transactions begin and end. */
final class ViewProducer extends LeanProducer {
  final String transactionalId;

  private final Writers writers;
  private final SourceGuard guard;
  private final Pace pace = new Pace();
  private final Throttle throttle;
  private byte @Nullable [] stamp;

  ViewProducer(Map<String, Object> config, Writers writers, SourceGuard guard) {
    super(config);
    this.writers = writers;
    this.guard = guard;
    transactionalId = String.valueOf(config.get(ProducerConfig.TRANSACTIONAL_ID_CONFIG));
    throttle = new Throttle(super.metrics());
  }

  boolean isThrottled() {
    return throttle.isOn();
  }

  @Override
  public void initTransactions() {
    super.initTransactions();
    writers.ended(transactionalId);
  }

  @Override
  public void beginTransaction() {
    super.beginTransaction();
    pace.confirmed();
    stamp = null;
  }

  @Override
  public Future<RecordMetadata> send(ProducerRecord<byte[], byte[]> record, Callback callback) {
    byte[] version = record.headers().lastHeader(Stamps.POLICY).value();
    if (!Arrays.equals(version, stamp)) {
      // A purge deletes whole batches, and should take no row of a later version with them.
      flush();
      stamp = version;
      writers.began(transactionalId, Stamps.version(record.headers()));
    }
    Future<RecordMetadata> sent = super.send(record, callback);
    if (pace.isReachedBy(record.value())) {
      flush();
    }
    return sent;
  }

  @Override
  public void flush() {
    super.flush();
    pace.confirmed();
  }

  @Override
  protected void failed(String topic, Exception error) {
    writers.failed(topic, error);
  }

  @Override
  public void sendOffsetsToTransaction(
      Map<TopicPartition, OffsetAndMetadata> offsets, ConsumerGroupMetadata group) {
    Runnable confirmation = guard.ask(offsets.keySet());
    // Offsets that are left pending hold up whoever gets their partitions next.
    writers.began(transactionalId, Long.MAX_VALUE);
    super.sendOffsetsToTransaction(offsets, group);
    confirmation.run();
  }

  @Override
  public void commitTransaction() {
    super.commitTransaction();
    writers.ended(transactionalId);
  }

  @Override
  public void abortTransaction() {
    super.abortTransaction();
    writers.ended(transactionalId);
  }

  @Override
  public void close() {
    close(Duration.ofSeconds(3));
    writers.closed(this);
  }
}
