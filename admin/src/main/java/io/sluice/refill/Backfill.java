package io.sluice.refill;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.sluice.cluster.Cluster;
import io.sluice.cluster.TopicReader;
import io.sluice.engine.CompiledViews;
import io.sluice.engine.Resources;
import io.sluice.history.Origin;
import io.sluice.history.PolicyLog;
import io.sluice.store.Version;
import io.sluice.stream.Output;
import io.sluice.stream.Router;
import io.sluice.stream.SluiceTopology;
import io.sluice.stream.Stamps;
import io.sluice.view.Deployment;
import io.sluice.view.View;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Function;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;

/**
 * Gives a view the source rows that the live stream passed before the view admitted them.
 *
 * <p>The view's topic is the only state: a row is written if it lies before the service's committed
 * offset and the topic does not have it. So there are no gaps or duplicates, and a rerun resumes.
 * The same goes for a record that cannot be read, and the quarantine topic.
 */
public final class Backfill {
  /** Hears how many source offsets are done, of how many. */
  public interface Progress {
    void update(long done, long total);
  }

  /**
   * The rows written to the view, and the records that were not yet in quarantine.
   *
   * @param partial the batches that the view has, but without some rows that it now admits
   */
  public record Result(long written, long quarantined, long partial) {}

  private final View view;
  private final Router router;
  private final Delivery delivery;
  private final PartialBatches batches;
  private final Function<String, Holdings> open;
  private final Map<String, Holdings> holdings = new HashMap<>();
  private long written;
  private long quarantined;
  private long partial;

  private Backfill(
      View view,
      Router router,
      Delivery delivery,
      PartialBatches batches,
      Function<String, Holdings> open) {
    this.batches = batches;
    this.view = view;
    this.router = router;
    this.delivery = delivery;
    this.open = open;
  }

  /** The view must be of the log's current version. */
  public static Result run(
      Cluster cluster, PolicyLog log, View view, Resources resources, Progress progress) {
    Version version = log.requireHead();
    Deployment names = cluster.deployment();
    String source = view.table().topic();
    Origin origin = Origin.require(cluster, log, source);
    try (Delivery delivery =
            new Delivery(cluster, version, Delivery.backfillId(names, view), resources);
        TopicReader sources = new TopicReader(cluster, IsolationLevel.READ_COMMITTED);
        TopicReader targets = new TopicReader(cluster, IsolationLevel.READ_COMMITTED)) {
      delivery.start(List.of(view), resources, List.of(Delivery.redeliveryId(names, view.table())));
      // First: every row before these offsets is then in its topic when that is read.
      Map<TopicPartition, Long> passed = origin.passed();
      Map<TopicPartition, Cluster.Range> past = cluster.ranges(List.of(source));
      past.replaceAll(
          (partition, range) ->
              new Cluster.Range(
                  range.start(),
                  Math.max(
                      range.start(), Math.min(range.end(), passed.getOrDefault(partition, 0L)))));
      Router router =
          new Router(
              new CompiledViews(view.table(), List.of(view)),
              version,
              resources,
              new SimpleMeterRegistry());
      return new Backfill(
              view,
              router,
              delivery,
              new PartialBatches(view, log::tryLoad, resources),
              topic -> new Holdings(cluster, targets, origin, topic).catchUp())
          .fill(sources, past, progress);
    }
  }

  private Result fill(
      TopicReader reader, Map<TopicPartition, Cluster.Range> past, Progress progress) {
    long total = past.values().stream().mapToLong(range -> range.end() - range.start()).sum();
    long done = 0;
    for (Map.Entry<TopicPartition, Cluster.Range> partition : past.entrySet()) {
      Cluster.Range range = partition.getValue();
      long before = done - range.start();
      reader.read(
          partition.getKey(),
          range.start(),
          range.end(),
          record -> {
            write(record);
            progress.update(before + record.offset() + 1, total);
          });
      done += range.end() - range.start();
    }
    delivery.commit();
    progress.update(total, total);
    return new Result(written, quarantined, partial);
  }

  private void write(ConsumerRecord<byte[], byte[]> record) {
    for (Output output : router.route(record)) {
      Stamps.Position position = new Stamps.Position(record.partition(), record.offset());
      OptionalLong held =
          holdings.computeIfAbsent(output.topic(), open).versionOf(position, record.timestamp());
      if (held.isEmpty()) {
        delivery.add(output, SluiceTopology.timestampOf(record));
        if (output.topic().equals(view.topic())) {
          written++;
        } else {
          quarantined++;
        }
      } else if (output.topic().equals(view.topic())
          && held.getAsLong() != delivery.version()
          && batches.lacksRows(record, held.getAsLong())) {
        partial++;
      }
    }
  }
}
