package io.sluice.policy.filter.compile;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sluice.policy.filter.Value;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.CellDecoder;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.Decimals;
import java.util.List;
import java.util.function.BiFunction;
import net.jpountz.xxhash.XXHash64;
import net.jpountz.xxhash.XXHashFactory;

/**
 * Compiles a filter's functions of one value, such as {@code lower(host)} or {@code status % 100},
 * for {@link FilterCompiler}. Each lambda puts its result into a scratch cell of the row, and
 * passes a NULL or unreadable argument on.
 */
public final class CallCompiler {
  /** The safe instance is plain Java, with no native code and no {@code Unsafe}. */
  private static final XXHash64 XX_HASH = XXHashFactory.safeInstance().hash64();

  private CallCompiler() {}

  static CompiledValue compile(Value.Call call, CompiledValue argument, int resultCell) {
    ColumnType argumentType = call.argument().type();
    BiFunction<Cell, Cell, Cell> function =
        switch (call.operation()) {
          case LOWER -> (text, out) -> CaseConverter.shiftAsciiLetters('A', 'a', text, out);
          case UPPER -> (text, out) -> CaseConverter.shiftAsciiLetters('a', 'A', text, out);
          case LENGTH -> (text, out) -> out.setLong(text.length());
          case PATH -> UrlParts::path;
          case DOMAIN -> UrlParts::domain;
          case URL_PARAMETER -> {
            byte[] nameAndEquals = (call.textConstant(0) + "=").getBytes(UTF_8);
            yield (url, out) -> UrlParts.parameter(url, nameAndEquals, out);
          }
          case SPLIT_PART -> {
            char separator = call.textConstant(0).charAt(0);
            long index = call.integerConstant(1);
            yield (text, out) -> splitPart(text, separator, index, out);
          }
          case XX_HASH_64 -> (text, out) -> out.setOrdinal(0, xxHash64(text));
          case QUOTIENT -> {
            long divisor = call.integerConstant(0);
            yield (integer, out) ->
                integer.high < 0
                    ? out.setLong(integer.low / divisor)
                    : out.setOrdinal(0, Long.divideUnsigned(integer.low, divisor));
          }
          case REMAINDER -> {
            long divisor = call.integerConstant(0);
            yield (integer, out) ->
                out.setLong(
                    integer.high < 0
                        ? integer.low % divisor
                        : Long.remainderUnsigned(integer.low, divisor));
          }
          case AS_DOUBLE ->
              argumentType == ColumnType.DECIMAL
                  ? (decimal, out) ->
                      out.setDouble(
                          PredicateCompiler.toBigDecimal(argumentType, decimal).doubleValue())
                  : (integer, out) -> out.setDouble(PredicateCompiler.nearestDouble(integer));
          case AS_DECIMAL ->
              (integer, out) ->
                  Decimals.set(out, PredicateCompiler.toBigDecimal(argumentType, integer));
          case AS_ADDRESS -> {
            CellDecoder decoder = new CellDecoder(ColumnType.IP, List.of());
            yield (text, out) -> {
              decoder.decodeText(out, text.bytes, text.start, text.end);
              return out;
            };
          }
        };
    return row -> {
      Cell in = argument.evaluate(row);
      return in.state == Cell.VALUE ? function.apply(in, row.cells[resultCell]) : in;
    };
  }

  /** Returns the 64 bits of the hash, which filters read as an unsigned number. */
  public static long xxHash64(Cell text) {
    return XX_HASH.hash(text.bytes, text.start, text.length(), /* seed= */ 0);
  }

  /**
   * Finds one of the parts between separators, counted from 1 or backwards from -1. Part 2 of
   * {@code /api/v1} is {@code api}, since part 1 is the empty text before the first slash. A part
   * that is not there is empty too, as in ClickHouse.
   */
  private static Cell splitPart(Cell text, char separator, long index, Cell out) {
    long wanted = index > 0 ? index : countParts(text, separator) + index + 1;
    int part = 1;
    int start = text.start;
    for (int at = start; at <= text.end; at++) {
      if (at == text.end || text.bytes[at] == separator) {
        if (part == wanted) {
          return out.setText(text.bytes, start, at);
        }
        part++;
        start = at + 1;
      }
    }
    return out.setText(text.bytes, text.end, text.end);
  }

  private static int countParts(Cell text, char separator) {
    int count = 1;
    for (int at = text.start; at < text.end; at++) {
      count += text.bytes[at] == separator ? 1 : 0;
    }
    return count;
  }
}
