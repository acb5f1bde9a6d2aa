package io.sluice.policy.engine;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sluice.policy.filter.Condition;
import io.sluice.policy.filter.compile.CompiledCondition;
import io.sluice.policy.filter.compile.CompiledFilters;
import io.sluice.policy.view.View;
import io.sluice.schemas.format.Format;
import io.sluice.schemas.format.builtin.Formats;
import io.sluice.schemas.hiding.mask.HashKey;
import io.sluice.schemas.hiding.mask.Masker;
import io.sluice.schemas.hiding.path.FieldStates;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.row.Row;
import io.sluice.schemas.value.row.TableStructure;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Evaluates conditions on rows one by one, and tells which columns had no value. Reports and policy
 * tests use it to say why a row is admitted or not. It runs the same readers and compiled filters
 * as {@link Engine}, so the two agree. Not thread-safe.
 */
public final class ConditionProbe {
  private final int conditionCount;
  private final CompiledFilters filters;
  private final Row row;
  private final RecordReader reader;

  /** The result of a condition, in SQL's three-valued logic. Only {@code TRUE} admits a row. */
  public enum Result {
    FALSE,
    UNKNOWN,
    TRUE;

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /**
   * The results for one row.
   *
   * @param results the result of each condition, in the order in which the probe was given them
   * @param nullColumns the columns that a condition reads, and that are NULL in this row
   * @param unreadableColumns the columns that a condition reads, and whose value does not fit their
   *     type
   */
  public record RowEvaluation(
      List<Result> results, List<Column> nullColumns, List<Column> unreadableColumns) {
    public boolean isTrue(int condition) {
      return results.get(condition) == Result.TRUE;
    }
  }

  /**
   * Creates a probe for a table of this format. Rows are given as JSON even if the table is in Avro
   * or Protobuf. A JSON table's own framing and repair apply, and a text table takes its lines.
   */
  public ConditionProbe(Format format, TableStructure structure, List<Condition> conditions) {
    this.conditionCount = conditions.size();
    filters = new CompiledFilters(conditions, List.of());
    row = filters.newRow(structure);
    reader =
        new RecordReader(
            Formats.forWrittenRows(format),
            new FieldStates(structure, List.of()),
            row,
            new Masker(null, Set.of()),
            null);
  }

  /**
   * Returns what the view would get of a record in JSON or text, or empty if it admits no row of
   * it. Hash masks use a test key.
   */
  public static Optional<String> previewOutput(View view, byte[] record) {
    Engine engine =
        new Engine(
            new CompiledViews(view.table(), List.of(view)),
            Formats.forWrittenRows(view.table().format()),
            new EngineResources(HashKey.forTests(), null));
    return engine.process(record, null) == 0
        ? Optional.empty()
        : Optional.of(new String(engine.output(0), UTF_8));
  }

  /**
   * Returns an evaluation for each row of the record. Only a batch can have other than one row.
   *
   * @throws io.sluice.schemas.value.row.BadRecordException if the record cannot be read
   */
  public List<RowEvaluation> evaluate(byte[] record) {
    List<RowEvaluation> rows = new ArrayList<>();
    reader.read(record, null);
    reader.forEachRow(
        () ->
            rows.add(
                new RowEvaluation(
                    IntStream.range(0, conditionCount).mapToObj(this::evaluateCondition).toList(),
                    columnsWhere(cell -> cell.state == Cell.NULL),
                    columnsWhere(Cell::isWhollyOrPartlyUnreadable))));
    return rows;
  }

  private Result evaluateCondition(int condition) {
    return switch (filters.evaluate(condition, row)) {
      case CompiledCondition.TRUE -> Result.TRUE;
      case CompiledCondition.FALSE -> Result.FALSE;
      default -> Result.UNKNOWN;
    };
  }

  private List<Column> columnsWhere(Predicate<Cell> test) {
    return IntStream.range(0, row.columns().size())
        .filter(i -> test.test(row.cells[i]))
        .mapToObj(row.columns()::get)
        .toList();
  }
}
