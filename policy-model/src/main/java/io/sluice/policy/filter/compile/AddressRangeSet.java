package io.sluice.policy.filter.compile;

import io.sluice.policy.filter.Value;
import io.sluice.policy.filter.ValueRanges;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.CellDecoder;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.IpAddresses;
import io.sluice.schemas.value.Ordinals;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * Finds whether an address lies in one of many ranges, by a binary search of their bounds that
 * allocates nothing. It is immutable, so threads may share it.
 */
final class AddressRangeSet {
  private static final int MIN_BOUNDS_TO_INDEX = 1024;
  private static final int V4_NETWORKS = 1 << 16;

  /** For each bound in order, the high and then the low half of its ordinal. */
  private final long[] bounds;

  /**
   * For each /16 network of IPv4, and then for the end of IPv4, the number of bounds below it. That
   * leaves the search one or two steps, where each of seventeen could miss the processor's cache.
   * It is empty for a short list.
   */
  private final int[] boundsBelowNetwork;

  /**
   * The last 16 bits of each bound, which tell those of one network apart. This array is small
   * enough to stay in the cache.
   */
  private final char[] lastBits;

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
    Cell first = CellDecoder.parse(ColumnType.IP, "0.0.0.0");
    boundsBelowNetwork =
        IntStream.range(0, bounds.length / 2 < MIN_BOUNDS_TO_INDEX ? 0 : V4_NETWORKS + 1)
            .map(network -> countAtOrBelow(first.high, first.low + ((long) network << 16) - 1))
            .toArray();
    lastBits = new char[bounds.length / 2];
    for (int i = 0; i < lastBits.length; i++) {
      lastBits[i] = (char) bounds[2 * i + 1];
    }
  }

  /** An address is in the set if an odd number of bounds are at or below it. */
  boolean contains(Cell address) {
    if (boundsBelowNetwork.length == 0 || !IpAddresses.isV4(address)) {
      return countAtOrBelow(address.high, address.low) % 2 == 1;
    }
    int network = (int) address.low >>> 16;
    int found =
        Arrays.binarySearch(
            lastBits,
            boundsBelowNetwork[network],
            boundsBelowNetwork[network + 1],
            (char) address.low);
    return (found >= 0 ? found + 1 : -found - 1) % 2 == 1;
  }

  private int countAtOrBelow(long high, long low) {
    int from = 0;
    int limit = bounds.length / 2;
    while (from < limit) {
      int middle = (from + limit) >>> 1;
      if (bounds[2 * middle] < high
          || (bounds[2 * middle] == high
              && Long.compareUnsigned(bounds[2 * middle + 1], low) <= 0)) {
        from = middle + 1;
      } else {
        limit = middle;
      }
    }
    return from;
  }
}
