package io.sluice.engine;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sluice.builtin.Formats;
import io.sluice.column.Column;
import io.sluice.compile.Check;
import io.sluice.compile.Program;
import io.sluice.filter.Condition;
import io.sluice.format.RowReader;
import io.sluice.mask.HashKey;
import io.sluice.mask.Masker;
import io.sluice.path.Places;
import io.sluice.path.Projection;
import io.sluice.path.Restriction;
import io.sluice.row.Layout;
import io.sluice.row.Row;
import io.sluice.view.View;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.IntStream;

/** Tells what single conditions make of a record, through the reader and lambdas that views use. */
public final class Probe {
  private final Program program;
  private final Row row;
  private final RowReader reader;

  /** The result of a condition. */
  public enum Result {
    FALSE,
    UNKNOWN,
    TRUE;

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  private Probe(Layout layout, List<Condition> conditions, Projection projection) {
    program = new Program(conditions);
    row = program.newRow(layout);
    reader =
        Formats.JSON.newReader(
            new Places(layout, List.of(projection)),
            row,
            new Masker(HashKey.forTests(), layout.nullValues()),
            null);
  }

  /** For JSON rows, whatever their table's format. */
  public static Probe ofJson(Layout layout, List<Condition> conditions) {
    return new Probe(layout, conditions, Restriction.EVERYTHING);
  }

  /** What a view makes of a JSON row, if it admits it. Hashes use a test key. */
  public static Optional<String> preview(View view, byte[] json) {
    Probe probe =
        new Probe(view.table().layout(), List.of(view.condition()), view.projection()).read(json);
    return probe.result(0) == Result.TRUE
        ? Optional.of(new String(probe.reader.project(0), UTF_8))
        : Optional.empty();
  }

  /** Reads a record, or throws {@link io.sluice.row.BadRecord}. */
  public Probe read(byte[] record) {
    reader.read(record, null);
    return this;
  }

  public Result result(int condition) {
    int result = program.run(condition, row);
    return result == Check.TRUE
        ? Result.TRUE
        : result == Check.FALSE ? Result.FALSE : Result.UNKNOWN;
  }

  /** The columns that the conditions read and that were in a state, such as {@link Cell#NULL}. */
  public List<Column> columnsIn(int state) {
    return IntStream.range(0, row.columns().size())
        .filter(i -> row.cells[i].state == state)
        .mapToObj(row.columns()::get)
        .toList();
  }
}
