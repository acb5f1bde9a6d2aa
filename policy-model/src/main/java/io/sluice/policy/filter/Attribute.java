package io.sluice.policy.filter;

import static java.util.stream.Collectors.joining;

import java.util.List;
import org.antlr.v4.runtime.ParserRuleContext;

/**
 * A value, or a list of values, that an account gives to filters, as in {@code tenant =
 * attribute('tenant')}. Each value is text, and is read as the type that the filter compares it
 * with. One of the {@link NamedLists} is held in the same way.
 *
 * @param values the values, kept sorted and distinct, since a filter only searches a list
 */
public record Attribute(List<String> values, boolean isList) {
  public Attribute {
    values = values.stream().distinct().sorted().toList();
  }

  public static Attribute of(String value) {
    return new Attribute(List.of(value), false);
  }

  /** Returns the attribute as a filter would spell it: {@code 'a'}, or {@code ('a', 'b')}. */
  @Override
  public String toString() {
    return isList ? "(" + quotedValues() + ")" : quotedValues();
  }

  /** Returns the values as string constants, whose mistakes are reported at this node. */
  List<LocatedValue> asConstantsAt(ParserRuleContext node) {
    return values.stream()
        .map(text -> new LocatedValue(new Value.StringLiteral(text), node))
        .toList();
  }

  String quotedValues() {
    return values.stream().map(Literals::quote).collect(joining(", "));
  }
}
