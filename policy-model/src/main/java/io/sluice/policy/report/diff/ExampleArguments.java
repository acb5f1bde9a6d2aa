package io.sluice.policy.report.diff;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BigIntegerNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.sluice.policy.filter.Value;
import io.sluice.policy.filter.compile.CallCompiler;
import io.sluice.schemas.value.Cell;
import java.math.BigInteger;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;

/**
 * Guesses an argument for which a function gives a wanted result, so that {@link ExampleRows} can
 * build a row from what the solver chose. For {@code domain(url)} to be {@code a.com}, it suggests
 * the URL {@code https://a.com/}. A guess may be wrong, since the engine checks every example.
 */
final class ExampleArguments {
  private static final int MAX_TEXT_LENGTH = 10_000;

  /** This finds any remainder of a divisor of 1,000, and most of those of 10,000. */
  private static final int MAX_HASHED_TEXTS = 20_000;

  private ExampleArguments() {}

  /** Passes on an expression within the call, with the value that it should have. */
  static void toGive(Value.Call call, JsonNode wanted, BiConsumer<Value, JsonNode> suggest) {
    if (call.operation() == Value.Operation.REMAINDER
        && call.argument() instanceof Value.Call hash
        && hash.operation() == Value.Operation.XX_HASH_64) {
      IntStream.range(0, MAX_HASHED_TEXTS)
          .mapToObj(String::valueOf)
          .filter(
              text ->
                  Long.remainderUnsigned(
                          CallCompiler.xxHash64(Cell.of(text)), call.integerConstant(0))
                      == wanted.asLong())
          .findFirst()
          .ifPresent(text -> suggest.accept(hash.argument(), TextNode.valueOf(text)));
      return;
    }
    suggest.accept(
        call.argument(),
        switch (call.operation()) {
          case LENGTH ->
              TextNode.valueOf("x".repeat(ExampleRows.clamp(wanted.asLong(), MAX_TEXT_LENGTH)));
          case DOMAIN -> TextNode.valueOf("https://" + wanted.asText() + "/");
          case URL_PARAMETER ->
              TextNode.valueOf("/?" + call.textConstant(0) + "=" + wanted.asText());
          case SPLIT_PART -> {
            long index = call.integerConstant(1);
            String separators =
                call.textConstant(0)
                    .repeat(ExampleRows.clamp(Math.abs(index) - 1, MAX_TEXT_LENGTH));
            yield TextNode.valueOf(
                index > 0 ? separators + wanted.asText() : wanted.asText() + separators);
          }
          case QUOTIENT ->
              BigIntegerNode.valueOf(
                  wanted.bigIntegerValue().multiply(BigInteger.valueOf(call.integerConstant(0))));
          default -> wanted;
        });
  }
}
