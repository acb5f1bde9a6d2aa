package io.sluice.topology.service;

import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.Callback;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.PartitionInfo;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jspecify.annotations.Nullable;

/**
 * The producer of one stream thread, with a shortcut past Streams' sink, which does work for each
 * record that sluice has no use for.
 *
 * <p>In each transaction, only the first record for a topic must go through the sink. That makes
 * Streams open the transaction, and gives this producer the callback by which Streams hears of
 * errors. The processor hands later records straight to {@link #offer}, which reuses the callback.
 * For example:
 *
 * <pre>
 * record  topic   offer()  way taken
 * 1       view-a  false    sink: Streams calls beginTransaction(), then send(),
 *                          which keeps the callback for view-a
 * 2       view-a  true     shortcut, with the callback of record 1
 * 3       view-b  false    sink: there is no callback for view-b yet
 * 4       view-b  true     shortcut, with the callback of record 3
 * 5       view-a  true     shortcut, with the callback of record 1
 *         Streams commits
 * 6       view-a  false    sink: this record opens the next transaction
 * </pre>
 *
 * <p>Both ways end in {@link #write}. If the broker refuses record 5, the callback of record 1
 * reports the error to Streams. From then on {@code offer} returns false, so the next record goes
 * to the sink, where Streams throws that error.
 *
 * <p>Kafka promises none of this, so {@code StreamsAssumptionsIT} checks it for each new version.
 */
public class LeanProducer extends KafkaProducer<byte[], byte[]> {
  /**
   * What {@link #send} returns. Streams hears of errors through its callback, and never looks at
   * the future.
   */
  private static final Future<RecordMetadata> NO_RESULT =
      CompletableFuture.failedFuture(new UnsupportedOperationException());

  /** The producer that last began a transaction on the current thread. */
  private static final ThreadLocal<@Nullable LeanProducer> THREAD_PRODUCER = new ThreadLocal<>();

  private final Map<String, List<PartitionInfo>> partitionsByTopic = new HashMap<>();

  /** The callback for each topic that Streams has written to in the open transaction. */
  private final Map<String, Callback> callbacksByTopic = new HashMap<>();

  /** Whether the transaction is open, and has met no error that Streams should hear of first. */
  private volatile boolean transactionHealthy;

  public LeanProducer(Map<String, Object> config) {
    super(config, new ByteArraySerializer(), new ByteArraySerializer());
  }

  /**
   * Adds a record to the open transaction of the current stream thread without going through
   * Streams' sink. If this returns false, nothing was written, and the caller must forward the
   * record to the sink.
   */
  public static boolean offer(ProducerRecord<byte[], byte[]> record) {
    LeanProducer producer = THREAD_PRODUCER.get();
    if (producer == null || !producer.transactionHealthy) {
      return false;
    }
    Callback callback = producer.callbacksByTopic.get(record.topic());
    if (callback == null) {
      return false;
    }
    producer.write(record, callback);
    return true;
  }

  /**
   * Caches the answer for good. Streams asks before each send, but only to give the partitioner a
   * count, which sluice's partitioner does not use.
   */
  @Override
  public List<PartitionInfo> partitionsFor(String topic) {
    return partitionsByTopic.computeIfAbsent(topic, super::partitionsFor);
  }

  /**
   * Starts to look up these topics in the background, so that their first records need not wait.
   */
  final void prefetch(Collection<String> topics) {
    TopicPrefetch.start(topics, super::partitionsFor);
  }

  @Override
  public void beginTransaction() {
    super.beginTransaction();
    THREAD_PRODUCER.set(this);
    callbacksByTopic.clear();
    transactionHealthy = true;
  }

  /**
   * Writes a record that came through the sink. Only a topic's first callback in the transaction is
   * kept, and it is called only for errors. On success, Streams' callback only feeds changelog
   * checkpoints and a sensor. The callback of one record reports an error as well as that of
   * another, and each would keep its record in memory until the broker answers.
   */
  @Override
  public Future<RecordMetadata> send(ProducerRecord<byte[], byte[]> record, Callback callback) {
    write(
        record,
        callbacksByTopic.computeIfAbsent(
            record.topic(),
            topic ->
                (metadata, error) -> {
                  if (error != null) {
                    onSendFailed(topic, error);
                    callback.onCompletion(metadata, error);
                    transactionHealthy = false;
                  }
                }));
    return NO_RESULT;
  }

  @Override
  public void commitTransaction() {
    transactionHealthy = false;
    super.commitTransaction();
  }

  @Override
  public void abortTransaction() {
    transactionHealthy = false;
    super.abortTransaction();
  }

  @Override
  public void close(Duration timeout) {
    transactionHealthy = false;
    super.close(timeout);
  }

  /** Sends a record. Every record comes here, whether through the sink or the shortcut. */
  protected void write(ProducerRecord<byte[], byte[]> record, Callback callback) {
    Future<RecordMetadata> unused = sendUnchanged(record, callback);
  }

  /** Sends a record as Kafka's own producer does, and opens no shortcut. */
  protected final Future<RecordMetadata> sendUnchanged(
      ProducerRecord<byte[], byte[]> record, Callback callback) {
    return super.send(record, callback);
  }

  /** Called for each record that could not be written, usually on the producer's I/O thread. */
  protected void onSendFailed(String topic, Exception error) {}
}
