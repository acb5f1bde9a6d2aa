package io.sluice.service;

import static java.util.stream.Collectors.toSet;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.streams.KafkaClientSupplier;

/** The Kafka clients of one session of Streams. */
final class Clients implements KafkaClientSupplier {
  private final Writers writers;
  private final SourceGuard guard;
  private final Runnable afterTransaction;
  private final Function<Map<String, Object>, SourceConsumer> newConsumer;
  private final List<SourceConsumer> consumers = new CopyOnWriteArrayList<>();

  Clients(
      Writers writers,
      SourceGuard guard,
      Runnable afterTransaction,
      Function<Map<String, Object>, SourceConsumer> newConsumer) {
    this.writers = writers;
    this.guard = guard;
    this.afterTransaction = afterTransaction;
    this.newConsumer = newConsumer;
  }

  Set<TopicPartition> assigned() {
    return consumers.stream().flatMap(consumer -> consumer.assigned().stream()).collect(toSet());
  }

  boolean isThrottled() {
    return writers.isThrottled() || areFetchesThrottled();
  }

  boolean areFetchesThrottled() {
    return consumers.stream().anyMatch(SourceConsumer::isThrottled);
  }

  void abandon() {
    writers.abandon();
  }

  @Override
  public Admin getAdmin(Map<String, Object> config) {
    return Admin.create(config);
  }

  @Override
  public Producer<byte[], byte[]> getProducer(Map<String, Object> config) {
    return writers.newProducer(config, guard, afterTransaction);
  }

  @Override
  public Consumer<byte[], byte[]> getConsumer(Map<String, Object> config) {
    SourceConsumer consumer = newConsumer.apply(config);
    consumers.add(consumer);
    return consumer;
  }

  @Override
  public Consumer<byte[], byte[]> getRestoreConsumer(Map<String, Object> config) {
    return getGlobalConsumer(config);
  }

  @Override
  public Consumer<byte[], byte[]> getGlobalConsumer(Map<String, Object> config) {
    return new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer());
  }
}
