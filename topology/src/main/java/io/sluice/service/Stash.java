package io.sluice.service;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import org.apache.kafka.clients.producer.Callback;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.jspecify.annotations.Nullable;

/**
 * Holds records back, to hand them to a producer one partition after another. The producer keeps
 * 130 kB of compression buffers for each open batch, so with thousands of partitions its batches
 * could only be tiny. One thread's.
 */
final class Stash {
  /** With no more partitions than this, nothing is held. */
  private static final int DIRECT = 32;

  private static final long MAX_BYTES = 32 << 20;
  private static final long PARTITION_BYTES = 128 << 10;

  private final BiConsumer<ProducerRecord<byte[], byte[]>, Callback> producer;
  private final Map<String, List<@Nullable Partition>> byTopic = new HashMap<>();
  private final List<Partition> all = new ArrayList<>();
  private long bytes;
  private long capacity;
  private boolean handingOver;

  private static final class Partition {
    final Packed records;

    /** Any one record's tells Streams of an error as well as another's. */
    @Nullable Callback callback;

    Partition(Packed records) {
      this.records = records;
    }
  }

  Stash(BiConsumer<ProducerRecord<byte[], byte[]>, Callback> producer) {
    this.producer = producer;
  }

  /** The record must name its partition. */
  void add(ProducerRecord<byte[], byte[]> record, Callback callback) {
    Partition partition = partitionOf(record);
    if (all.size() <= DIRECT
        || (record.value() != null && record.value().length >= PARTITION_BYTES)) {
      handOver(partition);
      producer.accept(record, callback);
      return;
    }
    Packed records = partition.records;
    bytes -= records.size();
    capacity -= records.capacity();
    records.add(record);
    bytes += records.size();
    capacity += records.capacity();
    partition.callback = callback;
    if (records.size() >= PARTITION_BYTES) {
      handOver(partition);
    }
    if (capacity >= 2 * MAX_BYTES) {
      // The load has moved to other partitions than those that have the room.
      handOver();
      all.forEach(each -> each.records.shrink());
      capacity = 0;
    } else if (bytes >= MAX_BYTES) {
      handOver();
    }
  }

  /** How many have had a record. */
  int partitions() {
    return all.size();
  }

  /** Gives the producer all that is held. */
  void handOver() {
    all.forEach(this::handOver);
  }

  /** Forgets what is held, for a transaction that is aborted. */
  void discard() {
    byTopic.clear();
    all.clear();
    bytes = 0;
    capacity = 0;
    handingOver = false;
  }

  private void handOver(Partition partition) {
    if (handingOver) {
      throw new KafkaException("some records of this transaction were not sent");
    }
    if (partition.records.size() == 0) {
      return;
    }
    handingOver = true;
    bytes -= partition.records.size();
    partition.records.drain(record -> producer.accept(record, requireNonNull(partition.callback)));
    handingOver = false;
  }

  private Partition partitionOf(ProducerRecord<byte[], byte[]> record) {
    List<@Nullable Partition> partitions =
        byTopic.computeIfAbsent(record.topic(), unused -> new ArrayList<>());
    int number = record.partition();
    while (partitions.size() <= number) {
      partitions.add(null);
    }
    Partition partition = partitions.get(number);
    if (partition == null) {
      partition = new Partition(new Packed(record.topic(), number));
      partitions.set(number, partition);
      all.add(partition);
    }
    return partition;
  }
}
