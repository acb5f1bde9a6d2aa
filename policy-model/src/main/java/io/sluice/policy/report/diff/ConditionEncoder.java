package io.sluice.policy.report.diff;

import io.sluice.policy.filter.Condition;
import io.sluice.policy.filter.ConstantChoices;
import io.sluice.policy.filter.Value;
import io.sluice.schemas.value.ColumnType;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.BinaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Translates row filters over one unknown row into a {@link SatFormula}. {@link GainedRowSearch}
 * encodes the filters of two views with one encoder, and then asks for a row that passes only one
 * of them.
 *
 * <p>A comparison with constants, such as {@code status >= 500}, is encoded exactly. Any other
 * test, such as a regular expression, is opaque: it becomes a free variable, which the same test in
 * the other filter shares. So if the formula has no solution, no real row exists. But a solution
 * may be impossible for real rows, and has to be confirmed with the engine.
 */
final class ConditionEncoder {
  /**
   * A longer list goes through {@link SymbolicValue#isIn}, whose formula does not grow with the
   * list.
   */
  private static final int MAX_CHOICES_WITH_CUTS = 3;

  final SatFormula formula = new SatFormula();
  final Map<ExpressionKey<Value>, SymbolicValue> symbolicValues = new LinkedHashMap<>();
  final Map<ExpressionKey<Condition>, TruthLiterals> opaqueConditions = new LinkedHashMap<>();

  /** The tests of both filters that ask whether an array has one of some constants. */
  private final List<Condition.Quantifier> arraySearches;

  /**
   * A condition in SQL's three-valued logic. If neither literal holds, the condition is unknown.
   */
  record TruthLiterals(int isTrue, int isFalse) {}

  /**
   * An expression with the {@code null_values} of its table. Two views share the variables of an
   * expression only if they take the same strings for NULL, since its result depends on that.
   */
  record ExpressionKey<T>(T expression, Set<String> nullValues) {}

  /** Creates an encoder that must be given no other filters than these. */
  ConditionEncoder(Stream<Condition> filters) {
    arraySearches =
        filters
            .flatMap(Condition::leafConditions)
            .filter(Condition.Quantifier.class::isInstance)
            .map(Condition.Quantifier.class::cast)
            .filter(test -> !searchedChoices(test).isEmpty())
            .distinct()
            .toList();
  }

  /** Completes the formula. Call it once, after the last {@link #encode}. */
  void finish() {
    symbolicValues.values().forEach(SymbolicValue::defineLists);
  }

  /** Encodes a condition for a table that reads the strings in {@code nullValues} as NULL. */
  TruthLiterals encode(Condition condition, Set<String> nullValues) {
    if (condition instanceof Condition.Constant constant) {
      return constant.value()
          ? new TruthLiterals(SatFormula.TRUE, SatFormula.FALSE)
          : new TruthLiterals(SatFormula.FALSE, SatFormula.TRUE);
    } else if (condition instanceof Condition.Not not) {
      TruthLiterals operand = encode(not.operand(), nullValues);
      return new TruthLiterals(operand.isFalse(), operand.isTrue());
    } else if (condition instanceof Condition.And and) {
      List<TruthLiterals> parts =
          and.parts().stream().map(part -> encode(part, nullValues)).toList();
      return new TruthLiterals(
          formula.and(parts.stream().mapToInt(TruthLiterals::isTrue).toArray()),
          formula.or(parts.stream().mapToInt(TruthLiterals::isFalse).toArray()));
    } else if (condition instanceof Condition.Or or) {
      List<TruthLiterals> parts =
          or.parts().stream().map(part -> encode(part, nullValues)).toList();
      return new TruthLiterals(
          formula.or(parts.stream().mapToInt(TruthLiterals::isTrue).toArray()),
          formula.and(parts.stream().mapToInt(TruthLiterals::isFalse).toArray()));
    } else if (condition instanceof Condition.Quantifier test) {
      return encodeQuantifier(test, nullValues);
    } else if (condition instanceof Condition.IsNull test) {
      return new TruthLiterals(
          isNull(test.value(), nullValues), hasValue(test.value(), nullValues));
    }
    return encodeTest(condition, nullValues);
  }

  /** Encodes a single test, which is unknown if any of its operands is NULL or unreadable. */
  private TruthLiterals encodeTest(Condition condition, Set<String> nullValues) {
    List<Value> inputs = Condition.operandsOf(condition);
    int known =
        formula.and(inputs.stream().mapToInt(input -> hasValue(input, nullValues)).toArray());
    OptionalInt exact = encodeExactly(condition, symbolicValueOf(inputs.get(0), nullValues));
    if (exact.isPresent()) {
      return truthIfKnown(known, exact.getAsInt());
    }
    return opaqueConditions.computeIfAbsent(
        new ExpressionKey<>(condition, nullValues),
        unused -> truthIfKnown(known, formula.newVariable()));
  }

  /**
   * Encodes a test on the elements of an array, which is opaque. "Some element is a or b" is first
   * split into "some element is a, or some element is b", so that it shares variables with the same
   * test on a longer or shorter list.
   */
  private TruthLiterals encodeQuantifier(Condition.Quantifier test, Set<String> nullValues) {
    if (test.body() instanceof Condition.OneOf any && searchedChoices(test).size() > 1) {
      List<Condition> testPerChoice = new ArrayList<>();
      for (Value.Literal choice : representativeChoices(test)) {
        Condition isChoice = new Condition.OneOf(any.value(), ConstantChoices.of(choice));
        testPerChoice.add(new Condition.Quantifier(false, test.array(), isChoice));
      }
      return encode(Condition.anyOf(testPerChoice), nullValues);
    }
    return opaqueConditions.computeIfAbsent(
        new ExpressionKey<>(test, nullValues),
        unused -> truthIfKnown(formula.newVariable(), formula.newVariable()));
  }

  /**
   * Returns the constants of which some element must be one, or none if the test is of another
   * form.
   */
  private static Set<Value.Literal> searchedChoices(Condition.Quantifier test) {
    return !test.requiresAll() && test.body() instanceof Condition.OneOf any
        ? any.choices()
        : Set.of();
  }

  /**
   * Constants that the same searches look for cannot be told apart, so the least of them stands for
   * them all. With a search for a, b or c, and another for a, b, c or d, those are a and d.
   */
  private Collection<Value.Literal> representativeChoices(Condition.Quantifier test) {
    List<Set<Value.Literal>> searches =
        arraySearches.stream()
            .filter(other -> other.array().equals(test.array()))
            .map(ConditionEncoder::searchedChoices)
            .toList();
    Map<List<Boolean>, Value.Literal> leastBySearches = new LinkedHashMap<>();
    for (Value.Literal choice : searchedChoices(test)) {
      leastBySearches.merge(
          searches.stream().map(search -> search.contains(choice)).toList(),
          choice,
          BinaryOperator.minBy(Value.Literal::compare));
    }
    return leastBySearches.values();
  }

  private TruthLiterals truthIfKnown(int known, int passes) {
    return new TruthLiterals(formula.and(known, passes), formula.and(known, -passes));
  }

  /** Returns the literal for "the value passes the test", or empty if the test is opaque. */
  private OptionalInt encodeExactly(Condition test, SymbolicValue symbolic) {
    if (test instanceof Condition.InRange within) {
      return OptionalInt.of(
          symbolic.between(
              new Value.OrdinalLiteral(symbolic.type, within.min()),
              new Value.OrdinalLiteral(symbolic.type, within.max())));
    } else if (test instanceof Condition.InAnyRange within) {
      return OptionalInt.of(symbolic.isIn(within.ranges()));
    } else if (test instanceof Condition.OneOf oneOf
        && oneOf.choices().size() > MAX_CHOICES_WITH_CUTS) {
      return OptionalInt.of(symbolic.isIn(oneOf.choices().asRanges()));
    } else if (test instanceof Condition.OneOf oneOf) {
      return OptionalInt.of(
          formula.or(
              oneOf.choices().stream().mapToInt(choice -> symbolic.equalTo(choice)).toArray()));
    } else if (test instanceof Condition.StartsOrEndsWith affix
        && affix.atStart()
        && affix.right() instanceof Value.StringLiteral prefix) {
      return OptionalInt.of(symbolic.startsWith(prefix.text()));
    } else if (test instanceof Condition.Compare compare
        && compare.right() instanceof Value.StringLiteral bound) {
      // These stand for less, equal and greater, which a comparator gives as -1, 0 and 1.
      int[] orders = {-symbolic.atLeast(bound), symbolic.equalTo(bound), symbolic.above(bound)};
      return OptionalInt.of(
          formula.or(
              IntStream.range(0, 3)
                  .filter(i -> compare.operator().isSatisfiedBy(i - 1))
                  .map(i -> orders[i])
                  .toArray()));
    }
    return OptionalInt.empty();
  }

  /** A column is also NULL if it is spelt as one of the {@code null_values}, such as "-". */
  private int isNull(Value value, Set<String> nullValues) {
    SymbolicValue symbolic = symbolicValueOf(value, nullValues);
    IntStream placeholders =
        value instanceof Value.ColumnReference
            ? nullValues.stream().sorted().mapToInt(symbolic::isSpeltAs)
            : IntStream.empty();
    return formula.or(IntStream.concat(IntStream.of(symbolic.isNull), placeholders).toArray());
  }

  private int hasValue(Value value, Set<String> nullValues) {
    return formula.and(
        -isNull(value, nullValues), -symbolicValueOf(value, nullValues).isUnreadable);
  }

  private SymbolicValue symbolicValueOf(Value value, Set<String> nullValues) {
    // A column holds the same in both views, whatever their null_values. isNull applies those.
    ExpressionKey<Value> key =
        new ExpressionKey<>(value, value instanceof Value.ColumnReference ? Set.of() : nullValues);
    SymbolicValue symbolic = symbolicValues.get(key);
    if (symbolic == null) {
      symbolic = new SymbolicValue(value.type(), formula);
      symbolicValues.put(key, symbolic);
      constrain(symbolic, value, nullValues);
    }
    return symbolic;
  }

  /** Adds what is known of a value in every row, such as that a constant equals itself. */
  private void constrain(SymbolicValue symbolic, Value value, Set<String> nullValues) {
    int hasValue = formula.and(-symbolic.isNull, -symbolic.isUnreadable);
    if (value instanceof Value.Literal constant) {
      formula.addClause(hasValue);
      formula.addClause(symbolic.equalTo(constant));
    } else if (value instanceof Value.Call call) {
      // A function has a result only if its argument has a value. It then always has one, except
      // that a text may fail to be an address.
      int argumentHasValue = hasValue(call.argument(), nullValues);
      formula.addClause(-hasValue, argumentHasValue);
      if (call.operation() != Value.Operation.AS_ADDRESS) {
        formula.addClause(hasValue, -argumentHasValue);
      }
      if (call.operation() == Value.Operation.REMAINDER) {
        formula.addClause(isPossibleRemainder(symbolic, call));
      }
    } else if (value instanceof Value.ColumnReference field
        && field.type() == ColumnType.JSON
        && !field.column().name().contains(".")) {
      // A top-level json column accepts any value, so it is never unreadable.
      formula.addClause(-symbolic.isUnreadable);
    }
  }

  /** A remainder is nearer to zero than its divisor, and that of a hash is not negative. */
  private static int isPossibleRemainder(SymbolicValue remainder, Value.Call division) {
    BigInteger max = BigInteger.valueOf(division.integerConstant(0) - 1);
    boolean isOfHash =
        division.argument() instanceof Value.Call inner
            && inner.operation() == Value.Operation.XX_HASH_64;
    return remainder.between(
        new Value.OrdinalLiteral(ColumnType.INTEGER, isOfHash ? BigInteger.ZERO : max.negate()),
        new Value.OrdinalLiteral(ColumnType.INTEGER, max));
  }
}
