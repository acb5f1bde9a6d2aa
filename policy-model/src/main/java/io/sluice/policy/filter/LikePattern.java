package io.sluice.policy.filter;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A parsed LIKE pattern: its code points, with {@link #ANY_TEXT} for {@code %} and {@link
 * #ANY_CHARACTER} for {@code _}. Both are negative, so no code point can be taken for one.
 */
public record LikePattern(List<Integer> codePoints) {
  public static final int ANY_TEXT = -1;
  public static final int ANY_CHARACTER = -2;

  /**
   * Parses a pattern. A backslash escapes {@code %}, {@code _} or a backslash, and before any other
   * character stands for itself. Returns empty if the pattern ends with a backslash that escapes
   * nothing.
   */
  static Optional<LikePattern> parse(String pattern) {
    List<Integer> items = new ArrayList<>();
    boolean escaped = false;
    for (int next : pattern.codePoints().toArray()) {
      if (escaped) {
        if (next != '%' && next != '_' && next != '\\') {
          items.add((int) '\\');
        }
        items.add(next);
        escaped = false;
      } else {
        switch (next) {
          case '\\' -> escaped = true;
          case '%' -> items.add(ANY_TEXT);
          case '_' -> items.add(ANY_CHARACTER);
          default -> items.add(next);
        }
      }
    }
    return escaped ? Optional.empty() : Optional.of(new LikePattern(items));
  }

  /** Returns a shortest text that matches: {@code axb} for the pattern {@code a_b%}. */
  public String shortestMatch() {
    StringBuilder text = new StringBuilder();
    codePoints.stream()
        .filter(item -> item != ANY_TEXT)
        .forEach(item -> text.appendCodePoint(item < 0 ? 'x' : item));
    return text.toString();
  }

  /**
   * Returns the simplest test of a string against this pattern: {@code 'a'} becomes an equality,
   * {@code 'a%'} becomes startsWith, and {@code '%a'} becomes endsWith.
   */
  Condition toCondition(Value value) {
    long wildcards = codePoints.stream().filter(item -> item < 0).count();
    Value.StringLiteral text = new Value.StringLiteral(shortestMatch());
    if (wildcards == 0) {
      return new Condition.OneOf(value, ConstantChoices.of(text));
    }
    boolean endsWithAnyText = codePoints.get(codePoints.size() - 1) == ANY_TEXT;
    return wildcards == 1 && (endsWithAnyText || codePoints.get(0) == ANY_TEXT)
        ? new Condition.StartsOrEndsWith(endsWithAnyText, value, text)
        : new Condition.Like(value, this, false);
  }
}
