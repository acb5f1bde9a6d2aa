package io.sluice.engine;

import io.sluice.column.Cell;
import io.sluice.column.Column;
import io.sluice.compile.Check;
import io.sluice.format.Format;
import io.sluice.format.RowReader;
import io.sluice.mask.Masker;
import io.sluice.path.Places;
import io.sluice.registry.Subject;
import io.sluice.row.Layout;
import io.sluice.row.Row;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reads a record once, finds the views that admit it, and builds each distinct output once. One
 * thread's.
 */
public final class Engine {
  private final CompiledViews compiled;
  private final Row row;
  private final Function<Places, RowReader> newReader;
  private final int[] admitted;
  private final byte[][] outputs;
  private final int[] candidates;
  private final long[] listedAt;
  private final byte[][] projected;
  private final long[] projectedAt;
  private Places places;
  private RowReader reader;

  Engine(CompiledViews compiled, Format format, Resources resources) {
    this.compiled = compiled;
    Layout layout = compiled.table.layout();
    row = compiled.program.newRow(layout);
    Masker masker = new Masker(resources.hashKey(), layout.nullValues());
    Subject source =
        resources.registry() == null
            ? null
            : new Subject(resources.registry(), compiled.table.topic());
    newReader = fresh -> format.newReader(fresh, row, masker, source);
    places = new Places(layout, compiled.projections);
    reader = newReader.apply(places);
    admitted = new int[compiled.views.size()];
    outputs = new byte[admitted.length][];
    candidates = compiled.index.newCandidateList();
    listedAt = new long[candidates.length];
    projected = new byte[compiled.projections.size()][];
    projectedAt = new long[projected.length];
  }

  /**
   * Judges a record, and gives the number of its outputs. They are good until the next call, may be
   * shared among views, and must not be changed.
   *
   * @param schemaId the record's {@code __value_schema_id} header, if any
   * @throws io.sluice.row.BadRecord if no view may have the record
   */
  public int process(byte[] record, byte @Nullable [] schemaId) {
    if (places.isCrowded()) {
      startAfresh();
    }
    reader.read(record, schemaId);
    int found = compiled.index.candidates(row, candidates, listedAt);
    int count = 0;
    for (int i = 0; i < found; i++) {
      if (compiled.program.run(candidates[i], row) == Check.TRUE) {
        for (int view : compiled.viewsOfCondition[candidates[i]]) {
          admitted[count] = view;
          outputs[count++] = outputFor(view);
        }
      }
    }
    return count;
  }

  private void startAfresh() {
    places = new Places(compiled.table.layout(), compiled.projections);
    reader = newReader.apply(places);
  }

  private byte[] outputFor(int view) {
    int projection = compiled.projectionOf[view];
    if (projectedAt[projection] != row.serial) {
      projected[projection] = reader.project(projection);
      projectedAt[projection] = row.serial;
    }
    return reader.frame(projected[projection], projection, compiled.topics[view]);
  }

  /** The place among the compiled views of the one that an output is for. */
  public int view(int output) {
    return admitted[output];
  }

  public byte[] output(int output) {
    return outputs[output];
  }

  /** An output as one line of JSON, whatever the table's format. */
  public byte[] outputAsJson(int output) {
    return reader.toJsonLine(outputs[output], compiled.projectionOf[admitted[output]]);
  }

  /** The whole of the last record, as JSON. */
  public byte[] inputAsJson() {
    return reader.toJson();
  }

  /** The format that a view gives the last record. */
  public Format format(int view) {
    return reader.format(compiled.projectionOf[view]);
  }

  /** Names each column that a filter reads and that was unreadable in the last record. */
  public void forEachUnreadable(Consumer<Column> action) {
    for (int i = 0; i < row.columns().size(); i++) {
      if (row.cells[i].state == Cell.UNREADABLE) {
        action.accept(row.columns().get(i));
      }
    }
  }

  public boolean wasRepaired() {
    return reader.wasRepaired();
  }

  public int undeclaredFields() {
    return reader.undeclaredFields();
  }
}
