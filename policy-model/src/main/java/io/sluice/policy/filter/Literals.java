package io.sluice.policy.filter;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import io.sluice.schemas.value.ByteBuilder;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.CellDecoder;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.Utf8;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import org.antlr.v4.runtime.ParserRuleContext;

/** Reads the numbers, quoted strings and quoted names of a filter as ClickHouse does. */
final class Literals {
  /**
   * After a backslash, each of these stands for the character at the same index of {@link
   * #ESCAPED_CHARACTERS}.
   */
  private static final String ESCAPE_LETTERS = "abefnrtv0\\'\"`/=";

  private static final String ESCAPED_CHARACTERS = "\7\b\33\f\n\r\t\13\0\\'\"`/=";

  private Literals() {}

  /**
   * Returns an integer if the number is written as one and fits 64 bits, and otherwise the nearest
   * double.
   */
  static Value parseNumber(ParserRuleContext node) {
    String text = node.getText();
    List<ColumnType> typesToTry =
        text.matches("[-+]?[0-9]+")
            ? List.of(ColumnType.INTEGER, ColumnType.DOUBLE)
            : List.of(ColumnType.DOUBLE);
    for (ColumnType type : typesToTry) {
      Cell cell = CellDecoder.parse(type, text);
      if (cell.state == Cell.VALUE) {
        return new Value.OrdinalLiteral(type, cell.ordinal());
      }
    }
    throw new FilterException(node, "this number is too large", null);
  }

  /**
   * Returns the text of the argument in a call such as {@code list('eu')}, or empty if the call has
   * any other arguments.
   */
  static Optional<String> soleStringArgument(SqlParser.CallContext call) {
    return call.disjunction().stream()
        .findFirst()
        .filter(
            argument ->
                call.disjunction().size() == 1
                    && argument.start.equals(argument.stop)
                    && argument.start.getType() == SqlLexer.STRING)
        .map(argument -> unquote(argument.getText(), call));
  }

  /**
   * Reads {@code [1]} or {@code [-1]}. A mistake is reported at the whole of what is subscripted.
   */
  static int parseSubscript(SqlParser.SubscriptContext node) {
    String digits = node.NUMBER().getText();
    if (!digits.matches("[1-9][0-9]{0,8}")) {
      throw new FilterException(
          node.getParent(), "elements are counted from 1, or backwards from -1", null);
    }
    return (node.sign == null ? 1 : -1) * Integer.parseInt(digits);
  }

  /**
   * Removes the quotes of a string or name, and resolves its escapes: {@code 'it''s'} gives {@code
   * it's}. As in ClickHouse, {@code \N} stands for nothing, and an unknown escape such as {@code
   * \%} keeps its backslash.
   *
   * @param node where a mistake is reported
   */
  static String unquote(String quoted, ParserRuleContext node) {
    byte[] written = quoted.getBytes(UTF_8);
    byte quote = written[0];
    int end = written.length - 1;
    ByteBuilder text = new ByteBuilder();
    int at = 1;
    while (at < end) {
      byte next = written[at++];
      if (next != '\\') {
        text.add(next);
        if (next == quote) {
          // A doubled quote stands for one.
          at++;
        }
        continue;
      }
      byte escaped = written[at++];
      if (escaped == 'x') {
        if (at + 2 > end
            || !HexFormat.isHexDigit(written[at])
            || !HexFormat.isHexDigit(written[at + 1])) {
          throw new FilterException(node, "\\x needs two hexadecimal digits", null);
        }
        text.add(
            HexFormat.fromHexDigit(written[at]) * 16 + HexFormat.fromHexDigit(written[at + 1]));
        at += 2;
      } else if (ESCAPE_LETTERS.indexOf(escaped) >= 0) {
        text.add(ESCAPED_CHARACTERS.charAt(ESCAPE_LETTERS.indexOf(escaped)));
      } else if (escaped != 'N') {
        text.add('\\');
        text.add(escaped);
      }
    }
    if (Utf8.firstInvalid(text.array(), 0, text.size()) >= 0) {
      throw new FilterException(node, "the escapes in this string are not valid UTF-8", null);
    }
    return new Cell().setText(text).text();
  }

  /** Returns the string constant that {@link #unquote} reads as this text. */
  static String quote(String text) {
    return text.chars().mapToObj(Literals::escape).collect(joining("", "'", "'"));
  }

  private static String escape(int character) {
    if (character == '\'' || character == '\\') {
      return "\\" + (char) character;
    }
    return character < ' ' ? "\\x%02X".formatted(character) : Character.toString(character);
  }
}
