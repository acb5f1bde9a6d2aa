package io.sluice.service;

import io.sluice.cluster.Pace;
import io.sluice.stream.Stamps;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.Callback;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InvalidPidMappingException;
import org.apache.kafka.common.errors.InvalidProducerEpochException;
import org.apache.kafka.common.errors.ProducerFencedException;
import org.apache.kafka.common.errors.UnknownProducerIdException;
import org.apache.kafka.streams.errors.TaskMigratedException;
import org.jspecify.annotations.Nullable;

/** The producer of one stream thread, which tells when its transactions begin and end. */
final class ViewProducer extends LeanProducer {
  private static final List<Class<? extends KafkaException>> FENCED =
      List.of(
          ProducerFencedException.class,
          InvalidProducerEpochException.class,
          InvalidPidMappingException.class,
          UnknownProducerIdException.class);

  final String transactionalId;

  private final Writers writers;
  private final SourceGuard guard;
  private final Runnable afterTransaction;
  private final Pace pace = new Pace();
  private final Stash stash = new Stash(this::sendNow);
  private final Throttle throttle;
  private byte @Nullable [] stamp;

  ViewProducer(
      Map<String, Object> config, Writers writers, SourceGuard guard, Runnable afterTransaction) {
    super(config);
    this.writers = writers;
    this.guard = guard;
    this.afterTransaction = afterTransaction;
    transactionalId = String.valueOf(config.get(ProducerConfig.TRANSACTIONAL_ID_CONFIG));
    throttle = new Throttle(super.metrics());
  }

  boolean isThrottled() {
    return throttle.isOn();
  }

  @Override
  public void initTransactions() {
    super.initTransactions();
    ended();
  }

  @Override
  public void beginTransaction() {
    super.beginTransaction();
    pace.confirmed(isThrottled());
    stamp = null;
  }

  @Override
  protected void write(ProducerRecord<byte[], byte[]> record, Callback callback) {
    byte[] version = record.headers().lastHeader(Stamps.POLICY).value();
    if (!Arrays.equals(version, stamp)) {
      // A purge deletes whole batches, and should take no row of a later version with them.
      flush();
      stamp = version;
      writers.began(transactionalId, Stamps.version(record.headers()));
    }
    stash.add(record, callback);
    if (pace.isReachedBy(record.value(), stash.partitions())) {
      flush();
    }
  }

  /** Streams takes these errors for a lost task only where it has called {@link #send} itself. */
  private void sendNow(ProducerRecord<byte[], byte[]> record, Callback callback) {
    try {
      super.write(record, callback);
    } catch (KafkaException e) {
      throw FENCED.stream().anyMatch(kind -> kind.isInstance(e.getCause()))
          ? new TaskMigratedException("the producer is fenced", e.getCause())
          : e;
    }
  }

  @Override
  public void flush() {
    stash.handOver();
    super.flush();
    pace.confirmed(isThrottled());
  }

  @Override
  protected void failed(String topic, Exception error) {
    writers.failed(topic, error);
  }

  @Override
  public void sendOffsetsToTransaction(
      Map<TopicPartition, OffsetAndMetadata> offsets, ConsumerGroupMetadata group) {
    stash.handOver();
    Runnable confirmation = guard.ask(offsets.keySet());
    // Offsets that are left pending hold up whoever gets their partitions next.
    writers.began(transactionalId, Long.MAX_VALUE);
    super.sendOffsetsToTransaction(offsets, group);
    confirmation.run();
  }

  @Override
  public void commitTransaction() {
    super.commitTransaction();
    ended();
  }

  @Override
  public void abortTransaction() {
    stash.discard();
    super.abortTransaction();
    ended();
  }

  private void ended() {
    writers.ended(transactionalId);
    afterTransaction.run();
  }

  @Override
  public void close() {
    close(Duration.ofSeconds(3));
    writers.closed(this);
  }
}
