package io.sluice.filter;

import static java.util.Objects.requireNonNull;

import io.sluice.row.PathTree;
import io.sluice.yaml.Node;
import io.sluice.yaml.Problems;
import io.sluice.yaml.Span;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A row policy's filter as it is written, which may take values from an account. */
public final class Template {
  /** A mistake that every account has is worth this many messages. */
  private static final int MAX_FAULTY_ACCOUNTS = 20;

  private final Node.Scalar written;
  private final String table;
  private final PathTree paths;
  private final Map<SqlParser.CallContext, Optional<String>> parameters = new LinkedHashMap<>();
  private SqlParser.@Nullable DisjunctionContext syntax;
  private Condition alone = Condition.FALSE;
  private int faultyAccounts;

  /**
   * The filter for one account.
   *
   * @param text with the values written in, for people; it is never parsed
   */
  public record Instance(Condition condition, String text) {}

  /** Reports, at its place in the file, every mistake that can be seen with no account. */
  public Template(Node.Scalar written, String table, PathTree paths, Problems problems) {
    this.written = written;
    this.table = table;
    this.paths = paths;
    List<FilterError> errors = new ArrayList<>();
    try {
      SqlParser.DisjunctionContext parsed = Filters.syntax(written.text());
      Parameters.in(parsed).forEach(call -> parameters.put(call, Parameters.nameOf(call)));
      Condition condition = new TreeBuilder(table, paths, call -> null, errors).condition(parsed);
      syntax = errors.isEmpty() ? parsed : null;
      alone = errors.isEmpty() && parameters.isEmpty() ? condition : Condition.FALSE;
    } catch (FilterError error) {
      errors.add(error);
    }
    errors.forEach(error -> error.report(written, "", problems));
  }

  public String text() {
    return written.text().strip();
  }

  /** What it is with no account: nothing, if it takes values or has a mistake. */
  public Instance alone() {
    return new Instance(alone, text());
  }

  public boolean takesValues() {
    return !parameters.isEmpty();
  }

  /**
   * The values that it takes, by the calls that take them. An attribute that is missing is left
   * out.
   */
  public Map<String, Attribute> valuesFrom(String account, Map<String, Attribute> attributes) {
    Map<String, Attribute> values = new LinkedHashMap<>();
    for (Optional<String> name : parameters.values()) {
      Optional.ofNullable(valueOf(name, account, attributes))
          .ifPresent(
              value ->
                  values.put(
                      name.map(each -> Parameters.ATTRIBUTE + "(" + Literals.quote(each) + ")")
                          .orElse(Parameters.USER + "()"),
                      value));
    }
    return values;
  }

  /** After a mistake, which it reports in the account's name, the result admits no row. */
  public Instance with(
      String account, Span place, Map<String, Attribute> attributes, Problems problems) {
    if (syntax == null || !takesValues()) {
      return alone();
    }
    List<FilterError> errors = new ArrayList<>();
    Function<SqlParser.CallContext, Attribute> values =
        call -> {
          Optional<String> name = requireNonNull(parameters.get(call));
          Attribute value = valueOf(name, account, attributes);
          if (value == null) {
            throw new FilterError(
                call,
                "it has no attribute `" + name.orElseThrow() + "`",
                "give it one in `attributes`, at " + place);
          }
          return value;
        };
    Condition condition = new TreeBuilder(table, paths, values::apply, errors).condition(syntax);
    if (errors.isEmpty()) {
      return new Instance(condition, writtenOut(values));
    } else if (faultyAccounts++ < MAX_FAULTY_ACCOUNTS) {
      errors.forEach(error -> error.report(written, "for account " + account + ", ", problems));
    }
    return alone();
  }

  private String writtenOut(Function<SqlParser.CallContext, Attribute> values) {
    StringBuilder out = new StringBuilder();
    int[] text = written.text().codePoints().toArray();
    int at = 0;
    for (SqlParser.CallContext call : parameters.keySet()) {
      Attribute value = values.apply(call);
      out.append(new String(text, at, call.start.getStartIndex() - at))
          .append(spelling(value, call));
      at = call.stop.getStopIndex() + 1;
    }
    return out.append(new String(text, at, text.length - at)).toString().strip();
  }

  /** A list needs brackets, unless it stands within some. */
  private static String spelling(Attribute value, SqlParser.CallContext call) {
    if (call.getParent() instanceof SqlParser.MembershipContext in) {
      return in.OPEN() == null ? "(" + value.items() + ")" : value.items();
    }
    return value.isList() && !(call.getParent() instanceof SqlParser.ListContext)
        ? "[" + value.items() + "]"
        : value.items();
  }

  private static @Nullable Attribute valueOf(
      Optional<String> name, String account, Map<String, Attribute> attributes) {
    return name.isEmpty() ? Attribute.of(account) : attributes.get(name.get());
  }
}
