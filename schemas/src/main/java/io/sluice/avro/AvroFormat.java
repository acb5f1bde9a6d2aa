package io.sluice.avro;

import io.sluice.mask.Masker;
import io.sluice.row.Layout;
import io.sluice.row.Projection;
import io.sluice.row.Row;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.apache.avro.Schema;
import org.apache.avro.SchemaNormalization;

/** The schema that a table declares, and how its records say which schema wrote them. */
public record AvroFormat(Schema schema, Framing framing) {

  /** What comes before a record's Avro bytes. */
  public enum Framing {
    /** A registry id, before the bytes or in a header. */
    CONFLUENT,
    /** The fingerprint of the declared schema. */
    SINGLE_OBJECT,
    /** Nothing: the declared schema wrote it. */
    RAW;

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    /** The bytes before a record of this schema. Only Confluent framing uses the id. */
    public byte[] prefix(Schema schema, int id) {
      return switch (this) {
        case CONFLUENT -> ByteBuffer.allocate(5).put((byte) 0).putInt(id).array();
        case SINGLE_OBJECT ->
            ByteBuffer.allocate(10)
                .order(ByteOrder.LITTLE_ENDIAN)
                .putShort((short) 0x01C3)
                .putLong(SchemaNormalization.parsingFingerprint64(schema))
                .array();
        case RAW -> new byte[0];
      };
    }
  }

  /** The schema of a view, for records that the declared schema wrote. */
  public Schema project(Layout layout, Projection projection) {
    Bound writer = new Binder(layout, new Row(layout, List.of(), 0)).bindRoot(schema, schema);
    return new Projector(layout, projection, writer, new Masker(null, Set.of()), Framing.RAW)
        .schema();
  }
}
