package io.sluice.policy.filter.compile;

import io.sluice.policy.filter.Value;
import io.sluice.policy.filter.ValueRanges;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.Ordinals;
import java.util.stream.LongStream;

/**
 * Finds whether an address lies in one of many ranges, by a binary search of their bounds that
 * allocates nothing. It is immutable, so threads may share it.
 */
final class AddressRangeSet {
  /** For each bound in order, the high and then the low half of its ordinal. */
  private final long[] bounds;

  AddressRangeSet(ValueRanges ranges) {
    Value.Literal last = new Value.OrdinalLiteral(ColumnType.IP, Ordinals.max(ColumnType.IP));
    // A range that runs to the last address has a limit that does not fit 128 bits, and that no
    // address reaches.
    bounds =
        ranges.bounds().stream()
            .filter(bound -> Value.Literal.compare(bound, last) <= 0)
            .map(Value.Literal::cell)
            .flatMapToLong(bound -> LongStream.of(bound.high, bound.low))
            .toArray();
  }

  /** An address is in the set if an odd number of bounds are at or below it. */
  boolean contains(Cell address) {
    int atOrBelow = 0;
    int limit = bounds.length / 2;
    while (atOrBelow < limit) {
      int middle = (atOrBelow + limit) >>> 1;
      long high = bounds[2 * middle];
      if (high < address.high
          || (high == address.high
              && Long.compareUnsigned(bounds[2 * middle + 1], address.low) <= 0)) {
        atOrBelow = middle + 1;
      } else {
        limit = middle;
      }
    }
    return atOrBelow % 2 == 1;
  }
}
