package io.sluice.policy.filter;

import static java.util.Objects.requireNonNull;

import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.SourceSpan;
import io.sluice.policy.yaml.YamlNode;
import io.sluice.schemas.value.row.PathTree;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A filter as the policy file writes it. A row policy's filter may have parameters, {@code
 * attribute('name')} and {@code currentUser()}, which take values from an account. The text is
 * parsed once, and {@link #bind} builds a {@link Condition} for each account. The values go into
 * the tree and never into text that is parsed, so they cannot inject SQL.
 */
public final class FilterTemplate {
  /** Every account may have the same mistake, so it is reported for only this many accounts. */
  private static final int MAX_FAULTY_ACCOUNTS = 20;

  private final YamlNode.Scalar sourceScalar;
  private final String tableName;
  private final PathTree paths;
  private final NamedLists namedLists;
  private final Map<String, Attribute> usedLists = new LinkedHashMap<>();

  /**
   * The attribute that each parameter names, in the order of the text; empty for {@code
   * currentUser()}.
   */
  private final Map<SqlParser.CallContext, Optional<String>> parameters = new LinkedHashMap<>();

  /** The parsed text, or null if the filter has a mistake. */
  private SqlParser.@Nullable DisjunctionContext parseTree;

  private Condition unboundCondition = Condition.FALSE;
  private int faultyAccountCount;

  /**
   * The filter for one account.
   *
   * @param text the filter with the account's values written in, for people to read; it is never
   *     parsed
   */
  public record BoundFilter(Condition condition, String text) {}

  /** Parses the filter, and reports every mistake that can be found with no account. */
  public FilterTemplate(
      YamlNode.Scalar sourceScalar,
      String tableName,
      PathTree paths,
      NamedLists namedLists,
      Problems problems) {
    this.namedLists = namedLists;
    this.sourceScalar = sourceScalar;
    this.tableName = tableName;
    this.paths = paths;
    List<FilterException> errors = new ArrayList<>();
    try {
      SqlParser.DisjunctionContext parsed = FilterParser.parseSyntax(sourceScalar.text());
      AccountParameters.findAll(parsed)
          .forEach(call -> parameters.put(call, AccountParameters.attributeNameOf(call)));
      usedLists.putAll(namedLists.usedIn(parsed));
      // There is no account yet, so no parameter has a value.
      Condition condition =
          new ConditionBuilder(tableName, paths, namedLists, call -> null, errors)
              .buildCondition(parsed);
      parseTree = errors.isEmpty() ? parsed : null;
      unboundCondition = errors.isEmpty() && parameters.isEmpty() ? condition : Condition.FALSE;
    } catch (FilterException error) {
      errors.add(error);
    }
    errors.forEach(error -> error.report(sourceScalar, "", problems));
  }

  public String text() {
    return sourceScalar.text().strip();
  }

  /** Returns the filter for no account. It admits no row if it has a parameter or a mistake. */
  public BoundFilter withoutAccount() {
    return new BoundFilter(unboundCondition, text());
  }

  /**
   * Returns the named lists that the filter uses, keyed by the call, such as {@code
   * list('office')}.
   */
  public Map<String, Attribute> usedLists() {
    return Collections.unmodifiableMap(usedLists);
  }

  public boolean hasParameters() {
    return !parameters.isEmpty();
  }

  /**
   * Returns the account's value for each parameter, keyed by the call, such as {@code
   * attribute('tenant')}. An attribute that the account lacks is left out.
   */
  public Map<String, Attribute> parameterValues(String account, Map<String, Attribute> attributes) {
    Map<String, Attribute> values = new LinkedHashMap<>();
    for (Optional<String> name : parameters.values()) {
      Attribute value = valueOf(name, account, attributes);
      if (value != null) {
        values.put(callText(name), value);
      }
    }
    return values;
  }

  private static String callText(Optional<String> attributeName) {
    return attributeName.isPresent()
        ? AccountParameters.ATTRIBUTE + "(" + Literals.quote(attributeName.get()) + ")"
        : AccountParameters.CURRENT_USER + "()";
  }

  /**
   * Builds the filter with one account's values. A mistake is reported with the account's name, and
   * the result then admits no row.
   *
   * @param accountSpan where the account is declared, for hints
   */
  public BoundFilter bind(
      String account,
      SourceSpan accountSpan,
      Map<String, Attribute> attributes,
      Problems problems) {
    if (parseTree == null || !hasParameters()) {
      return withoutAccount();
    }
    List<FilterException> errors = new ArrayList<>();
    Function<SqlParser.CallContext, Attribute> values =
        call -> {
          Optional<String> name = requireNonNull(parameters.get(call));
          Attribute value = valueOf(name, account, attributes);
          if (value == null) {
            throw new FilterException(
                call,
                "it has no attribute `" + name.orElseThrow() + "`",
                "give it one in `attributes`, at " + accountSpan);
          }
          return value;
        };
    Condition condition =
        new ConditionBuilder(tableName, paths, namedLists, values::apply, errors)
            .buildCondition(parseTree);
    if (errors.isEmpty()) {
      return new BoundFilter(condition, textWithValues(values));
    }
    faultyAccountCount++;
    if (faultyAccountCount <= MAX_FAULTY_ACCOUNTS) {
      errors.forEach(
          error -> error.report(sourceScalar, "for account " + account + ", ", problems));
    }
    return withoutAccount();
  }

  private String textWithValues(Function<SqlParser.CallContext, Attribute> values) {
    StringBuilder out = new StringBuilder();
    int[] text = sourceScalar.text().codePoints().toArray();
    int at = 0;
    for (SqlParser.CallContext call : parameters.keySet()) {
      Attribute value = values.apply(call);
      out.append(new String(text, at, call.start.getStartIndex() - at))
          .append(literalText(value, call));
      at = call.stop.getStopIndex() + 1;
    }
    return out.append(new String(text, at, text.length - at)).toString().strip();
  }

  /**
   * Spells a value in place of its parameter. A list gets brackets, unless the call already stands
   * within some.
   */
  private static String literalText(Attribute value, SqlParser.CallContext call) {
    if (call.getParent() instanceof SqlParser.MembershipContext in) {
      return in.OPEN() == null ? "(" + value.quotedValues() + ")" : value.quotedValues();
    }
    return value.isList() && !(call.getParent() instanceof SqlParser.ListContext)
        ? "[" + value.quotedValues() + "]"
        : value.quotedValues();
  }

  private static @Nullable Attribute valueOf(
      Optional<String> name, String account, Map<String, Attribute> attributes) {
    return name.isEmpty() ? Attribute.of(account) : attributes.get(name.get());
  }
}
