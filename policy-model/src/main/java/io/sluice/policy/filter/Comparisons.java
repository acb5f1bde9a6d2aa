package io.sluice.policy.filter;

import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.Decimals;
import io.sluice.schemas.value.Ordinals;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Builds and type-checks a filter's comparisons and IN lists.
 *
 * <p>An ordinal is a value's rank among all the values of its type (see {@link Ordinals}). Except
 * for strings, a comparison with a constant becomes an exact range or set of ordinals. On an
 * integer column, {@code n > 2.5} becomes the range from 3 to the largest integer.
 */
final class Comparisons {
  private Comparisons() {}

  static Condition compare(ComparisonOperator operator, LocatedValue left, LocatedValue right) {
    if (left.value() instanceof Value.Literal && !(right.value() instanceof Value.Literal)) {
      return compare(operator.withSidesSwapped(), right, left);
    }
    LocatedValue subject = left.coercedTo(right.type());
    Value other = coerceForComparison(subject, right);
    if (!(other instanceof Value.Literal constant)) {
      return new Condition.Compare(operator, subject.value(), other);
    } else if (operator == ComparisonOperator.EQUAL || operator == ComparisonOperator.NOT_EQUAL) {
      Condition equal = new Condition.OneOf(subject.value(), choicesFor(subject, List.of(right)));
      return operator == ComparisonOperator.EQUAL ? equal : new Condition.Not(equal);
    } else if (constant instanceof Value.OrdinalLiteral number) {
      return toOrdinalRange(operator, subject.value(), number);
    }
    return new Condition.Compare(operator, subject.value(), constant);
  }

  /** Builds {@code subject IN (...)}, with one test for each list. */
  static List<Condition> oneOfEach(LocatedValue subject, List<ValueList> lists) {
    return lists.stream()
        .<Condition>map(list -> new Condition.OneOf(subject.value(), list.asChoicesFor(subject)))
        .toList();
  }

  /**
   * Reads constants as the subject's type. A constant that no value of that type can equal is left
   * out, so on an integer column {@code IN (1, 2.5)} becomes {@code IN (1)}.
   */
  static ConstantChoices choicesFor(LocatedValue subject, List<LocatedValue> items) {
    ColumnType type = subject.type();
    List<Value.Literal> choices = new ArrayList<>();
    for (LocatedValue item : items) {
      Value choice = coerceForComparison(subject, item);
      if (choice instanceof Value.StringLiteral text) {
        choices.add(text);
      } else if (choice instanceof Value.OrdinalLiteral number) {
        BigInteger floor = nearestOrdinal(type, number, RoundingMode.FLOOR);
        boolean isExact = floor.equals(nearestOrdinal(type, number, RoundingMode.CEILING));
        if (isExact && isOrdinalOf(type, floor)) {
          choices.add(new Value.OrdinalLiteral(type, floor));
        }
      } else {
        throw item.error("only constants can stand here", null);
      }
    }
    return new ConstantChoices(choices);
  }

  private static boolean isOrdinalOf(ColumnType type, BigInteger ordinal) {
    return ordinal.compareTo(Ordinals.min(type)) >= 0 && ordinal.compareTo(Ordinals.max(type)) <= 0;
  }

  private static Value coerceForComparison(LocatedValue subject, LocatedValue other) {
    LocatedValue coerced = other.coercedTo(subject.type());
    if (!TypeRules.areComparable(subject.type(), coerced.type())) {
      throw other.error(
          TypeRules.describe(subject.type())
              + " cannot be compared with "
              + TypeRules.describe(coerced.type()),
          mismatchHint(subject, coerced));
    }
    return coerced.value();
  }

  private static @Nullable String mismatchHint(LocatedValue subject, LocatedValue other) {
    if (subject.type() == ColumnType.JSON || other.type() == ColumnType.JSON) {
      return "a json column can only be tested with IS NULL; declare the path within it as a"
          + " column";
    } else if (subject.type() == ColumnType.STRING && other.value() instanceof Value.Literal) {
      return "put it in single quotes, or declare the column as a number";
    }
    return null;
  }

  /**
   * Takes any operator but the two for equality. An empty range becomes an empty set of choices.
   */
  private static Condition toOrdinalRange(
      ComparisonOperator operator, Value subject, Value.OrdinalLiteral constant) {
    ColumnType type = subject.type();
    BigInteger floor = nearestOrdinal(type, constant, RoundingMode.FLOOR);
    BigInteger ceiling = nearestOrdinal(type, constant, RoundingMode.CEILING);
    BigInteger min = Ordinals.min(type);
    BigInteger max = Ordinals.max(type);
    switch (operator) {
      case LESS -> max = max.min(ceiling.subtract(BigInteger.ONE));
      case AT_MOST -> max = max.min(floor);
      case GREATER -> min = min.max(floor.add(BigInteger.ONE));
      default -> min = min.max(ceiling);
    }
    return min.compareTo(max) > 0
        ? new Condition.OneOf(subject, ConstantChoices.of())
        : new Condition.InRange(subject, min, max);
  }

  /**
   * Returns the constant's ordinal in another type, rounded if that type has no such value. The
   * direction is FLOOR or CEILING. The result may lie outside the type's range.
   */
  private static BigInteger nearestOrdinal(
      ColumnType type, Value.OrdinalLiteral constant, RoundingMode direction) {
    BigInteger ordinal = constant.ordinal();
    if (TypeRules.storageType(type) == TypeRules.storageType(constant.type())) {
      return ordinal;
    }
    BigDecimal exact = Ordinals.toDecimal(constant.type(), ordinal);
    if (type == ColumnType.DECIMAL) {
      return Decimals.toOrdinal(exact, direction);
    } else if (type != ColumnType.DOUBLE) {
      return exact.setScale(0, direction).toBigInteger();
    }
    double nearest = exact.doubleValue();
    // If the nearest double lies on the wrong side of the constant, its neighbour is the answer.
    int excess = new BigDecimal(nearest).compareTo(exact);
    int step = direction == RoundingMode.FLOOR ? -Math.max(excess, 0) : -Math.min(excess, 0);
    return BigInteger.valueOf(Ordinals.ofDouble(nearest) + step);
  }
}
