package io.sluice.service;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.streams.KafkaClientSupplier;

/**
 * The Kafka clients of Streams. Making them here shows when transactions end, and lets a hung one
 * be closed.
 */
final class Clients implements KafkaClientSupplier {
  private final OpenWork work;
  private final Set<ViewProducer> producers = ConcurrentHashMap.newKeySet();

  Clients(OpenWork work) {
    this.work = work;
  }

  List<String> transactionalIds() {
    return producers.stream().map(producer -> producer.transactionalId).sorted().toList();
  }

  /**
   * Ends any commit that waits for a deleted topic or a dead broker, which has no timeout of its
   * own.
   */
  void abandon() {
    producers.forEach(producer -> producer.close(Duration.ZERO));
    producers.clear();
    work.closeAll();
  }

  @Override
  public Admin getAdmin(Map<String, Object> config) {
    return Admin.create(config);
  }

  @Override
  public Producer<byte[], byte[]> getProducer(Map<String, Object> config) {
    ViewProducer producer = new ViewProducer(config);
    producers.add(producer);
    return producer;
  }

  @Override
  public Consumer<byte[], byte[]> getConsumer(Map<String, Object> config) {
    return new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer()) {
      /**
       * Streams would stay in the group to keep its state, and there is none; leaving frees the
       * partitions at once.
       */
      @Override
      public void close(CloseOptions options) {
        super.close(
            CloseOptions.groupMembershipOperation(CloseOptions.GroupMembershipOperation.LEAVE_GROUP)
                .withTimeout(Duration.ofSeconds(3)));
      }
    };
  }

  @Override
  public Consumer<byte[], byte[]> getRestoreConsumer(Map<String, Object> config) {
    return getGlobalConsumer(config);
  }

  @Override
  public Consumer<byte[], byte[]> getGlobalConsumer(Map<String, Object> config) {
    return new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer());
  }

  private final class ViewProducer extends LeanProducer {
    private final String transactionalId;

    ViewProducer(Map<String, Object> config) {
      super(config);
      transactionalId = String.valueOf(config.get(ProducerConfig.TRANSACTIONAL_ID_CONFIG));
    }

    @Override
    public void commitTransaction() {
      super.commitTransaction();
      work.close();
    }

    @Override
    public void abortTransaction() {
      super.abortTransaction();
      work.close();
    }

    @Override
    public void close() {
      close(Duration.ofSeconds(3));
      producers.remove(this);
      work.close();
    }
  }
}
