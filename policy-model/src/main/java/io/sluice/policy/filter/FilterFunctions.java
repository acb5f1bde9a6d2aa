package io.sluice.policy.filter;

import io.sluice.policy.yaml.SpellingSuggestions;
import io.sluice.schemas.value.ColumnType;
import java.math.BigInteger;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * Builds and type-checks calls of the functions of the filter language, for {@link
 * ConditionBuilder}. Functions on arrays are in {@link ArrayFunctions}. Each mistake is thrown as a
 * {@link FilterException}.
 */
final class FilterFunctions {
  private static final List<String> NAMES =
      List.of(
          "startsWith",
          "endsWith",
          "lower",
          "upper",
          "length",
          "empty",
          "notEmpty",
          "match",
          "isIPAddressInRange",
          "isNull",
          "isNotNull",
          "coalesce",
          "ifNull",
          "path",
          "domain",
          "extractURLParameter",
          "splitByChar",
          "xxHash64",
          "intDiv",
          NamedLists.FUNCTION,
          AccountParameters.ATTRIBUTE,
          AccountParameters.CURRENT_USER);

  private static final String SPLIT_EXAMPLE = "write it like splitByChar('/', url)[2]";

  private FilterFunctions() {}

  static Value buildCall(SqlParser.CallContext call, List<LocatedValue> arguments) {
    String name = canonicalName(call);
    int expectedCount =
        switch (name) {
          case "startsWith",
              "endsWith",
              "match",
              "isIPAddressInRange",
              "ifNull",
              "extractURLParameter",
              "splitByChar",
              "intDiv" ->
              2;
          case "coalesce" -> Math.max(arguments.size(), 1);
          default -> 1;
        };
    if (arguments.size() != expectedCount) {
      throw new FilterException(
          call,
          name
              + " takes "
              + (expectedCount == 1 ? "1 argument" : "2 arguments")
              + ", not "
              + arguments.size(),
          null);
    }
    LocatedValue first = arguments.get(0);
    return switch (name) {
      case "lower" -> new Value.Call(Value.Operation.LOWER, first.requireString(name));
      case "upper" -> new Value.Call(Value.Operation.UPPER, first.requireString(name));
      case "length" -> new Value.Call(Value.Operation.LENGTH, first.requireString(name));
      case "path" -> new Value.Call(Value.Operation.PATH, first.requireString(name));
      case "domain" -> new Value.Call(Value.Operation.DOMAIN, first.requireString(name));
      case "extractURLParameter" ->
          new Value.Call(
              Value.Operation.URL_PARAMETER,
              first.requireString(name),
              new Value.StringLiteral(arguments.get(1).requireStringConstant(name)));
      case "xxHash64" -> new Value.Call(Value.Operation.XX_HASH_64, first.requireString(name));
      case "intDiv" -> buildDivision(Value.Operation.QUOTIENT, name, first, arguments.get(1));
      case "splitByChar" ->
          throw new FilterException(
              call, "a filter takes one part of what splitByChar gives", SPLIT_EXAMPLE);
      case "coalesce", "ifNull" -> buildCoalesce(arguments);
      default ->
          new Value.ConditionResult(buildCondition(name, first, arguments.get(expectedCount - 1)));
    };
  }

  /**
   * Builds {@code intDiv(n, 100)} or {@code n % 100}. The divisor is never 0, so neither can fail
   * on a row.
   */
  static Value buildDivision(
      Value.Operation operation, String name, LocatedValue dividend, LocatedValue divisor) {
    if (dividend.type() != ColumnType.INTEGER) {
      throw dividend.error(
          name + " needs an integer, and this is " + TypeRules.describe(dividend.type()),
          dividend.type() == ColumnType.STRING
              ? "to sample by a string, write it like xxHash64(session) % 100 < 5"
              : null);
    }
    if (divisor.coercedTo(ColumnType.INTEGER).value() instanceof Value.OrdinalLiteral constant
        && constant.type() == ColumnType.INTEGER
        && constant.ordinal().signum() > 0
        && constant.ordinal().bitLength() < Long.SIZE) {
      return new Value.Call(operation, dividend.value(), constant);
    }
    throw divisor.error(name + " divides only by a constant from 1 to " + Long.MAX_VALUE, null);
  }

  /** Builds a call with a subscript, which only {@code splitByChar('/', url)[2]} may be. */
  static Value buildSplitPart(SqlParser.PartContext call, List<LocatedValue> arguments) {
    if (!call.WORD().getText().equalsIgnoreCase("splitByChar") || arguments.size() != 2) {
      throw new FilterException(
          call,
          "only an array column, or splitByChar of 2 arguments, takes a subscript",
          SPLIT_EXAMPLE);
    }
    Value.Literal separator =
        new Value.StringLiteral(arguments.get(0).requireStringConstant("splitByChar"));
    if (separator.cell().length() != 1) {
      throw arguments.get(0).error("the separator must be one ASCII character", SPLIT_EXAMPLE);
    }
    return new Value.Call(
        Value.Operation.SPLIT_PART,
        arguments.get(1).requireString("splitByChar"),
        separator,
        new Value.OrdinalLiteral(
            ColumnType.INTEGER, BigInteger.valueOf(Literals.parseSubscript(call.subscript()))));
  }

  /** Returns the function's name as {@link #NAMES} spells it, since a filter may use any case. */
  private static String canonicalName(SqlParser.CallContext call) {
    String written = call.WORD().getText();
    for (String name : NAMES) {
      if (written.equalsIgnoreCase(name)) {
        return name;
      }
    }
    List<String> allNames = Stream.concat(NAMES.stream(), ArrayFunctions.NAMES.stream()).toList();
    throw new FilterException(
        call.start.getStartIndex(),
        written.length(),
        "there is no function `" + written + "`",
        SpellingSuggestions.hint(written, allNames));
  }

  /** Builds a function that is a test. With one argument, {@code first} is also {@code last}. */
  private static Condition buildCondition(String name, LocatedValue first, LocatedValue last) {
    return switch (name) {
      case "startsWith", "endsWith" ->
          new Condition.StartsOrEndsWith(
              name.equals("startsWith"), first.requireString(name), last.requireString(name));
      case "empty" -> isEmptyText(first.requireString(name));
      case "notEmpty" -> new Condition.Not(isEmptyText(first.requireString(name)));
      case "isNull" -> new Condition.IsNull(first.value());
      case "isNotNull" -> new Condition.Not(new Condition.IsNull(first.value()));
      case "match" ->
          new Condition.RegexMatch(first.requireString(name), Regexes.requireValid(last));
      default -> AddressRanges.inRange(first, last);
    };
  }

  private static Condition isEmptyText(Value text) {
    return new Condition.OneOf(text, ConstantChoices.of(new Value.StringLiteral("")));
  }

  private static Value buildCoalesce(List<LocatedValue> arguments) {
    // Constants are read as the type of the first argument that is no string constant, or as
    // decimals if any argument is a decimal.
    ColumnType baseType =
        arguments.stream()
            .filter(term -> !(term.value() instanceof Value.StringLiteral))
            .map(LocatedValue::type)
            .min(Comparator.comparing(type -> type != ColumnType.DECIMAL))
            .orElse(ColumnType.STRING);
    List<LocatedValue> choices = arguments.stream().map(term -> term.coercedTo(baseType)).toList();
    ColumnType type = baseType;
    for (LocatedValue choice : choices) {
      if (choice.type() != baseType && !TypeRules.areComparable(choice.type(), baseType)) {
        throw choice.error(
            "this is "
                + TypeRules.describe(choice.type())
                + ", and another argument is "
                + TypeRules.describe(baseType),
            null);
      }
      // Any double makes the result a double. A boolean result widens to the type of any choice
      // but the constants 0 and 1.
      if (choice.type() == ColumnType.DOUBLE
          || (type == ColumnType.BOOLEAN && !TypeRules.hasOrdinalZeroOrOne(choice.value()))) {
        type = choice.type();
      }
    }
    ColumnType resultType = type;
    return new Value.Coalesce(
        resultType, choices.stream().map(choice -> widen(choice.value(), resultType)).toList());
  }

  /**
   * Converts a number to a double or a decimal, if that is the wanted type. No other type needs
   * converting.
   */
  private static Value widen(Value value, ColumnType wanted) {
    if (value.type() == wanted) {
      return value;
    }
    return switch (wanted) {
      case DOUBLE -> new Value.Call(Value.Operation.AS_DOUBLE, value);
      case DECIMAL -> new Value.Call(Value.Operation.AS_DECIMAL, value);
      default -> value;
    };
  }
}
