package io.sluice.policy.filter;

import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.YamlNode;
import io.sluice.schemas.value.row.PathTree;
import java.util.List;
import org.antlr.v4.runtime.BaseErrorListener;
import org.antlr.v4.runtime.CharStreams;
import org.antlr.v4.runtime.CommonTokenStream;
import org.antlr.v4.runtime.RecognitionException;
import org.antlr.v4.runtime.Recognizer;
import org.antlr.v4.runtime.Token;

/**
 * Parses the text of a filter, within limits on its length and depth. {@link #parse} also
 * type-checks a filter that takes no values from an account; a row policy's filter may take some,
 * and goes through {@link FilterTemplate}.
 */
public final class FilterParser {
  private static final int MAX_LENGTH = 256 << 10;
  private static final int MAX_DEPTH = 128;

  private FilterParser() {}

  /**
   * Parses and type-checks a filter, and reports every mistake at its position in the file. If
   * there is any mistake, the result admits no row.
   */
  public static Condition parse(
      YamlNode.Scalar filter, String table, PathTree paths, NamedLists lists, Problems problems) {
    FilterTemplate template = new FilterTemplate(filter, table, paths, lists, problems);
    if (template.hasParameters()) {
      problems.error(
          filter.span(),
          "only a row policy can take values from an account",
          "write the value itself");
    }
    return template.withoutAccount().condition();
  }

  /**
   * Returns the untyped parse tree, or throws a {@link FilterException} at the first syntax error.
   */
  static SqlParser.DisjunctionContext parseSyntax(String text) {
    if (text.length() > MAX_LENGTH) {
      throw new FilterException(
          0, 1, "the filter is longer than the limit of " + MAX_LENGTH + " characters", null);
    }
    CommonTokenStream tokens = new CommonTokenStream(new SqlLexer(CharStreams.fromString(text)));
    tokens.fill();
    checkDepth(tokens.getTokens());
    SqlParser parser = new SqlParser(tokens);
    parser.removeErrorListeners();
    parser.addErrorListener(
        new BaseErrorListener() {
          @Override
          public void syntaxError(
              Recognizer<?, ?> recognizer,
              Object token,
              int line,
              int column,
              String message,
              RecognitionException cause) {
            throw unexpectedToken((Token) token);
          }
        });
    return parser.filter().disjunction();
  }

  /** Counts brackets before parsing, since the parser recurses at each level. */
  private static void checkDepth(List<Token> tokens) {
    int depth = 0;
    int remainderCount = 0;
    for (Token token : tokens) {
      // In `a % 9 % 5`, each % adds a level with no bracket.
      if (token.getText().equals("%") && ++remainderCount > MAX_DEPTH) {
        throw new FilterException(
            token.getStartIndex(),
            1,
            "the filter has % more often than the limit of " + MAX_DEPTH,
            null);
      }
      depth +=
          switch (token.getText()) {
            case "(", "[" -> 1;
            case ")", "]" -> -1;
            default -> 0;
          };
      if (depth > MAX_DEPTH) {
        throw new FilterException(
            token.getStartIndex(),
            1,
            "the filter is nested deeper than the limit of " + MAX_DEPTH,
            null);
      }
    }
  }

  private static FilterException unexpectedToken(Token token) {
    if (token.getType() == Token.EOF) {
      return new FilterException(token.getStartIndex(), 1, "the filter ends too early", null);
    }
    String text = token.getText();
    String hint =
        switch (text) {
          case "'", "\"", "`" -> "this quote is never closed";
          case "+", "*", "/" -> "the only arithmetic is % and intDiv";
          case "&", "|", "!" -> "write AND, OR and NOT";
          case "-" -> "there is no subtraction; put a column name that holds - in double quotes";
          case "‘", "’", "“", "”" -> "use straight quotes";
          default -> null;
        };
    return new FilterException(
        token.getStartIndex(),
        text.codePointCount(0, text.length()),
        "the filter cannot have `" + text + "` here",
        hint);
  }
}
