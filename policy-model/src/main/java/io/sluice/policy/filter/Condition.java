package io.sluice.policy.filter;

import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import java.math.BigInteger;
import java.util.List;
import java.util.stream.Stream;

/**
 * A node of a filter's typed tree that is true, false or unknown for a row, as in SQL. A row passes
 * a filter only on true. The operands of a condition are {@link Value}s.
 *
 * <p>A value is <em>unreadable</em> if the record has it, but it cannot be read as its column's
 * type, like {@code "abc"} in an integer column.
 */
public sealed interface Condition {
  Condition TRUE = new Constant(true);
  Condition FALSE = new Constant(false);

  /** Returns the columns that this condition reads, with repeats. */
  Stream<Column> columns();

  /** Returns the tests that AND, OR and NOT join: a, b and c for {@code a AND NOT (b OR c)}. */
  static Stream<Condition> leafConditions(Condition condition) {
    List<Condition> parts = childrenOf(condition);
    return parts.isEmpty()
        ? Stream.of(condition)
        : parts.stream().flatMap(Condition::leafConditions);
  }

  private static List<Condition> childrenOf(Condition condition) {
    if (condition instanceof Condition.And and) {
      return and.parts();
    } else if (condition instanceof Condition.Or or) {
      return or.parts();
    } else if (condition instanceof Condition.Not not) {
      return List.of(not.operand());
    }
    return List.of();
  }

  /**
   * Returns the operands of a {@link Unary} or {@link Binary} test, and none for any other kind.
   */
  static List<Value> operandsOf(Condition test) {
    if (test instanceof Unary unary) {
      return List.of(unary.value());
    } else if (test instanceof Binary binary) {
      return List.of(binary.left(), binary.right());
    }
    return List.of();
  }

  static Condition allOf(List<Condition> parts) {
    if (parts.isEmpty()) {
      return TRUE;
    }
    return parts.size() == 1 ? parts.get(0) : new And(parts);
  }

  static Condition anyOf(List<Condition> parts) {
    if (parts.isEmpty()) {
      return FALSE;
    }
    return parts.size() == 1 ? parts.get(0) : new Or(parts);
  }

  /** A condition with the same result for every row. */
  record Constant(boolean value) implements Condition {
    @Override
    public Stream<Column> columns() {
      return Stream.empty();
    }
  }

  /** SQL's NOT. The negation of unknown is unknown. */
  record Not(Condition operand) implements Condition {
    @Override
    public Stream<Column> columns() {
      return operand.columns();
    }
  }

  /** SQL's AND: false if any part is false, otherwise unknown if any part is unknown. */
  record And(List<Condition> parts) implements Condition {
    @Override
    public Stream<Column> columns() {
      return parts.stream().flatMap(Condition::columns);
    }
  }

  /** SQL's OR: true if any part is true, otherwise unknown if any part is unknown. */
  record Or(List<Condition> parts) implements Condition {
    @Override
    public Stream<Column> columns() {
      return parts.stream().flatMap(Condition::columns);
    }
  }

  /**
   * Whether some or all of an array's elements pass a test, as in {@code arrayExists} and {@code
   * arrayAll}. The body never contains another quantifier. If the body is unknown for an element,
   * that counts as false, unless an operand of the body is unreadable: then it stays unknown.
   */
  record Quantifier(boolean requiresAll, Column array, Condition body) implements Condition {
    @Override
    public Stream<Column> columns() {
      return Stream.concat(Stream.of(array), body.columns());
    }
  }

  /**
   * A test on one value. It is unknown if the value is unreadable. Every test but {@link IsNull} is
   * also unknown if the value is NULL.
   */
  sealed interface Unary extends Condition {
    Value value();

    @Override
    default Stream<Column> columns() {
      return value().columns();
    }
  }

  /** A test on two values. It is unknown if either value is NULL or unreadable. */
  sealed interface Binary extends Condition {
    Value left();

    Value right();

    @Override
    default Stream<Column> columns() {
      return Stream.concat(left().columns(), right().columns());
    }
  }

  /** Whether the value is NULL. */
  record IsNull(Value value) implements Unary {}

  /**
   * Whether the value's ordinal, which is its rank within its type, lies from {@code min} to {@code
   * max}, both included.
   */
  record InRange(Value value, BigInteger min, BigInteger max) implements Unary {
    public InRange {
      TypeRules.requireWellTyped(
          value.type() != ColumnType.STRING && value.type() != ColumnType.JSON);
    }
  }

  /** Whether the value is one of some constants. */
  record OneOf(Value value, ConstantChoices choices) implements Unary {
    public OneOf {
      TypeRules.requireWellTyped(
          choices.isEmpty() || choices.iterator().next().type() == value.type());
    }
  }

  /** Whether an address lies in any of a list of ranges. */
  record InAnyRange(Value value, ValueRanges ranges) implements Unary {
    public InAnyRange {
      TypeRules.requireWellTyped(value.type() == ColumnType.IP);
    }
  }

  /** SQL's LIKE, or ILIKE. */
  record Like(Value value, LikePattern pattern, boolean ignoreCase) implements Unary {
    public Like {
      TypeRules.requireWellTyped(value.type() == ColumnType.STRING);
    }
  }

  /** Whether an RE2 expression matches anywhere in the value. */
  record RegexMatch(Value value, String regex) implements Unary {
    public RegexMatch {
      TypeRules.requireWellTyped(value.type() == ColumnType.STRING);
    }
  }

  /** Compares two strings, two addresses, two times or two numbers. */
  record Compare(ComparisonOperator operator, Value left, Value right) implements Binary {
    public Compare {
      TypeRules.requireWellTyped(TypeRules.areComparable(left.type(), right.type()));
    }
  }

  /** Whether the left string starts, or ends, with the right one. */
  record StartsOrEndsWith(boolean atStart, Value left, Value right) implements Binary {
    public StartsOrEndsWith {
      TypeRules.requireWellTyped(
          left.type() == ColumnType.STRING && right.type() == ColumnType.STRING);
    }
  }
}
