package io.sluice.schemas.hiding.mask;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Implements the mask {@code round}. It works on the digits as they are written, so 1.005 with two
 * decimals is 1.01.
 */
final class NumberRounding {
  /**
   * The lengths are bounded, since the time to round grows with the digits and with the exponent.
   */
  private static final Pattern NUMBER =
      Pattern.compile(
          "[-+]?(?:[0-9]{1,40}(?:\\.[0-9]{0,100})?|\\.[0-9]{1,100})(?:[eE][-+]?[0-9]{1,3})?");

  private static final int MAX_WHOLE_DIGITS = 38;

  private NumberRounding() {}

  /**
   * Rounds a half away from zero. Returns null if the text is no number, or has more than 38 digits
   * before the point.
   */
  static @Nullable String round(String text, int decimals) {
    if (!NUMBER.matcher(text).matches()) {
      return null;
    }
    BigDecimal number = new BigDecimal(text);
    return number.signum() != 0 && number.precision() - number.scale() > MAX_WHOLE_DIGITS
        ? null
        : number.setScale(decimals, RoundingMode.HALF_UP).toPlainString();
  }
}
