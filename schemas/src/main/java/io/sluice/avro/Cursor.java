package io.sluice.avro;

import io.sluice.column.Bytes;
import io.sluice.column.Cell;
import io.sluice.column.ColumnType;
import io.sluice.column.Reading;
import io.sluice.mask.Mask;
import io.sluice.mask.Masker;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads a checked record again while its projection is written. */
final class Cursor {
  private static final Reading AS_TEXT = new Reading(ColumnType.STRING, List.of());

  final AvroInput in = new AvroInput();
  final Bytes out = new Bytes();
  private final Walker walker = new Walker(in, null);
  private final Masker masker;
  private final Cell unmasked = new Cell();

  Cursor(Masker masker) {
    this.masker = masker;
  }

  void skip(Bound value) {
    walker.walk(value, 0);
  }

  void copy(Bound value) {
    int start = in.at;
    skip(value);
    out.add(in.bytes, start, in.at);
  }

  @Nullable String readMasked(Bound value, Mask mask) {
    walker.decode(walker.branch(value), 0, AS_TEXT, unmasked);
    return unmasked.state == Cell.NULL ? null : masker.apply(mask, unmasked);
  }

  /** The number of items in the next block of an array or map; 0 at its end. */
  long readBlockCount() {
    long count = in.readLong();
    if (count < 0) {
      in.readLong();
    }
    return Math.abs(count);
  }

  void writeLong(long value) {
    AvroInput.writeLong(value, out);
  }
}
