package io.sluice.avro;

import io.sluice.column.Bytes;
import io.sluice.column.Cell;
import io.sluice.column.Reading;
import io.sluice.mask.Mask;
import io.sluice.mask.Masker;
import io.sluice.path.Actions;
import org.jspecify.annotations.Nullable;

/** Reads a checked record again while its projection is written. */
final class Cursor {

  final AvroInput in = new AvroInput();
  final Bytes out = new Bytes();
  final Walker walker = new Walker(in, null);
  final AvroPairs pairs = new AvroPairs(in);
  final Actions actions;
  private final Masker masker;
  private final Cell unmasked = new Cell();

  Cursor(Actions actions, Masker masker) {
    this.actions = actions;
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

  /** Reads a value that is no union. */
  @Nullable String readMasked(Bound value, Mask mask) {
    walker.decode(value, 0, Reading.AS_TEXT, unmasked);
    return unmasked.state == Cell.NULL ? null : masker.apply(mask, unmasked);
  }

  void writeLong(long value) {
    AvroInput.writeLong(value, out);
  }
}
