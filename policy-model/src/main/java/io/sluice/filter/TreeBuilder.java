package io.sluice.filter;

import static java.util.stream.Collectors.joining;

import io.sluice.column.Column;
import io.sluice.column.ColumnType;
import io.sluice.row.PathTree;
import io.sluice.yaml.Suggestions;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.antlr.v4.runtime.ParserRuleContext;
import org.antlr.v4.runtime.tree.ParseTree;
import org.antlr.v4.runtime.tree.TerminalNode;
import org.jspecify.annotations.Nullable;

/** Turns a parse tree into a typed one. */
final class TreeBuilder {
  /** BETWEEN uses its subject twice, so the tree can double with each such level. */
  private static final int MAX_NESTED_RANGES = 4;

  private static final int MAX_ERRORS = 20;

  private final String table;
  private final PathTree paths;
  private final List<FilterError> errors;
  private final Values values;
  private int nestedRanges;

  /** What an account gives a filter. */
  interface Values {
    /** Null while there is no account. */
    @Nullable Attribute of(SqlParser.CallContext call);
  }

  /** A test that cannot be typed until there is an account. */
  private static final class Unbound extends RuntimeException {
    private static final long serialVersionUID = 1;

    Unbound() {
      super(null, null, false, false);
    }
  }

  TreeBuilder(String table, PathTree paths, Values values, List<FilterError> errors) {
    this.values = values;
    this.table = table;
    this.paths = paths;
    this.errors = errors;
  }

  Condition condition(SqlParser.DisjunctionContext node) {
    List<Condition> alternatives = new ArrayList<>();
    for (SqlParser.ConjunctionContext conjunction : node.conjunction()) {
      List<Condition> parts = new ArrayList<>();
      for (SqlParser.NegationContext part : conjunction.negation()) {
        try {
          parts.add(errors.size() < MAX_ERRORS ? test(part) : Condition.FALSE);
        } catch (FilterError error) {
          errors.add(error);
        }
      }
      alternatives.add(Condition.all(parts));
    }
    return Condition.any(alternatives);
  }

  private Condition test(SqlParser.NegationContext node) {
    try {
      return asCondition(term(node));
    } catch (Unbound later) {
      checkColumns(node);
      return Condition.FALSE;
    }
  }

  private void checkColumns(ParseTree node) {
    if (node instanceof SqlParser.ColumnContext named) {
      Column unused = column(named);
    }
    IntStream.range(0, node.getChildCount()).forEach(i -> checkColumns(node.getChild(i)));
  }

  private Attribute attribute(SqlParser.TermContext node) {
    Attribute given = values.of((SqlParser.CallContext) node);
    if (given == null) {
      throw new Unbound();
    }
    return given;
  }

  private List<Term> items(SqlParser.MembershipContext in) {
    if (in.OPEN() == null && !Parameters.isOne(in.term(0))) {
      throw new FilterError(in.term(0), "IN needs a list in brackets, or an attribute", null);
    }
    return in.term().stream()
        .flatMap(
            item ->
                Parameters.isOne(item)
                    ? attribute(item).values().stream()
                        .map(text -> new Term(new Value.Text(text), item))
                    : Stream.of(term(item)))
        .toList();
  }

  private Term term(SqlParser.DisjunctionContext node) {
    boolean single = node.getChildCount() == 1 && node.conjunction(0).getChildCount() == 1;
    return single ? term(node.conjunction(0).negation(0)) : truth(condition(node), node);
  }

  private Term term(SqlParser.NegationContext node) {
    Term term = node.relation() == null ? term(node.term()) : truth(relation(node), node);
    if (node.nullTest() != null) {
      term =
          truth(negatedIf(node.nullTest().NOT() != null, new Condition.IsNull(term.value())), node);
    }
    return node.NOT().isEmpty()
        ? term
        : truth(negatedIf(node.NOT().size() % 2 == 1, asCondition(term)), node);
  }

  private Condition relation(SqlParser.NegationContext node) {
    if (node.relation() instanceof SqlParser.RangeContext range) {
      try {
        if (++nestedRanges > MAX_NESTED_RANGES) {
          throw new FilterError(
              range, "BETWEEN is nested deeper than the limit of " + MAX_NESTED_RANGES, null);
        }
        Term subject = term(node.term());
        Condition low = Comparisons.compare(Operator.AT_LEAST, subject, term(range.term(0)));
        Condition high = Comparisons.compare(Operator.AT_MOST, subject, term(range.term(1)));
        return negatedIf(range.NOT() != null, Condition.all(List.of(low, high)));
      } finally {
        nestedRanges--;
      }
    }
    Term subject = term(node.term());
    if (node.relation() instanceof SqlParser.ComparisonContext comparison) {
      return Comparisons.compare(
          Operator.spelt(comparison.OPERATOR().getText()), subject, term(comparison.term()));
    } else if (node.relation() instanceof SqlParser.MembershipContext in) {
      return negatedIf(in.NOT() != null, Comparisons.oneOf(subject, items(in)));
    }
    SqlParser.PatternContext like = (SqlParser.PatternContext) node.relation();
    Value text = subject.string("LIKE");
    Term written = term(like.term()).notFromAccount("LIKE");
    LikePattern pattern =
        LikePattern.parse(written.constantString("LIKE"))
            .orElseThrow(
                () ->
                    written.error("the pattern ends with a backslash that escapes nothing", null));
    return negatedIf(
        like.NOT() != null,
        like.ILIKE() != null ? new Condition.Like(text, pattern, true) : pattern.test(text));
  }

  private Term term(SqlParser.TermContext node) {
    if (node instanceof SqlParser.GroupContext group) {
      return term(group.disjunction());
    }
    return new Term(value(node), node);
  }

  private Value value(SqlParser.TermContext node) {
    if (node instanceof SqlParser.CallContext call) {
      if (paths.columns().containsKey(call.getText())) {
        throw new FilterError(
            call,
            "this reads as a function call",
            "to mean the column, write \"" + call.getText() + "\"");
      }
      if (Parameters.isOne(call)) {
        Attribute given = attribute(call);
        if (given.isList()) {
          throw new FilterError(call, "this is a list, which only IN takes", null);
        }
        return new Value.Text(given.values().get(0));
      }
      return Functions.call(call, call.disjunction().stream().map(this::term).toList());
    } else if (node instanceof SqlParser.ColumnContext column) {
      return new Value.Field(column(column));
    } else if (node instanceof SqlParser.StringContext) {
      return new Value.Text(Literals.unquote(node.getText(), node));
    } else if (node instanceof SqlParser.NumberContext) {
      return Literals.number(node);
    } else if (node instanceof SqlParser.TruthContext truth) {
      return new Value.Ordinal(
          ColumnType.BOOLEAN, truth.TRUE() != null ? BigInteger.ONE : BigInteger.ZERO);
    }
    throw new FilterError(
        node, "a test against NULL is never true", "write IS NULL or IS NOT NULL");
  }

  private Column column(SqlParser.ColumnContext node) {
    String name =
        node.children.stream()
            .map(part -> ((TerminalNode) part).getSymbol())
            .map(
                token ->
                    token.getType() == SqlLexer.QUOTED
                        ? Literals.unquote(token.getText(), node)
                        : token.getText())
            .collect(joining());
    Column column = paths.columns().get(name);
    if (column != null) {
      return column;
    }
    boolean beneathJson = paths.isColumnOrWithinOne(name);
    String hint = Suggestions.hint(name, paths.columns().keySet());
    String also =
        beneathJson
            ? " (to filter on a path beneath a json column, add it to `columns` with its type)"
            : node.getText().startsWith("\"") ? " (strings go in single quotes)" : "";
    throw new FilterError(
        node,
        "table " + table + " has no column `" + name + "`",
        hint == null ? null : hint + also);
  }

  private static Condition asCondition(Term given) {
    Term term = Parameters.isOne(given.place()) ? given.meeting(ColumnType.BOOLEAN) : given;
    if (term.value() instanceof Value.Truth truth) {
      return truth.condition();
    } else if (term.value() instanceof Value.Ordinal constant
        && Types.stored(constant.type()) == ColumnType.INTEGER
        && constant.ordinal().signum() >= 0
        && constant.ordinal().bitLength() <= 1) {
      return new Condition.Constant(constant.ordinal().signum() > 0);
    } else if (term.type() == ColumnType.BOOLEAN) {
      return new Condition.Within(term.value(), BigInteger.ONE, BigInteger.ONE);
    }
    throw term.error(
        "this is " + Types.describe(term.type()) + ", not a condition",
        "compare it with something");
  }

  private static Term truth(Condition condition, ParserRuleContext place) {
    return new Term(new Value.Truth(condition), place);
  }

  private static Condition negatedIf(boolean negated, Condition condition) {
    return negated ? new Condition.Not(condition) : condition;
  }
}
