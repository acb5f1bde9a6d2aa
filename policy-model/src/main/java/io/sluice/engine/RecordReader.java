package io.sluice.engine;

import io.sluice.builtin.Formats;
import io.sluice.format.Format;
import io.sluice.format.RowReader;
import io.sluice.mask.Masker;
import io.sluice.path.Places;
import io.sluice.registry.Subject;
import io.sluice.row.Layout;
import io.sluice.row.PathNode;
import io.sluice.row.Row;
import io.sluice.shape.Batch;
import io.sluice.shape.Filler;
import io.sluice.shape.Texts;
import org.jspecify.annotations.Nullable;

/**
 * A format's reader, with what fills in the columns and finds the rows that it does not. One
 * thread's.
 */
final class RecordReader {
  final Places places;
  final RowReader format;

  /** Null unless records are batches. */
  final @Nullable Batch batch;

  private final Row row;
  private final PathNode root;

  /** Null if the format's reader leaves nothing to fill in. */
  private final @Nullable Filler filler;

  RecordReader(Format written, Places places, Row row, Masker masker, @Nullable Subject source) {
    this.places = places;
    this.row = row;
    Layout layout = places.layout();
    root = layout.paths().root();
    Texts texts = Formats.texts(places, masker);
    format = written.newReader(places, row, texts, source);
    batch = layout.rows().isEmpty() ? null : new Batch(layout, new Filler(layout, row, texts));
    filler =
        batch != null || row.columns().stream().allMatch(layout::isPlain)
            ? null
            : new Filler(layout, row, texts);
  }

  /** Checks a record. Unless it is a batch, the row then holds it. */
  void read(byte[] record, byte @Nullable [] schemaId) {
    format.read(record, schemaId);
    if (filler != null) {
      filler.read(format.record(), root, null);
    }
  }

  /** Runs the action while the row holds each of the last record's rows in turn. */
  void forEachRow(Runnable action) {
    if (batch == null) {
      action.run();
      return;
    }
    batch.read(
        format.record(),
        () -> {
          row.serial++;
          action.run();
        });
  }
}
