package io.sluice.policy.filter;

import static java.util.Objects.requireNonNull;

import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import java.math.BigInteger;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.antlr.v4.runtime.tree.ParseTree;
import org.jspecify.annotations.Nullable;

/**
 * Builds and type-checks the parts of a filter that take an array column, for {@link
 * ConditionBuilder}. Each mistake is thrown as a {@link FilterException}.
 *
 * @param toConstant builds the single value that a term of the grammar stands for
 * @param toLists builds the lists that the items of a list stand for
 */
record ArrayFunctions(
    NameScope scope,
    Function<SqlParser.TermContext, LocatedValue> toConstant,
    Function<List<SqlParser.TermContext>, List<ValueList>> toLists) {
  static final List<String> NAMES = List.of("has", "hasAny", "hasAll", "arrayExists", "arrayAll");

  /**
   * Builds a call of an array function. Returns empty for any other call, such as {@code length} of
   * a string.
   */
  Optional<Value> buildCall(SqlParser.CallContext call) {
    String name = call.WORD().getText().toLowerCase(Locale.ROOT);
    return switch (name) {
      case "has", "hasany", "hasall" -> Optional.of(buildHasCall(name, call));
      // With a lambda, these two parse as a quantifier and not as a call.
      case "arrayexists", "arrayall" ->
          throw new FilterException(
              call,
              call.WORD().getText() + " takes a lambda and an array column",
              "write it like arrayExists(x -> x >= 500, codes)");
      case "length", "empty", "notempty" -> buildSizeCall(name, call.disjunction());
      default -> Optional.empty();
    };
  }

  private Value buildHasCall(String name, SqlParser.CallContext call) {
    List<SqlParser.DisjunctionContext> arguments = call.disjunction();
    if (arguments.size() != 2
        || !(soleTerm(arguments.get(0)) instanceof SqlParser.ColumnContext array)
        || soleTerm(arguments.get(1)) == null) {
      throw new FilterException(
          call,
          call.WORD().getText()
              + " takes an array column and "
              + (name.equals("has") ? "a constant" : "a list of constants"),
          "write it like has(tags, 'a') or hasAny(tags, ['a', 'b'])");
    }
    Column column = scope.resolveArray(array.path());
    SqlParser.TermContext wanted = requireNonNull(soleTerm(arguments.get(1)));
    // The search counts as a lambda with a nameless variable, so it cannot lie within another
    // lambda.
    return new Value.ConditionResult(
        scope.withLambdaVariable("", column, call, () -> buildHas(name, column, wanted)));
  }

  /** Builds {@code length}, {@code empty} or {@code notEmpty}, if the only argument is an array. */
  private Optional<Value> buildSizeCall(String name, List<SqlParser.DisjunctionContext> arguments) {
    if (arguments.size() != 1
        || !(soleTerm(arguments.get(0)) instanceof SqlParser.ColumnContext array)
        || !scope.isArray(array.path())) {
      return Optional.empty();
    }
    Value length = new Value.ArrayLength(scope.resolveArray(array.path()));
    if (name.equals("length")) {
      return Optional.of(length);
    }
    Condition isEmpty =
        new Condition.OneOf(
            length,
            ConstantChoices.of(new Value.OrdinalLiteral(ColumnType.INTEGER, BigInteger.ZERO)));
    return Optional.of(
        new Value.ConditionResult(name.equals("empty") ? isEmpty : new Condition.Not(isEmpty)));
  }

  /** Builds a call with a lambda, such as {@code arrayExists(x -> x >= 500, codes)}. */
  Condition buildQuantifier(SqlParser.QuantifierContext node, Supplier<Condition> body) {
    String name = node.WORD(0).getText();
    if (!name.matches("(?i)arrayExists|arrayAll")) {
      throw new FilterException(node, "only arrayExists and arrayAll take a lambda", null);
    }
    Column array = scope.resolveArray(node.path());
    return new Condition.Quantifier(
        name.equalsIgnoreCase("arrayAll"),
        array,
        scope.withLambdaVariable(node.WORD(1).getText(), array, node, body));
  }

  /** Builds a subscript, such as {@code tags[1]} or {@code tags[-1]}. */
  Value buildElement(SqlParser.ElementContext node) {
    int index = Literals.parseSubscript(node.subscript());
    return new Value.ArrayElement(scope.resolveArray(node.path()), index);
  }

  private Condition buildHas(String name, Column array, SqlParser.TermContext wanted) {
    boolean takesList = !name.equals("has");
    boolean isList = wanted instanceof SqlParser.ListContext || NamedLists.isCall(wanted);
    if (takesList != isList && !AccountParameters.isParameter(wanted)) {
      throw new FilterException(
          wanted,
          takesList ? "this must be a list in square brackets" : "has takes one constant",
          "has(tags, 'a') looks for one, and hasAny(tags, ['a', 'b']) for any of several");
    }
    List<ValueList> lists =
        takesList ? toLists.apply(itemsOf(wanted)) : List.of(listOf(toConstant.apply(wanted)));
    LocatedValue element = new LocatedValue(new Value.LambdaVariable(array), wanted);
    if (name.equals("hasall")) {
      return Condition.allOf(
          lists.stream()
              .flatMap(list -> list.items().stream())
              .map(item -> containsAny(array, element, List.of(listOf(item))))
              .toList());
    }
    return containsAny(array, element, lists);
  }

  /**
   * Returns the items within square brackets. Any other term, such as an attribute, is the only
   * item.
   */
  static List<SqlParser.TermContext> itemsOf(SqlParser.TermContext node) {
    return node instanceof SqlParser.ListContext list ? list.term() : List.of(node);
  }

  private static ValueList listOf(LocatedValue item) {
    return () -> List.of(item);
  }

  private static Condition containsAny(Column array, LocatedValue element, List<ValueList> lists) {
    return Condition.anyOf(
        Comparisons.oneOfEach(element, lists).stream()
            .<Condition>map(test -> new Condition.Quantifier(/* requiresAll= */ false, array, test))
            .toList());
  }

  /** Returns the term that makes up a whole argument, or null if the argument has an operator. */
  static SqlParser.@Nullable TermContext soleTerm(ParseTree node) {
    if (node instanceof SqlParser.TermContext term) {
      return term;
    }
    return node.getChildCount() == 1 ? soleTerm(node.getChild(0)) : null;
  }
}
