package io.sluice.replay;

import io.sluice.cluster.Cluster;
import io.sluice.cluster.TopicReader;
import io.sluice.engine.CompiledViews;
import io.sluice.engine.Engine;
import io.sluice.engine.Resources;
import io.sluice.policy.Table;
import io.sluice.registry.SchemaRegistry;
import io.sluice.row.BadRecord;
import io.sluice.stream.Stamps;
import io.sluice.view.View;
import java.util.List;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.header.Header;

/** Reads a range of a source topic as JSON lines. */
public final class Replay {
  private Replay() {}

  /**
   * The rows that a view admits. {@code onBad} hears the position and cause of each unreadable
   * record.
   */
  public static void view(
      Cluster cluster,
      Window window,
      View view,
      Resources resources,
      Consumer<byte[]> onLine,
      Consumer<String> onBad) {
    Engine engine =
        new CompiledViews(view.table(), List.of(view))
            .newEngine(ReadOnlyRegistry.around(resources));
    read(
        cluster,
        window,
        view.table(),
        record -> {
          try {
            Header schemaId = record.headers().lastHeader(SchemaRegistry.SCHEMA_HEADER);
            if (engine.process(record.value(), schemaId == null ? null : schemaId.value()) > 0) {
              onLine.accept(engine.outputAsJson(0));
            }
          } catch (BadRecord bad) {
            onBad.accept(
                record.topic()
                    + " "
                    + new Stamps.Position(record.partition(), record.offset())
                    + ": "
                    + bad.getMessage());
          }
        });
  }

  /** The records of a table with no schema as they are, broken ones too. */
  public static void raw(Cluster cluster, Window window, Table table, Consumer<byte[]> onLine) {
    read(
        cluster,
        window,
        table,
        record -> onLine.accept(table.format().toJson(record.value(), null)));
  }

  private static void read(
      Cluster cluster,
      Window window,
      Table table,
      Consumer<ConsumerRecord<byte[], byte[]>> action) {
    try (TopicReader reader = new TopicReader(cluster, IsolationLevel.READ_COMMITTED)) {
      window
          .of(cluster, table.topic())
          .forEach(
              (partition, range) ->
                  reader.read(
                      partition,
                      range.start(),
                      range.end(),
                      record -> {
                        if (record.value() != null) {
                          action.accept(record);
                        }
                      }));
    }
  }
}
