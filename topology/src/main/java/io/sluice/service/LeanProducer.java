package io.sluice.service;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.Callback;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.PartitionInfo;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/**
 * A producer for one stream thread, without the work for each record that Streams adds and sluice
 * has no use for.
 */
public class LeanProducer extends KafkaProducer<byte[], byte[]> {
  private final Map<String, List<PartitionInfo>> partitions = new HashMap<>();
  private final Map<String, Callback> callbacks = new HashMap<>();

  public LeanProducer(Map<String, Object> config) {
    super(config, new ByteArraySerializer(), new ByteArraySerializer());
  }

  /** Streams asks for every record, only to tell the partitioner a count that ours does not use. */
  @Override
  public List<PartitionInfo> partitionsFor(String topic) {
    List<PartitionInfo> known = partitions.get(topic);
    if (known == null) {
      known = super.partitionsFor(topic);
      partitions.put(topic, known);
    }
    return known;
  }

  @Override
  public void beginTransaction() {
    super.beginTransaction();
    callbacks.clear();
  }

  /**
   * On success, Streams' callback only feeds changelog checkpoints and a sensor. Any one record's
   * tells Streams of an error as well as another's, and each would keep its record alive until the
   * broker answers.
   */
  @Override
  public Future<RecordMetadata> send(ProducerRecord<byte[], byte[]> record, Callback callback) {
    String topic = record.topic();
    Callback shared = callbacks.get(topic);
    if (shared == null) {
      shared =
          (metadata, error) -> {
            if (error != null) {
              failed(topic, error);
              callback.onCompletion(metadata, error);
            }
          };
      callbacks.put(topic, shared);
    }
    return super.send(record, shared);
  }

  /** Hears of each record that was not written, on the producer's own thread. */
  protected void failed(String topic, Exception error) {}
}
