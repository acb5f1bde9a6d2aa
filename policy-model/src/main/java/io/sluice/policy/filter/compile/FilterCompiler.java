package io.sluice.policy.filter.compile;

import static java.util.Objects.requireNonNull;

import io.sluice.policy.filter.Condition;
import io.sluice.policy.filter.ConstantChoices;
import io.sluice.policy.filter.Value;
import io.sluice.policy.filter.ValueRanges;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.Column;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Compiles the conditions on one table into lambdas, for {@link CompiledFilters}. It handles AND,
 * OR, NOT and values itself, and leaves tests on values to {@link PredicateCompiler}, functions to
 * {@link CallCompiler} and arrays to {@link ArrayCompiler}.
 *
 * <p>It also numbers the cells of a row, where a cell is the reusable holder of one value. The
 * columns come first. After them come scratch cells, in which the lambdas keep what they compute.
 */
final class FilterCompiler {
  // A long list is compiled once, however many tests search it.
  final Map<ConstantChoices, ConstantSet> constantSets = new HashMap<>();
  final Map<ValueRanges, AddressRangeSet> addressRangeSets = new HashMap<>();

  private final Map<Column, Integer> cellOfColumn = new HashMap<>();
  private final Map<Condition, Integer> useCounts = new HashMap<>();
  private final Map<Condition, CompiledCondition> sharedConditions = new HashMap<>();
  private final int lambdaVariableCell;
  private int cellCount;

  FilterCompiler(List<Column> columns, List<Condition> conditions) {
    columns.forEach(column -> cellOfColumn.put(column, allocateCell()));
    lambdaVariableCell = allocateCell();
    conditions.forEach(this::countUses);
  }

  int cellCount() {
    return cellCount;
  }

  int allocateCell() {
    return cellCount++;
  }

  /**
   * Compiles a condition. A condition that occurs more than once is compiled once, and runs at most
   * once per row.
   */
  CompiledCondition compile(Condition condition) {
    if (condition instanceof Condition.Constant || useCounts.getOrDefault(condition, 1) == 1) {
      return compileUnshared(condition);
    }
    CompiledCondition shared = sharedConditions.get(condition);
    if (shared == null) {
      shared = memoisePerRow(compileUnshared(condition), allocateCell());
      sharedConditions.put(condition, shared);
    }
    return shared;
  }

  /**
   * Returns the cell that already holds the value when a test runs, or -1 if the value must be
   * computed.
   */
  int cellIndexOf(Value value) {
    if (value instanceof Value.ColumnReference reference) {
      return cellIndexOf(reference.column());
    }
    return value instanceof Value.LambdaVariable ? lambdaVariableCell : -1;
  }

  int cellIndexOf(Column column) {
    return requireNonNull(cellOfColumn.get(column));
  }

  CompiledValue compile(Value value) {
    if (value instanceof Value.Literal literal) {
      Cell constant = literal.cell();
      return row -> constant;
    } else if (value instanceof Value.Call call) {
      return CallCompiler.compile(call, compile(call.argument()), allocateCell());
    } else if (value instanceof Value.Coalesce coalesce) {
      return compileCoalesce(
          coalesce.choices().stream().map(this::compile).toArray(CompiledValue[]::new));
    } else if (value instanceof Value.ArrayElement element) {
      return ArrayCompiler.compileElement(cellIndexOf(element.array()), element.index());
    } else if (value instanceof Value.ArrayLength count) {
      return ArrayCompiler.compileLength(cellIndexOf(count.array()), allocateCell());
    } else if (value instanceof Value.ConditionResult truth) {
      return compileAsBoolean(
          compile(truth.condition()),
          truth.columns().distinct().mapToInt(this::cellIndexOf).toArray(),
          allocateCell());
    }
    int cell = cellIndexOf(value);
    return row -> row.cells[cell];
  }

  /**
   * Counts how often each condition occurs. The parts of a repeated condition are counted only
   * once, as they run only once. A quantifier's body is not entered, since its result differs from
   * element to element.
   */
  private void countUses(Condition condition) {
    if (useCounts.merge(condition, 1, Integer::sum) > 1) {
      return;
    }
    if (condition instanceof Condition.Not not) {
      countUses(not.operand());
    } else if (condition instanceof Condition.And and) {
      and.parts().forEach(this::countUses);
    } else if (condition instanceof Condition.Or or) {
      or.parts().forEach(this::countUses);
    }
  }

  private CompiledCondition compileUnshared(Condition condition) {
    if (condition instanceof Condition.Constant constant) {
      int result = CompiledCondition.of(constant.value());
      return row -> result;
    } else if (condition instanceof Condition.Not not) {
      CompiledCondition operand = compile(not.operand());
      return row -> CompiledCondition.not(operand.evaluate(row));
    } else if (condition instanceof Condition.And and) {
      return compileAndOr(and.parts(), CompiledCondition.FALSE);
    } else if (condition instanceof Condition.Or or) {
      return compileAndOr(or.parts(), CompiledCondition.TRUE);
    } else if (condition instanceof Condition.Quantifier test) {
      return ArrayCompiler.compileQuantifier(test, this);
    } else if (condition instanceof Condition.Unary unary) {
      return PredicateCompiler.compileUnary(unary, this);
    }
    Condition.Binary binary = (Condition.Binary) condition;
    return PredicateCompiler.compileBinary(binary, compile(binary.left()), compile(binary.right()));
  }

  /**
   * Compiles AND or OR, which differ only in the result that settles them at once: FALSE for AND,
   * and TRUE for OR.
   */
  private CompiledCondition compileAndOr(List<Condition> conditions, int decisive) {
    CompiledCondition[] parts =
        conditions.stream().map(this::compile).toArray(CompiledCondition[]::new);
    return row -> {
      int result = CompiledCondition.not(decisive);
      for (CompiledCondition part : parts) {
        int next = part.evaluate(row);
        if (next == decisive) {
          return decisive;
        } else if (next == CompiledCondition.UNKNOWN) {
          result = CompiledCondition.UNKNOWN;
        }
      }
      return result;
    };
  }

  /**
   * Caches a result in a scratch cell: {@code high} is the number of the record, and {@code low} is
   * the result for that record.
   */
  private static CompiledCondition memoisePerRow(CompiledCondition condition, int cell) {
    return row -> {
      Cell memo = row.cells[cell];
      if (memo.high != row.recordNumber) {
        memo.setOrdinal(row.recordNumber, condition.evaluate(row));
      }
      return (int) memo.low;
    };
  }

  private static CompiledValue compileCoalesce(CompiledValue[] choices) {
    return row -> {
      Cell choice = choices[0].evaluate(row);
      for (int i = 1; i < choices.length && choice.state == Cell.NULL; i++) {
        choice = choices[i].evaluate(row);
      }
      return choice;
    };
  }

  /**
   * Compiles a condition that is used as a value. Unknown becomes NULL, or unreadable if any of the
   * columns in {@code inputCells} is unreadable.
   */
  private static CompiledValue compileAsBoolean(
      CompiledCondition condition, int[] inputCells, int resultCell) {
    return row -> {
      int truth = condition.evaluate(row);
      if (truth != CompiledCondition.UNKNOWN) {
        return row.cells[resultCell].setLong(truth == CompiledCondition.TRUE ? 1 : 0);
      }
      int state = Cell.NULL;
      for (int input : inputCells) {
        if (row.cells[input].isWhollyOrPartlyUnreadable()) {
          state = Cell.UNREADABLE;
        }
      }
      return row.cells[resultCell].setState(state);
    };
  }
}
