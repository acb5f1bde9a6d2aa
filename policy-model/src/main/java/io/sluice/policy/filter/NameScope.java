package io.sluice.policy.filter;

import static java.util.stream.Collectors.joining;

import io.sluice.policy.yaml.SpellingSuggestions;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.row.PathTree;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.antlr.v4.runtime.ParserRuleContext;
import org.antlr.v4.runtime.tree.ParseTree;
import org.antlr.v4.runtime.tree.TerminalNode;
import org.jspecify.annotations.Nullable;

/**
 * Resolves the names in a filter for {@link ConditionBuilder}. A name is a column of the table or,
 * within a lambda such as {@code x -> x >= 500}, the lambda's variable, which hides a column of the
 * same name. Lambdas cannot nest, so there is at most one variable.
 */
final class NameScope {
  private final String tableName;
  private final PathTree paths;
  private @Nullable String lambdaVariable;
  private @Nullable Column lambdaArray;

  NameScope(String tableName, PathTree paths) {
    this.tableName = tableName;
    this.paths = paths;
  }

  boolean isColumn(String name) {
    return paths.columns().containsKey(name);
  }

  /** Resolves a name that must be the lambda's variable, or a column that is not an array. */
  Value resolveValue(SqlParser.PathContext node) {
    if (lambdaArray != null && nameOf(node).equals(lambdaVariable)) {
      return new Value.LambdaVariable(lambdaArray);
    }
    Column column = resolveColumn(node);
    if (column.isArray()) {
      throw new FilterException(
          node,
          "`" + column.name() + "` is an array",
          "test it with has, hasAny, arrayExists, empty or length, or take one element with [1]");
    }
    return new Value.ColumnReference(column);
  }

  Column resolveArray(SqlParser.PathContext node) {
    Column column =
        nameOf(node).equals(lambdaVariable)
            ? null
            : paths.asArrayInFilters(resolveColumn(node)).orElse(null);
    if (column == null) {
      throw new FilterException(
          node,
          "`" + nameOf(node) + "` is no array",
          "an array is declared in `columns`, like array(string)");
    }
    return column;
  }

  boolean isArray(SqlParser.PathContext node) {
    return !nameOf(node).equals(lambdaVariable)
        && paths.asArrayInFilters(resolveColumn(node)).isPresent();
  }

  /** Throws at the first unknown name at or beneath a node. Calls with a lambda are skipped. */
  void checkNames(ParseTree node) {
    if (node instanceof SqlParser.PathContext path) {
      if (!nameOf(path).equals(lambdaVariable)) {
        Column unused = resolveColumn(path);
      }
    } else if (!(node instanceof SqlParser.QuantifierContext)) {
      IntStream.range(0, node.getChildCount()).forEach(i -> checkNames(node.getChild(i)));
    }
  }

  /**
   * Builds the body of a lambda, in which {@code name} stands for each element of the array.
   *
   * @throws FilterException if another lambda is being built
   */
  Condition withLambdaVariable(
      String name, Column array, ParserRuleContext node, Supplier<Condition> body) {
    if (lambdaArray != null) {
      throw new FilterException(
          node, "a lambda cannot hold another lambda, or a `has`", "join the two with AND or OR");
    }
    lambdaVariable = name;
    lambdaArray = array;
    try {
      return body.get();
    } finally {
      lambdaVariable = null;
      lambdaArray = null;
    }
  }

  private Column resolveColumn(SqlParser.PathContext node) {
    String name = nameOf(node);
    Column column = paths.columns().get(name);
    if (column != null) {
      return column;
    }
    String hint = SpellingSuggestions.hint(name, paths.columns().keySet());
    String advice = "";
    if (paths.isColumnOrWithinOne(name)) {
      advice = " (to filter on a path beneath a json column, add it to `columns` with its type)";
    } else if (node.getText().startsWith("\"")) {
      advice = " (strings go in single quotes)";
    }
    throw new FilterException(
        node,
        "table " + tableName + " has no column `" + name + "`",
        hint == null ? null : hint + advice);
  }

  private static String nameOf(SqlParser.PathContext node) {
    return node.children.stream()
        .map(part -> ((TerminalNode) part).getSymbol())
        .map(
            token ->
                token.getType() == SqlLexer.QUOTED
                    ? Literals.unquote(token.getText(), node)
                    : token.getText())
        .collect(joining());
  }
}
