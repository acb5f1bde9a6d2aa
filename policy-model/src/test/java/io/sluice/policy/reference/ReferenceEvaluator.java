package io.sluice.policy.reference;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import io.sluice.policy.filter.Condition;
import io.sluice.policy.filter.LikePattern;
import io.sluice.policy.filter.Value;
import io.sluice.policy.view.View;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.CellDecoder;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.Ordinals;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Evaluates a filter in the most obvious way, so that tests can compare the compiled filters with
 * it. A value is a String, a BigDecimal, a List of values, null, or {@link #UNREADABLE} if it does
 * not fit its column's type. A result is true, false, or null for unknown.
 */
public final class ReferenceEvaluator {
  public static final Object UNREADABLE = new Object();

  private final Function<Column, Object> row;

  /** The element that the variable of {@code arrayExists} or {@code arrayAll} stands for now. */
  private Object item;

  public ReferenceEvaluator(Function<Column, Object> row) {
    this.row = row;
  }

  public static boolean admits(View view, Object row) {
    return Boolean.TRUE.equals(
        new ReferenceEvaluator(column -> ReferenceJson.readColumn(row, column, view.table()))
            .evaluate(view.condition()));
  }

  public Boolean evaluate(Condition condition) {
    if (condition instanceof Condition.Constant constant) {
      return constant.value();
    } else if (condition instanceof Condition.Not not) {
      Boolean operand = evaluate(not.operand());
      return operand == null ? null : !operand;
    } else if (condition instanceof Condition.And and) {
      return join(and.parts(), /* decisive= */ false);
    } else if (condition instanceof Condition.Or or) {
      return join(or.parts(), /* decisive= */ true);
    } else if (condition instanceof Condition.Quantifier test) {
      return quantify(test);
    } else if (condition instanceof Condition.IsNull isNull) {
      Object value = value(isNull.value());
      return UNREADABLE.equals(value) ? null : value == null;
    } else if (condition instanceof Condition.Unary unary) {
      Object value = value(unary.value());
      return isKnown(value) ? test(unary, value) : null;
    }
    Condition.Binary binary = (Condition.Binary) condition;
    Object left = value(binary.left());
    Object right = value(binary.right());
    if (!isKnown(left) || !isKnown(right)) {
      return null;
    } else if (binary instanceof Condition.StartsOrEndsWith affix) {
      return affix.atStart()
          ? ((String) left).startsWith((String) right)
          : ((String) left).endsWith((String) right);
    }
    return ((Condition.Compare) binary).operator().isSatisfiedBy(compare(left, right));
  }

  private static boolean test(Condition.Unary test, Object value) {
    ColumnType type = test.value().type();
    if (test instanceof Condition.InRange within) {
      return compare(number(type, within.min()), value) <= 0
          && compare(value, number(type, within.max())) <= 0;
    } else if (test instanceof Condition.InAnyRange within) {
      return within.ranges().bounds().stream()
                  .filter(
                      bound ->
                          compare(number(type, ((Value.OrdinalLiteral) bound).ordinal()), value)
                              <= 0)
                  .count()
              % 2
          == 1;
    } else if (test instanceof Condition.OneOf oneOf) {
      return oneOf.choices().stream()
          .anyMatch(choice -> compare(value, valueOf(choice.cell(), type)) == 0);
    } else if (test instanceof Condition.Like like) {
      String regex =
          like.pattern().codePoints().stream()
              .map(
                  item ->
                      item == LikePattern.ANY_TEXT
                          ? ".*"
                          : item == LikePattern.ANY_CHARACTER
                              ? "."
                              : "\\x{" + Integer.toHexString(item) + "}")
              .collect(joining());
      return com.google.re2j.Pattern.matches(
          (like.ignoreCase() ? "(?is)" : "(?s)") + regex, (String) value);
    }
    return com.google.re2j.Pattern.compile("(?s)" + ((Condition.RegexMatch) test).regex())
        .matcher((String) value)
        .find();
  }

  private Boolean quantify(Condition.Quantifier test) {
    if (!(row.apply(test.array()) instanceof List<?> elements)) {
      return null;
    }
    List<Boolean> results = new ArrayList<>();
    for (Object element : elements) {
      item = element;
      Boolean result = evaluate(test.body());
      boolean inDoubt =
          Condition.leafConditions(test.body())
              .flatMap(
                  part ->
                      part instanceof Condition.Unary unary
                          ? Stream.of(unary.value())
                          : part instanceof Condition.Binary binary
                              ? Stream.of(binary.left(), binary.right())
                              : Stream.<Value>empty())
              .anyMatch(input -> UNREADABLE.equals(value(input)));
      results.add((result != null || inDoubt) ? result : Boolean.FALSE);
    }
    return decide(results, !test.requiresAll());
  }

  private Object ofArray(Value.FromArray value) {
    if (!(row.apply(value.array()) instanceof List<?> elements)) {
      return UNREADABLE;
    } else if (value instanceof Value.ArrayElement element) {
      int at = element.index() > 0 ? element.index() - 1 : elements.size() + element.index();
      return at < 0 || at >= elements.size() ? null : elements.get(at);
    }
    return value instanceof Value.ArrayLength ? BigDecimal.valueOf(elements.size()) : item;
  }

  private Boolean join(List<Condition> parts, boolean decisive) {
    return decide(parts.stream().map(this::evaluate).toList(), decisive);
  }

  /**
   * Combines results in three-valued logic. One {@code decisive} result settles it: false for AND,
   * and true for OR.
   */
  private static Boolean decide(List<Boolean> results, boolean decisive) {
    if (results.contains(decisive)) {
      return decisive;
    }
    return results.contains(null) ? null : Boolean.valueOf(!decisive);
  }

  public Object value(Value value) {
    if (value instanceof Value.ColumnReference field) {
      return row.apply(field.column());
    } else if (value instanceof Value.FromArray part) {
      return ofArray(part);
    } else if (value instanceof Value.Literal literal) {
      return valueOf(literal.cell(), literal.type());
    } else if (value instanceof Value.Coalesce coalesce) {
      return coalesce.choices().stream()
          .map(this::value)
          .filter(Objects::nonNull)
          .findFirst()
          .orElse(null);
    } else if (value instanceof Value.ConditionResult truth) {
      Boolean result = evaluate(truth.condition());
      return result != null
          ? BigDecimal.valueOf(result ? 1 : 0)
          : truth
                  .columns()
                  .map(row)
                  .anyMatch(
                      each ->
                          UNREADABLE.equals(each)
                              || (each instanceof List<?> elements
                                  && elements.contains(UNREADABLE)))
              ? UNREADABLE
              : null;
    }
    Value.Call call = (Value.Call) value;
    Object argument = value(call.argument());
    if (!isKnown(argument)) {
      return argument;
    }
    return switch (call.operation()) {
      case LOWER ->
          Pattern.compile("[A-Z]")
              .matcher((String) argument)
              .replaceAll(letter -> letter.group().toLowerCase(Locale.ROOT));
      case UPPER ->
          Pattern.compile("[a-z]")
              .matcher((String) argument)
              .replaceAll(letter -> letter.group().toUpperCase(Locale.ROOT));
      case LENGTH -> BigDecimal.valueOf(((String) argument).getBytes(UTF_8).length);
      case AS_DOUBLE -> new BigDecimal(((BigDecimal) argument).doubleValue());
      case AS_DECIMAL -> argument;
      case PATH -> ReferenceFunctions.path((String) argument);
      case DOMAIN -> ReferenceFunctions.domain((String) argument);
      case URL_PARAMETER -> ReferenceFunctions.parameter((String) argument, call.textConstant(0));
      case SPLIT_PART ->
          ReferenceFunctions.part(
              (String) argument, call.textConstant(0), (int) call.integerConstant(1));
      case XX_HASH_64 -> new BigDecimal(ReferenceFunctions.xxHash64((String) argument));
      case QUOTIENT ->
          ((BigDecimal) argument)
              .divide(BigDecimal.valueOf(call.integerConstant(0)), 0, RoundingMode.DOWN);
      case REMAINDER ->
          ((BigDecimal) argument).remainder(BigDecimal.valueOf(call.integerConstant(0)));
      case AS_ADDRESS ->
          valueOf(CellDecoder.parse(ColumnType.IP, (String) argument), ColumnType.IP);
    };
  }

  static Object valueOf(Cell cell, ColumnType type) {
    if (cell.state == Cell.NULL) {
      return null;
    } else if (cell.state == Cell.UNREADABLE) {
      return UNREADABLE;
    }
    return type == ColumnType.STRING ? cell.text() : number(type, cell.ordinal());
  }

  private static BigDecimal number(ColumnType type, BigInteger ordinal) {
    return type == ColumnType.DOUBLE
        ? new BigDecimal(Ordinals.toDouble(ordinal.longValue()))
        : new BigDecimal(ordinal);
  }

  private static int compare(Object left, Object right) {
    return left instanceof String text
        ? Arrays.compareUnsigned(text.getBytes(UTF_8), ((String) right).getBytes(UTF_8))
        : ((BigDecimal) left).compareTo((BigDecimal) right);
  }

  private static boolean isKnown(Object value) {
    return value != null && !UNREADABLE.equals(value);
  }
}
