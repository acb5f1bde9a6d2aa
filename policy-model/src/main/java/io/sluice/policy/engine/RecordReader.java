package io.sluice.policy.engine;

import io.sluice.schemas.format.Format;
import io.sluice.schemas.format.RowReader;
import io.sluice.schemas.format.builtin.FormatType;
import io.sluice.schemas.format.builtin.Formats;
import io.sluice.schemas.format.registry.RegistrySubject;
import io.sluice.schemas.format.shape.BatchSplitter;
import io.sluice.schemas.format.shape.ShapedColumnReader;
import io.sluice.schemas.format.shape.TextProjector;
import io.sluice.schemas.hiding.mask.Masker;
import io.sluice.schemas.hiding.path.FieldStates;
import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.PathNode;
import io.sluice.schemas.value.row.Row;
import io.sluice.schemas.value.row.TableStructure;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Reads records into a {@link Row} for the filters, on behalf of {@link Engine} and {@link
 * ConditionProbe}.
 *
 * <p>A format's own {@link RowReader} checks the record and fills in the plain columns. This class
 * adds the steps that are the same for all formats: it fills in the columns in arrays, pairs and
 * JSON text, and splits a batch into its rows. Not thread-safe.
 */
final class RecordReader {
  /** Guessing a layout reads a record many times over, so it is not done for longer ones. */
  private static final int MAX_GUESSED_LINE_BYTES = 16 << 10;

  final FieldStates states;
  final RowReader formatReader;

  /** Null unless the table has {@code rows}, which makes each record a batch of rows. */
  final @Nullable BatchSplitter batchSplitter;

  private final Format format;
  private final Row row;
  private final PathNode root;

  /** Null if filters read only plain columns, or if the batch splitter fills in the columns. */
  private final @Nullable ShapedColumnReader shapedColumnReader;

  RecordReader(
      Format format,
      FieldStates states,
      Row row,
      Masker masker,
      @Nullable RegistrySubject sourceSubject) {
    this.states = states;
    this.format = format;
    this.row = row;
    TableStructure structure = states.structure();
    root = structure.paths().root();
    TextProjector textProjector = Formats.newTextProjector(states, masker);
    formatReader = format.newReader(states, row, textProjector, sourceSubject);
    batchSplitter =
        structure.rowsPath().isEmpty()
            ? null
            : new BatchSplitter(structure, new ShapedColumnReader(structure, row, textProjector));
    shapedColumnReader =
        batchSplitter != null || !structure.needsDatumFor(row.columns())
            ? null
            : new ShapedColumnReader(structure, row, textProjector);
  }

  /**
   * Checks a record, and fills in the row from it. For a batch, {@link #forEachRow} fills in the
   * row.
   */
  void read(byte[] record, byte @Nullable [] schemaId) {
    try {
      formatReader.read(record, schemaId);
    } catch (BadRecordException bad) {
      throw format.isJson() ? withSuggestedLayout(bad, record) : bad;
    }
    if (shapedColumnReader != null && !formatReader.wasSkipped()) {
      shapedColumnReader.read(formatReader.recordAsDatum(), root, null);
    }
  }

  /**
   * Runs the action once for each row of the last record, while the {@link Row} holds the values of
   * that row.
   */
  void forEachRow(Runnable action) {
    if (formatReader.wasSkipped()) {
      return;
    } else if (batchSplitter == null) {
      action.run();
      return;
    }
    batchSplitter.forEachRow(
        formatReader.recordAsDatum(),
        () -> {
          // A new number keeps results that were cached for the previous row from being reused.
          row.recordNumber++;
          action.run();
        });
  }

  /**
   * If a JSON table has met a line of a text log, adds the keys that would read it to the error.
   */
  private static BadRecordException withSuggestedLayout(BadRecordException bad, byte[] record) {
    if (!bad.suggestedTableKeys().isEmpty()
        || record.length > MAX_GUESSED_LINE_BYTES
        || record.length == 0
        || record[0] == '{') {
      return bad;
    }
    Map<String, String> keys = new LinkedHashMap<>();
    Formats.guessLayout(List.of(record))
        .ifPresent(
            guess -> {
              keys.put("format", FormatType.TEXT.toString());
              keys.put("layout", guess.layout().shortForm());
              keys.put("framing", guess.framing());
              keys.remove("framing", FormatType.TEXT.defaultFraming());
            });
    return bad.withSuggestedTableKeys(keys);
  }
}
