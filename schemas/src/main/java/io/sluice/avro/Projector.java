package io.sluice.avro;

import io.sluice.column.Bytes;
import io.sluice.mask.Masker;
import io.sluice.row.Layout;
import io.sluice.row.Projection;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/**
 * Writes one projection of one writer's records. Runs of unchanged top-level fields are one copy.
 */
final class Projector {
  private final Schema schema;
  private final Step[] steps;
  private final Cursor cursor;
  private final Map<String, byte[]> prefixByTopic = new HashMap<>();
  private byte[] prefix;

  /** Copies the fields from {@code first} up to {@code limit}, or rewrites the first. */
  private record Step(int first, int limit, @Nullable Shape changed) {}

  Projector(
      Layout layout,
      Projection projection,
      Bound writer,
      Masker masker,
      AvroFormat.Framing framing) {
    RecordShape root = new Planner(layout, projection).planRecord(writer);
    schema = root.schema(new SchemaNames(root));
    prefix = framing.prefix(schema, 0);
    cursor = new Cursor(masker);
    Deque<Step> plan = new ArrayDeque<>();
    for (int i = 0; i < root.fields.length; i++) {
      Shape field = root.fields[i];
      if (field != null) {
        boolean joins =
            !field.isChanged()
                && !plan.isEmpty()
                && plan.getLast().changed() == null
                && plan.getLast().limit() == i;
        plan.add(
            new Step(
                joins ? plan.removeLast().first() : i, i + 1, field.isChanged() ? field : null));
      }
    }
    steps = plan.toArray(Step[]::new);
  }

  Schema schema() {
    return schema;
  }

  /** The offsets are where each top-level field starts, and where the last one ends. */
  byte[] project(byte[] record, int[] offsets) {
    Bytes out = cursor.out.clear();
    out.add(prefix);
    for (Step step : steps) {
      if (step.changed() == null) {
        out.add(record, offsets[step.first()], offsets[step.limit()]);
      } else {
        cursor.in.reset(record, offsets[step.first()]);
        step.changed().rewrite(cursor);
      }
    }
    return out.toArray();
  }

  /** Puts in the id that the schema has under the topic's subject. */
  byte[] withSchemaId(byte[] projected, String topic, SchemaRegistry registry) {
    byte[] wanted = prefixByTopic.get(topic);
    if (wanted == null) {
      wanted =
          AvroFormat.Framing.CONFLUENT.prefix(
              schema, registry.register(SchemaRegistry.subjectOf(topic), schema));
      prefixByTopic.put(topic, wanted);
    }
    if (Bytes.same(wanted, 0, projected, 0, wanted.length)) {
      return projected;
    }
    // Registries give one schema one id, so later records will need no second copy.
    prefix = wanted;
    byte[] framed = projected.clone();
    System.arraycopy(wanted, 0, framed, 0, wanted.length);
    return framed;
  }
}
