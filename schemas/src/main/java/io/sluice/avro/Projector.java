package io.sluice.avro;

import io.sluice.column.Bytes;
import io.sluice.format.Runs;
import io.sluice.mask.Masker;
import io.sluice.path.Projection;
import io.sluice.registry.SchemaRegistry;
import io.sluice.row.Layout;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.avro.Schema;

/**
 * Writes one projection of one writer's records. Runs of unchanged top-level fields are one copy.
 */
final class Projector {
  private final AvroFormat format;
  private final RecordShape root;
  private final Runs runs = new Runs();
  private final boolean onlyCopies;
  private final Cursor cursor;
  private final Map<String, byte[]> prefixByTopic = new HashMap<>();
  private byte[] prefix;

  Projector(Layout layout, Projection projection, Bound writer, Masker masker, Framing framing) {
    root = new Planner(layout, projection).planRecord(writer);
    format = new AvroFormat(root.schema(new SchemaNames(root)), framing);
    prefix = framing.prefix(format.writer(), 0);
    cursor = new Cursor(masker);
    IntStream.range(0, root.fields.length)
        .filter(field -> root.fields[field] != null)
        .forEach(runs::add);
    onlyCopies = root.parts().stream().noneMatch(Shape::isChanged);
  }

  AvroFormat format() {
    return format;
  }

  /** The offsets are where each top-level field starts, and where the last one ends. */
  byte[] project(byte[] record, int[] offsets) {
    if (onlyCopies) {
      if (prefix.length == 0 && runs.covers(root.fields.length)) {
        return record;
      }
      byte[] copy = runs.copy(record, offsets, prefix.length, 0);
      for (int i = 0; i < prefix.length; i++) {
        copy[i] = prefix[i];
      }
      return copy;
    }
    Bytes out = cursor.out.clear();
    out.add(prefix);
    for (int i = 0; i < root.fields.length; i++) {
      Shape field = root.fields[i];
      if (field != null && field.isChanged()) {
        cursor.in.reset(record, offsets[i]);
        field.rewrite(cursor);
      } else if (field != null) {
        out.add(record, offsets[i], offsets[i + 1]);
      }
    }
    return out.toArray();
  }

  /** Puts in the id that the schema has under the topic's subject. */
  byte[] withSchemaId(byte[] projected, String topic, SchemaRegistry registry) {
    byte[] wanted = prefixByTopic.get(topic);
    if (wanted == null) {
      Schema schema = format.writer();
      wanted =
          Framing.CONFLUENT.prefix(
              schema, registry.register(SchemaRegistry.subjectOf(topic), schema.toString()));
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
