package io.sluice.policy.filter;

import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.row.PathTree;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import org.antlr.v4.runtime.ParserRuleContext;
import org.jspecify.annotations.Nullable;

/**
 * Turns the parse tree of a filter into a typed {@link Condition}. The {@code SqlParser} classes
 * are generated from the rules of {@code Sql.g4}.
 *
 * <p>{@link FilterTemplate} runs a builder once with no account, to find mistakes. If the filter
 * has parameters, such as {@code attribute('tenant')}, it runs another for each account. Mistakes
 * are added to the caller's list, and the result must not be used if there are any.
 */
final class ConditionBuilder {
  /** BETWEEN uses its subject twice, so the tree can double with each such level. */
  private static final int MAX_BETWEEN_DEPTH = 4;

  private static final int MAX_ERRORS = 20;

  private final NameScope scope;
  private final ArrayFunctions arrayFunctions;
  private final List<FilterException> errors;
  private final AccountValues accountValues;
  private final NamedLists namedLists;
  private int betweenDepth;

  /** Supplies an account's values for the filter's parameters. */
  interface AccountValues {
    /** Returns the value of a parameter, or null if the filter is being built with no account. */
    @Nullable Attribute valueFor(SqlParser.CallContext call);
  }

  /**
   * Abandons a test that has a parameter, and so cannot be type-checked until there is an account.
   */
  private static final class UnboundParameterException extends RuntimeException {
    private static final long serialVersionUID = 1;

    UnboundParameterException() {
      super(null, null, false, false);
    }
  }

  ConditionBuilder(
      String table,
      PathTree paths,
      NamedLists namedLists,
      AccountValues accountValues,
      List<FilterException> errors) {
    this.namedLists = namedLists;
    this.accountValues = accountValues;
    scope = new NameScope(table, paths);
    arrayFunctions = new ArrayFunctions(scope, this::buildTerm, this::buildLists);
    this.errors = errors;
  }

  /**
   * Builds an OR of ANDs. After a mistake it goes on with the next operand, to find the other
   * mistakes too.
   */
  Condition buildCondition(SqlParser.DisjunctionContext node) {
    List<Condition> alternatives = new ArrayList<>();
    for (SqlParser.ConjunctionContext conjunction : node.conjunction()) {
      List<Condition> parts = new ArrayList<>();
      for (SqlParser.NegationContext part : conjunction.negation()) {
        try {
          parts.add(errors.size() < MAX_ERRORS ? buildConjunct(part) : Condition.FALSE);
        } catch (FilterException error) {
          errors.add(error);
        }
      }
      alternatives.add(Condition.allOf(parts));
    }
    return Condition.anyOf(alternatives);
  }

  /**
   * Builds one operand of AND. If it needs an account and there is none, only its names are
   * checked, and FALSE stands in for it.
   */
  private Condition buildConjunct(SqlParser.NegationContext node) {
    try {
      return asCondition(buildTerm(node));
    } catch (UnboundParameterException noAccountYet) {
      scope.checkNames(node);
      return Condition.FALSE;
    }
  }

  private Attribute requireAttribute(SqlParser.TermContext node) {
    Attribute attribute = accountValues.valueFor((SqlParser.CallContext) node);
    if (attribute == null) {
      throw new UnboundParameterException();
    }
    return attribute;
  }

  private Condition buildMembership(LocatedValue subject, SqlParser.MembershipContext in) {
    if (in.OPEN() == null
        && !AccountParameters.isParameter(in.term(0))
        && !NamedLists.isCall(in.term(0))) {
      throw new FilterException(
          in.term(0), "IN needs a list in brackets, a named list or an attribute", null);
    }
    return negatedIf(
        in.NOT() != null, Condition.anyOf(Comparisons.oneOfEach(subject, buildLists(in.term()))));
  }

  /**
   * Builds the items of a list, and returns at least one list. Each named list stays apart, so that
   * views can share it. The constants and the account's values make up one more.
   */
  private List<ValueList> buildLists(List<SqlParser.TermContext> items) {
    List<ValueList> lists = new ArrayList<>();
    List<LocatedValue> constants = new ArrayList<>();
    for (SqlParser.TermContext item : items) {
      if (NamedLists.isCall(item)) {
        lists.add(namedLists.resolve((SqlParser.CallContext) item));
      } else if (AccountParameters.isParameter(item)) {
        constants.addAll(requireAttribute(item).asConstantsAt(item));
      } else {
        constants.add(buildTerm(item));
      }
    }
    if (lists.isEmpty() || !constants.isEmpty()) {
      lists.add(() -> constants);
    }
    return lists;
  }

  private boolean isList(SqlParser.TermContext node) {
    return node instanceof SqlParser.ListContext
        || NamedLists.isCall(node)
        || (AccountParameters.isParameter(node) && requireAttribute(node).isList());
  }

  private LocatedValue buildTerm(SqlParser.DisjunctionContext node) {
    boolean hasNoAndOr = node.getChildCount() == 1 && node.conjunction(0).getChildCount() == 1;
    return hasNoAndOr
        ? buildTerm(node.conjunction(0).negation(0))
        : asBooleanValue(buildCondition(node), node);
  }

  private LocatedValue buildTerm(SqlParser.NegationContext node) {
    LocatedValue term =
        node.relation() == null
            ? buildTerm(node.term())
            : asBooleanValue(buildRelation(node), node);
    if (node.nullTest() != null) {
      term =
          asBooleanValue(
              negatedIf(node.nullTest().NOT() != null, new Condition.IsNull(term.value())), node);
    }
    if (node.NOT().isEmpty()) {
      return term;
    }
    boolean negated = node.NOT().size() % 2 == 1;
    return asBooleanValue(negatedIf(negated, asCondition(term)), node);
  }

  private Condition buildRelation(SqlParser.NegationContext node) {
    if (node.relation() instanceof SqlParser.RangeContext range) {
      return buildBetween(node.term(), range);
    }
    LocatedValue subject = buildTerm(node.term());
    if (node.relation() instanceof SqlParser.ComparisonContext comparison) {
      return Comparisons.compare(
          ComparisonOperator.fromSymbol(comparison.OPERATOR().getText()),
          subject,
          buildTerm(comparison.term()));
    } else if (node.relation() instanceof SqlParser.MembershipContext in) {
      return buildMembership(subject, in);
    }
    return buildLike(subject, (SqlParser.PatternContext) node.relation());
  }

  private Condition buildBetween(SqlParser.TermContext subjectNode, SqlParser.RangeContext range) {
    betweenDepth++;
    try {
      if (betweenDepth > MAX_BETWEEN_DEPTH) {
        throw new FilterException(
            range, "BETWEEN is nested deeper than the limit of " + MAX_BETWEEN_DEPTH, null);
      }
      LocatedValue subject = buildTerm(subjectNode);
      Condition low =
          Comparisons.compare(ComparisonOperator.AT_LEAST, subject, buildTerm(range.term(0)));
      Condition high =
          Comparisons.compare(ComparisonOperator.AT_MOST, subject, buildTerm(range.term(1)));
      return negatedIf(range.NOT() != null, Condition.allOf(List.of(low, high)));
    } finally {
      betweenDepth--;
    }
  }

  private Condition buildLike(LocatedValue subject, SqlParser.PatternContext like) {
    Value text = subject.requireString("LIKE");
    AccountParameters.refuseInPattern(like.term(), "LIKE");
    LocatedValue written = buildTerm(like.term());
    LikePattern pattern =
        LikePattern.parse(written.requireStringConstant("LIKE"))
            .orElseThrow(
                () ->
                    written.error("the pattern ends with a backslash that escapes nothing", null));
    return negatedIf(
        like.NOT() != null,
        like.ILIKE() != null ? new Condition.Like(text, pattern, true) : pattern.toCondition(text));
  }

  private LocatedValue buildTerm(SqlParser.TermContext node) {
    if (node instanceof SqlParser.GroupContext group) {
      return buildTerm(group.disjunction());
    }
    return new LocatedValue(buildValue(node), node);
  }

  private Value buildValue(SqlParser.TermContext node) {
    if (node instanceof SqlParser.CallContext call) {
      return buildCall(call);
    } else if (node instanceof SqlParser.QuantifierContext test) {
      return new Value.ConditionResult(
          arrayFunctions.buildQuantifier(test, () -> buildCondition(test.disjunction())));
    } else if (node instanceof SqlParser.ElementContext element) {
      return arrayFunctions.buildElement(element);
    } else if (node instanceof SqlParser.PartContext part) {
      return FilterFunctions.buildSplitPart(
          part, part.disjunction().stream().map(this::buildTerm).toList());
    } else if (node instanceof SqlParser.RemainderContext division) {
      return FilterFunctions.buildDivision(
          Value.Operation.REMAINDER, "%", buildTerm(division.term(0)), buildTerm(division.term(1)));
    } else if (node instanceof SqlParser.ListContext) {
      throw new FilterException(
          node,
          "only hasAny, hasAll and isIPAddressInRange take a list in square brackets",
          "IN takes round ones");
    } else if (node instanceof SqlParser.ColumnContext column) {
      return scope.resolveValue(column.path());
    } else if (node instanceof SqlParser.StringContext) {
      return new Value.StringLiteral(Literals.unquote(node.getText(), node));
    } else if (node instanceof SqlParser.NumberContext) {
      return Literals.parseNumber(node);
    } else if (node instanceof SqlParser.TruthContext truth) {
      return new Value.OrdinalLiteral(
          ColumnType.BOOLEAN, truth.TRUE() != null ? BigInteger.ONE : BigInteger.ZERO);
    }
    throw new FilterException(
        node, "a test against NULL is never true", "write IS NULL or IS NOT NULL");
  }

  private Value buildCall(SqlParser.CallContext call) {
    if (scope.isColumn(call.getText())) {
      throw new FilterException(
          call,
          "this reads as a function call",
          "to mean the column, write \"" + call.getText() + "\"");
    }
    if (isList(call)) {
      throw new FilterException(
          call, "this is a list, which only IN, hasAny, hasAll and isIPAddressInRange take", null);
    } else if (AccountParameters.isParameter(call)) {
      return new Value.StringLiteral(requireAttribute(call).values().get(0));
    }
    SqlParser.TermContext second =
        call.disjunction().size() == 2 ? ArrayFunctions.soleTerm(call.disjunction(1)) : null;
    if (call.WORD().getText().equalsIgnoreCase(AddressRanges.FUNCTION)
        && second != null
        && isList(second)) {
      return new Value.ConditionResult(
          AddressRanges.inAnyRange(
              buildTerm(call.disjunction(0)), buildLists(ArrayFunctions.itemsOf(second))));
    }
    if (call.WORD().getText().equalsIgnoreCase("match") && call.disjunction().size() == 2) {
      AccountParameters.refuseInPattern(call.disjunction(1), "match");
    }
    return arrayFunctions
        .buildCall(call)
        .orElseGet(
            () ->
                FilterFunctions.buildCall(
                    call, call.disjunction().stream().map(this::buildTerm).toList()));
  }

  /** Reads a value where a condition is needed. Only a boolean, or the constant 0 or 1, will do. */
  private static Condition asCondition(LocatedValue written) {
    LocatedValue term =
        AccountParameters.isParameter(written.node())
            ? written.coercedTo(ColumnType.BOOLEAN)
            : written;
    if (term.value() instanceof Value.ConditionResult truth) {
      return truth.condition();
    } else if (term.value() instanceof Value.OrdinalLiteral constant
        && TypeRules.storageType(constant.type()) == ColumnType.INTEGER
        && TypeRules.hasOrdinalZeroOrOne(constant)) {
      return new Condition.Constant(constant.ordinal().signum() > 0);
    } else if (term.type() == ColumnType.BOOLEAN) {
      return new Condition.InRange(term.value(), BigInteger.ONE, BigInteger.ONE);
    }
    throw term.error(
        "this is " + TypeRules.describe(term.type()) + ", not a condition",
        "compare it with something");
  }

  private static LocatedValue asBooleanValue(Condition condition, ParserRuleContext node) {
    return new LocatedValue(new Value.ConditionResult(condition), node);
  }

  private static Condition negatedIf(boolean negated, Condition condition) {
    return negated ? new Condition.Not(condition) : condition;
  }
}
