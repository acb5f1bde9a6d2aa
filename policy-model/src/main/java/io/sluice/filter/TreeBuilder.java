package io.sluice.filter;

import io.sluice.column.ColumnType;
import io.sluice.row.PathTree;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import org.antlr.v4.runtime.ParserRuleContext;
import org.jspecify.annotations.Nullable;

/** Turns a parse tree into a typed one. */
final class TreeBuilder {
  /** BETWEEN uses its subject twice, so the tree can double with each such level. */
  private static final int MAX_NESTED_RANGES = 4;

  private static final int MAX_ERRORS = 20;

  private final Names names;
  private final ArrayFunctions arrays;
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
    names = new Names(table, paths);
    arrays = new ArrayFunctions(names, this::term, this::constants);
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
      names.check(node);
      return Condition.FALSE;
    }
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
    return in.term().stream().flatMap(item -> constants(item).stream()).toList();
  }

  private List<Term> constants(SqlParser.TermContext item) {
    return Parameters.isOne(item)
        ? attribute(item).values().stream()
            .map(text -> new Term(new Value.Text(text), item))
            .toList()
        : List.of(term(item));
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
    Parameters.refuseInPattern(like.term(), "LIKE");
    Term written = term(like.term());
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
      if (names.isColumn(call.getText())) {
        throw new FilterError(
            call,
            "this reads as a function call",
            "to mean the column, write \"" + call.getText() + "\"");
      }
      if (Parameters.isOne(call)) {
        Attribute given = attribute(call);
        if (given.isList()) {
          throw new FilterError(
              call, "this is a list, which only IN, hasAny and hasAll take", null);
        }
        return new Value.Text(given.values().get(0));
      }
      if (call.WORD().getText().equalsIgnoreCase("match") && call.disjunction().size() == 2) {
        Parameters.refuseInPattern(call.disjunction(1), "match");
      }
      return arrays
          .call(call)
          .orElseGet(
              () -> Functions.call(call, call.disjunction().stream().map(this::term).toList()));
    } else if (node instanceof SqlParser.QuantifierContext test) {
      return new Value.Truth(arrays.quantifier(test, () -> condition(test.disjunction())));
    } else if (node instanceof SqlParser.ElementContext element) {
      return arrays.element(element);
    } else if (node instanceof SqlParser.ListContext) {
      throw new FilterError(
          node, "only hasAny and hasAll take a list in square brackets", "IN takes round ones");
    } else if (node instanceof SqlParser.ColumnContext column) {
      return names.value(column.path());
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
