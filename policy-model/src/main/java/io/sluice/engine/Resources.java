package io.sluice.engine;

import io.sluice.avro.AvroFormat;
import io.sluice.avro.AvroReader;
import io.sluice.json.JsonReader;
import io.sluice.mask.HashKey;
import io.sluice.mask.Masker;
import io.sluice.policy.Table;
import io.sluice.registry.SchemaRegistry;
import io.sluice.row.Projection;
import io.sluice.row.Row;
import io.sluice.row.RowReader;
import java.util.List;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/**
 * What an engine needs that is no part of the policy.
 *
 * @param bareSchema if set, Avro records have this schema and no framing, as in a container file
 */
public record Resources(
    @Nullable HashKey hashKey, @Nullable SchemaRegistry registry, @Nullable Schema bareSchema) {
  public static final Resources NONE = new Resources(null, null, null);

  /** Empty text if there is no key. */
  public String hashKeyId() {
    return hashKey == null ? "" : hashKey.id();
  }

  RowReader newReader(Table table, Row row, List<Projection> projections) {
    Masker masker = new Masker(hashKey, table.layout().nullValues());
    AvroFormat avro = table.avro();
    if (avro == null) {
      return new JsonReader(table.layout(), row, projections, masker);
    }
    return bareSchema == null
        ? new AvroReader(table.layout(), row, projections, masker, avro, avro.schema(), registry)
        : new AvroReader(
            table.layout(),
            row,
            projections,
            masker,
            new AvroFormat(avro.schema(), AvroFormat.Framing.RAW),
            bareSchema,
            null);
  }
}
