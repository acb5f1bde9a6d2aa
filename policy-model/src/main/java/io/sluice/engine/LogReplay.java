package io.sluice.engine;

import static java.util.Objects.requireNonNull;

import io.sluice.avro.AvroContainer;
import io.sluice.avro.AvroFormat;
import io.sluice.avro.AvroJson;
import io.sluice.file.Decoding;
import io.sluice.format.Formats;
import io.sluice.json.JsonRecords;
import io.sluice.mask.HashKey;
import io.sluice.policy.Table;
import io.sluice.row.Limits;
import io.sluice.row.Records;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/**
 * Feeds the records of a log file to engines, in the way that suits the file's format and the
 * table's.
 */
public final class LogReplay {
  private final Records records;
  private final @Nullable Schema bareSchema;
  private final boolean encodesJson;

  /**
   * Opens a file for a table. An Avro table takes a container, JSON rows, or one single-object
   * message.
   *
   * @throws IOException if the file is Avro and the table is not
   */
  public LogReplay(InputStream file, Table table) throws IOException {
    InputStream in = Decoding.unzip(file);
    AvroFormat avro = table.avro();
    byte[] prefix =
        avro == null ? new byte[0] : AvroFormat.Framing.SINGLE_OBJECT.prefix(avro.schema(), 0);
    boolean singleObject = avro != null && Arrays.equals(Decoding.peek(in, prefix.length), prefix);
    records = singleObject ? one(in, prefix.length) : Formats.open(in);
    if (avro == null && records instanceof AvroContainer) {
      throw new IOException("this is an Avro file, and table " + table.name() + " holds JSON");
    }
    encodesJson = avro != null && records instanceof JsonRecords;
    bareSchema =
        records instanceof AvroContainer container
            ? container.schema()
            : avro == null ? null : avro.schema();
  }

  /** For an Avro table, the schema of the records, which have no framing. */
  public @Nullable Schema bareSchema() {
    return bareSchema;
  }

  public Engine newEngine(CompiledViews views, @Nullable HashKey hashKey) {
    return views.newEngine(new Resources(hashKey, null, bareSchema));
  }

  /** As {@link Records#next}, in the table's format. */
  public byte @Nullable [] next() throws IOException {
    byte[] record = records.next();
    return record != null && encodesJson
        ? AvroJson.encode(requireNonNull(bareSchema), record)
        : record;
  }

  /** The last record's line or, in an Avro file, its number. */
  public long position() {
    return records.position();
  }

  private static Records one(InputStream in, int prefixLength) throws IOException {
    in.skipNBytes(prefixLength);
    Deque<byte[]> only = new ArrayDeque<>(List.of(in.readNBytes(Limits.RECORD_BYTES + 1)));
    return new Records() {
      @Override
      public byte @Nullable [] next() {
        return only.poll();
      }

      @Override
      public long position() {
        return 1;
      }
    };
  }
}
