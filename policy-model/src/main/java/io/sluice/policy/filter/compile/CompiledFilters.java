package io.sluice.policy.filter.compile;

import static java.util.Objects.requireNonNull;

import io.sluice.policy.filter.Condition;
import io.sluice.policy.filter.Value;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.row.Row;
import io.sluice.schemas.value.row.TableStructure;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The conditions on one table, compiled together so that a test that they share runs once per row.
 *
 * <p>Threads can share an instance, but each needs its own {@link #newRow row}. For each record, a
 * format's reader fills in the row's cells, and the engine then calls {@link #evaluate}.
 */
public final class CompiledFilters {
  private final List<Column> columns;
  private final CompiledCondition[] compiledConditions;
  private final Map<Value, CompiledValue> equalitySubjects = new HashMap<>();
  private final int scratchCellCount;

  /** Rows will hold the {@code otherColumns} too, whether or not a condition reads them. */
  public CompiledFilters(List<Condition> conditions, List<Column> otherColumns) {
    columns =
        Stream.concat(conditions.stream().flatMap(Condition::columns), otherColumns.stream())
            .distinct()
            .toList();
    FilterCompiler compiler = new FilterCompiler(columns, conditions);
    compiledConditions =
        conditions.stream().map(compiler::compile).toArray(CompiledCondition[]::new);
    conditions.stream()
        .flatMap(Condition::leafConditions)
        .filter(Condition.OneOf.class::isInstance)
        .forEach(
            test ->
                equalitySubjects.computeIfAbsent(
                    ((Condition.OneOf) test).value(), compiler::compile));
    scratchCellCount = compiler.cellCount() - columns.size();
  }

  /** Creates a row on which one thread can run these conditions. */
  public Row newRow(TableStructure structure) {
    return new Row(structure, columns, scratchCellCount);
  }

  /**
   * Runs the condition at this index of the constructor's list, and returns a {@link
   * CompiledCondition} constant.
   */
  public int evaluate(int index, Row row) {
    return compiledConditions[index].evaluate(row);
  }

  /**
   * Returns the compiled left side of a test such as {@code domain(url) IN (...)}, which one of the
   * conditions has.
   */
  public CompiledValue subjectOfEquality(Value value) {
    return requireNonNull(equalitySubjects.get(value));
  }
}
