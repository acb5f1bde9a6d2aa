package io.sluice.policy.filter.compile;

import com.google.re2j.Pattern;
import io.sluice.policy.filter.ComparisonOperator;
import io.sluice.policy.filter.Condition;
import io.sluice.policy.filter.Regexes;
import io.sluice.schemas.value.ByteBuilder;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.Ordinals;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.function.Predicate;

/**
 * Compiles the tests on values, such as comparisons, IN, LIKE and IS NULL, for {@link
 * FilterCompiler}. The lambdas run for each row, so the choice by type and operator is made here,
 * once. A test on a NULL or unreadable value is unknown, except that IS NULL is true of NULL.
 */
final class PredicateCompiler {
  private PredicateCompiler() {}

  static CompiledCondition compileUnary(Condition.Unary test, FilterCompiler compiler) {
    int cell = compiler.cellIndexOf(test.value());
    // The commonest test, column = 'text', gets a lambda that calls no other lambda.
    if (cell >= 0
        && test instanceof Condition.OneOf oneOf
        && oneOf.choices().size() == 1
        && oneOf.value().type() == ColumnType.STRING) {
      Cell wanted = oneOf.choices().iterator().next().cell();
      return wanted.length() > Long.BYTES || wanted.length() == 0
          ? equalsText(cell, wanted)
          : equalsShortText(cell, wanted);
    }
    CompiledValue operand = compiler.compile(test.value());
    if (test instanceof Condition.IsNull) {
      return row -> {
        int state = operand.evaluate(row).state;
        return state == Cell.UNREADABLE
            ? CompiledCondition.UNKNOWN
            : CompiledCondition.of(state == Cell.NULL);
      };
    } else if (test instanceof Condition.Like like && like.ignoreCase()) {
      LikeMatcher matcher = new LikeMatcher(like.pattern(), CaseConverter::fold);
      int folded = compiler.allocateCell();
      return row -> {
        Cell text = operand.evaluate(row);
        return text.state == Cell.VALUE
            ? CompiledCondition.of(matcher.matches(CaseConverter.fold(text, row.cells[folded])))
            : CompiledCondition.UNKNOWN;
      };
    }
    Predicate<Cell> predicate = unaryPredicate(test, compiler);
    return row -> {
      Cell value = operand.evaluate(row);
      return value.state == Cell.VALUE
          ? CompiledCondition.of(predicate.test(value))
          : CompiledCondition.UNKNOWN;
    };
  }

  static CompiledCondition compileBinary(
      Condition.Binary test, CompiledValue left, CompiledValue right) {
    BiPredicate<Cell, Cell> predicate =
        test instanceof Condition.Compare compare
            ? comparisonPredicate(compare)
            : affixPredicate(((Condition.StartsOrEndsWith) test).atStart());
    return row -> {
      Cell leftValue = left.evaluate(row);
      Cell rightValue = right.evaluate(row);
      return leftValue.state == Cell.VALUE && rightValue.state == Cell.VALUE
          ? CompiledCondition.of(predicate.test(leftValue, rightValue))
          : CompiledCondition.UNKNOWN;
    };
  }

  static BigDecimal toBigDecimal(ColumnType type, Cell number) {
    return Ordinals.toDecimal(type, Ordinals.of(type, number));
  }

  /** Converts an integer in the signed or unsigned 64-bit range to the nearest double. */
  static double nearestDouble(Cell integer) {
    boolean pastSigned = integer.high == 0 && integer.low < 0;
    // A value of 2^63 or more is halved to fit a long. Keeping its lowest bit keeps the rounding
    // right.
    return pastSigned
        ? 2.0 * (double) ((integer.low >>> 1) | (integer.low & 1))
        : (double) integer.low;
  }

  private static CompiledCondition equalsText(int cell, Cell wanted) {
    return row ->
        row.cells[cell].state == Cell.VALUE
            ? CompiledCondition.of(row.cells[cell].hasSameText(wanted))
            : CompiledCondition.UNKNOWN;
  }

  /** Compiles equality with a string of one to eight bytes, which is compared as one long. */
  private static CompiledCondition equalsShortText(int cell, Cell wanted) {
    int length = wanted.length();
    long wantedBytes = ByteBuilder.longAt(Arrays.copyOf(wanted.bytes, Long.BYTES), 0);
    long mask = -1L >>> (Long.SIZE - Byte.SIZE * length);
    return row -> {
      Cell text = row.cells[cell];
      if (text.state != Cell.VALUE) {
        return CompiledCondition.UNKNOWN;
      } else if (text.start > text.bytes.length - Long.BYTES) {
        // Reading eight bytes would run past the end of the array.
        return CompiledCondition.of(text.hasSameText(wanted));
      }
      long byteDifference = (ByteBuilder.longAt(text.bytes, text.start) & mask) ^ wantedBytes;
      return CompiledCondition.of((byteDifference | (text.length() ^ length)) == 0);
    };
  }

  private static Predicate<Cell> unaryPredicate(Condition.Unary test, FilterCompiler compiler) {
    if (test instanceof Condition.InRange within) {
      ColumnType type = within.value().type();
      Cell min = Ordinals.toCell(type, within.min());
      Cell max = Ordinals.toCell(type, within.max());
      return type.isHeldAsBytes()
          ? value -> value.compareText(min) >= 0 && value.compareText(max) <= 0
          : value -> value.compareOrdinal(min) >= 0 && value.compareOrdinal(max) <= 0;
    } else if (test instanceof Condition.OneOf oneOf) {
      ConstantSet choices =
          compiler.constantSets.computeIfAbsent(
              oneOf.choices(),
              constants -> new ConstantSet(oneOf.value().type(), List.copyOf(constants)));
      return value -> choices.indexOf(value) >= 0;
    } else if (test instanceof Condition.InAnyRange within) {
      return compiler.addressRangeSets.computeIfAbsent(within.ranges(), AddressRangeSet::new)
          ::contains;
    } else if (test instanceof Condition.Like like) {
      return new LikeMatcher(like.pattern(), codePoint -> codePoint)::matches;
    }
    Pattern regex = Regexes.compile(((Condition.RegexMatch) test).regex());
    return value -> regex.matcher(value.text()).find();
  }

  private static BiPredicate<Cell, Cell> affixPredicate(boolean atStart) {
    return (text, part) ->
        part.length() <= text.length()
            && ByteBuilder.rangesEqual(
                text.bytes,
                atStart ? text.start : text.end - part.length(),
                part.bytes,
                part.start,
                part.length());
  }

  private static BiPredicate<Cell, Cell> comparisonPredicate(Condition.Compare compare) {
    ComparisonOperator operator = compare.operator();
    ColumnType leftType = compare.left().type();
    ColumnType rightType = compare.right().type();
    boolean leftIsDouble = leftType == ColumnType.DOUBLE;
    boolean rightIsDouble = rightType == ColumnType.DOUBLE;
    if (leftType == ColumnType.STRING) {
      return (left, right) -> operator.isSatisfiedBy(left.compareText(right));
    } else if (leftType == ColumnType.DECIMAL || rightType == ColumnType.DECIMAL) {
      return (left, right) ->
          operator.isSatisfiedBy(
              toBigDecimal(leftType, left).compareTo(toBigDecimal(rightType, right)));
    } else if (leftIsDouble == rightIsDouble) {
      return (left, right) -> operator.isSatisfiedBy(left.compareOrdinal(right));
    } else if (leftIsDouble) {
      return (left, right) -> operator.isSatisfiedBy(-compareIntegerWithDouble(right, left));
    }
    return (left, right) -> operator.isSatisfiedBy(compareIntegerWithDouble(left, right));
  }

  /**
   * Compares exactly, even where the integer has more bits than a double holds: 2^53 + 1 is greater
   * than the double 2^53.
   */
  private static int compareIntegerWithDouble(Cell integer, Cell real) {
    int roundedOrder = Long.compare(Ordinals.ofDouble(nearestDouble(integer)), real.low);
    double whole = Ordinals.toDouble(real.low);
    if (roundedOrder != 0) {
      return roundedOrder;
    } else if (whole >= 0x1p64) {
      return -1;
    }
    // The integer rounds to this double, so the two are close, and their low 64 bits order them.
    long bits = whole >= 0x1p63 ? (long) (whole - 0x1p63) + Long.MIN_VALUE : (long) whole;
    return Long.signum(integer.low - bits);
  }
}
