package io.sluice.scan;

import java.util.HashMap;
import java.util.Map;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * The rows of one finding in one view. Those that rest on a value that may prove common are kept
 * apart.
 */
final class Tally {
  /** A common value is all but sure to be among the first few. */
  private static final int MAX_VALUES = 64;

  final Remedy remedy;
  private final Map<Integer, Long> byValue = new HashMap<>();
  private long certain;
  private long lastRow = -1;

  Tally(Remedy remedy) {
    this.remedy = remedy;
  }

  /**
   * Counts a row once. The value is a number from {@link Frequencies}, or null if it is sure to
   * matter.
   */
  void add(long row, @Nullable Integer value) {
    if (row == lastRow) {
      return;
    }
    lastRow = row;
    if (value == null || (byValue.size() >= MAX_VALUES && !byValue.containsKey(value))) {
      certain++;
    } else {
      byValue.merge(value, 1L, Long::sum);
    }
  }

  long rows(IntPredicate isCommon) {
    return certain
        + byValue.entrySet().stream()
            .filter(value -> !isCommon.test(value.getKey()))
            .mapToLong(Map.Entry::getValue)
            .sum();
  }
}
