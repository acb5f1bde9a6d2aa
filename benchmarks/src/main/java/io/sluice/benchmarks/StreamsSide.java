package io.sluice.benchmarks;

import io.sluice.policy.engine.Engine;
import io.sluice.policy.view.Deployment;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.topology.service.LeanProducer;
import io.sluice.topology.service.StreamsSettings;
import io.sluice.topology.stream.SluiceHeaders;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.api.RecordMetadata;
import org.apache.kafka.streams.processor.internals.DefaultKafkaClientSupplier;

/**
 * The main class of the two benchmark sides (contenders) that are plain Kafka Streams jobs. {@link
 * BenchmarkSide} starts it in a JVM of its own.
 *
 * <ul>
 *   <li>{@link BenchmarkSide#STREAMS} parses each row into a Jackson tree, and writes bare values.
 *   <li>{@link BenchmarkSide#CEILING} parses nothing. It writes ready-made copies of sluice's
 *       records and headers, with sluice's settings and producer ({@link LeanProducer}). It shows
 *       the most that sluice could do.
 * </ul>
 */
public final class StreamsSide {
  private StreamsSide() {}

  /** An output, and where it goes. Only the ceiling uses the partition. */
  private static final class RoutedValue {
    final String topic;
    final int partition;
    final byte[] value;

    RoutedValue(String topic, int partition, byte[] value) {
      this.topic = topic;
      this.partition = partition;
      this.value = value;
    }
  }

  /** Takes the side, the workload, the source topic, the deployment and the bootstrap server. */
  public static void main(String[] args) throws IOException {
    boolean ceiling = BenchmarkSide.valueOf(args[0]) == BenchmarkSide.CEILING;
    Workload workload = Workload.named(args[1]);
    String sourceTopic = args[2];
    Deployment deployment = new Deployment(args[3]);
    String bootstrap = args[4];
    ViewCatalog catalog =
        new WorkloadPolicy(workload).catalog(sourceTopic, workload.sourceFormat(), deployment);
    List<String> topics = catalog.subscribedViews().stream().map(View::topic).toList();
    Topology topology = buildTopology(ceiling, workload, sourceTopic, topics);
    Properties settings = new Properties();
    settings.putAll(StreamsSettings.tunedDefaults(/* manyPartitions= */ false));
    settings.putAll(
        Map.of(
            StreamsConfig.APPLICATION_ID_CONFIG,
            catalog.deployment().serviceId(),
            StreamsConfig.BOOTSTRAP_SERVERS_CONFIG,
            bootstrap,
            StreamsConfig.PROCESSING_GUARANTEE_CONFIG,
            StreamsConfig.EXACTLY_ONCE_V2));
    new KafkaStreams(
            topology,
            settings,
            new DefaultKafkaClientSupplier() {
              @Override
              public Producer<byte[], byte[]> getProducer(Map<String, Object> config) {
                return ceiling ? new LeanProducer(config) : super.getProducer(config);
              }
            })
        .start();
  }

  private static Topology buildTopology(
      boolean ceiling, Workload workload, String sourceTopic, List<String> topics) {
    return new Topology()
        .addSource("source", new ByteArrayDeserializer(), new ByteArrayDeserializer(), sourceTopic)
        .addProcessor(
            "views",
            () ->
                ceiling
                    ? new CeilingProcessor(workload, topics)
                    : new JacksonTreeProcessor(workload, topics),
            "source")
        .<byte[], RoutedValue>addSink(
            "sink",
            (key, output, context) -> output.topic,
            new ByteArraySerializer(),
            (topic, output) -> output.value,
            ceiling ? (topic, key, output, count) -> Optional.of(Set.of(output.partition)) : null,
            "views");
  }

  private static final class JacksonTreeProcessor
      extends ContextualProcessor<byte[], byte[], byte[], RoutedValue> {
    private final Baseline baseline;
    private final List<String> topics;

    JacksonTreeProcessor(Workload workload, List<String> topics) {
      baseline = Baseline.forFormat(workload.sourceFormat(), workload);
      this.topics = topics;
    }

    @Override
    public void process(Record<byte[], byte[]> record) {
      try {
        baseline.process(
            record.value(),
            (view, output) ->
                context()
                    .forward(
                        record.withValue(
                            new RoutedValue(topics.get(view), /* partition= */ 0, output))));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  /**
   * Runs the engine over the workload's distinct rows once, at the start. After that, a record's
   * partition and offset say which ready-made outputs to write.
   */
  private static final class CeilingProcessor
      extends ContextualProcessor<byte[], byte[], byte[], RoutedValue> {
    private final Header policyHeader = SluiceHeaders.header(SluiceHeaders.POLICY, 1);
    private final Workload workload;
    private final List<List<RoutedValue>> outputsOfRow = new ArrayList<>();

    CeilingProcessor(Workload workload, List<String> topics) {
      this.workload = workload;
      WorkloadPolicy policy = new WorkloadPolicy(workload);
      Engine engine = policy.newEngine(workload.sourceFormat());
      for (byte[] row : policy.encodeRows(workload.sourceFormat())) {
        int partition = outputsOfRow.size() % BenchmarkCluster.PARTITIONS;
        outputsOfRow.add(
            IntStream.range(0, engine.process(row, /* schemaId= */ null))
                .mapToObj(
                    i ->
                        new RoutedValue(
                            topics.get(engine.viewIndexOf(i)), partition, engine.output(i)))
                .toList());
      }
    }

    @Override
    public void process(Record<byte[], byte[]> record) {
      RecordMetadata source = context().recordMetadata().orElseThrow();
      Headers headers =
          new RecordHeaders()
              .add(policyHeader)
              .add(
                  SluiceHeaders.header(
                      SluiceHeaders.SOURCE,
                      new SluiceHeaders.SourcePosition(source.partition(), source.offset())));
      for (RoutedValue output :
          outputsOfRow.get(workload.rowIndexAt(source.partition(), source.offset()))) {
        boolean sentDirectly =
            LeanProducer.offer(
                new ProducerRecord<>(
                    output.topic,
                    output.partition,
                    record.timestamp(),
                    /* key= */ null,
                    output.value,
                    headers));
        if (!sentDirectly) {
          context().forward(new Record<>(/* key= */ null, output, record.timestamp(), headers));
        }
      }
    }
  }
}
