package io.sluice.policy.filter;

import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.antlr.v4.runtime.tree.ParseTree;

/**
 * Finds and checks a filter's parameters. A parameter is a call by which the filter takes a value
 * from an account: {@code attribute('tenant')} or {@code currentUser()}.
 */
final class AccountParameters {
  static final String ATTRIBUTE = "attribute";
  static final String CURRENT_USER = "currentUser";

  private AccountParameters() {}

  static boolean isParameter(ParseTree node) {
    return node instanceof SqlParser.CallContext call
        && Stream.of(ATTRIBUTE, CURRENT_USER).anyMatch(call.WORD().getText()::equalsIgnoreCase);
  }

  /** Returns the parameters at or beneath a node, in the order of the text. */
  static Stream<SqlParser.CallContext> findAll(ParseTree node) {
    return isParameter(node)
        ? Stream.of((SqlParser.CallContext) node)
        : IntStream.range(0, node.getChildCount()).boxed().flatMap(i -> findAll(node.getChild(i)));
  }

  /**
   * Throws if a pattern has a parameter in it. There an account's value would be more than a value:
   * a {@code %} in it, for example, would act as a wildcard.
   *
   * @param operation what takes the pattern, such as {@code LIKE}, for the message
   */
  static void refuseInPattern(ParseTree pattern, String operation) {
    findAll(pattern)
        .findFirst()
        .ifPresent(
            call -> {
              throw new FilterException(
                  call,
                  operation + " cannot take its pattern from an account",
                  "use =, IN, startsWith or endsWith");
            });
  }

  /**
   * Returns the name of the attribute that a parameter asks for, or empty for {@code
   * currentUser()}.
   *
   * @throws FilterException if the call has the wrong arguments
   */
  static Optional<String> attributeNameOf(SqlParser.CallContext call) {

    if (call.WORD().getText().equalsIgnoreCase(CURRENT_USER)) {
      if (!call.disjunction().isEmpty()) {
        throw new FilterException(call, CURRENT_USER + " takes no argument", null);
      }
      return Optional.empty();
    }
    return Optional.of(
        Literals.soleStringArgument(call)
            .orElseThrow(
                () ->
                    new FilterException(
                        call,
                        ATTRIBUTE + " takes one name in single quotes",
                        "write it like attribute('tenant')")));
  }
}
