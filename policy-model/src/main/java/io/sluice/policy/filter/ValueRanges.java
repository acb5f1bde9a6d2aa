package io.sluice.policy.filter;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A set of values of one type, held as the sorted bounds at which it starts and stops. The integers
 * from 1 to 5 and from 4 to 9, with 20, have the bounds 1, 10, 20 and 21. So a value is in the set
 * if an odd number of bounds are at or below it. It is immutable, and threads may share it.
 */
public final class ValueRanges {
  private final List<Value.Literal> bounds;

  /** There may be 200,000 bounds, and conditions are hashed often. */
  private final int hash;

  /**
   * The values from {@code from} up to, but not including, {@code limit}.
   *
   * @param limit may be one past the last value of the type
   */
  record Range(Value.Literal from, Value.Literal limit) {}

  private ValueRanges(List<Value.Literal> bounds) {
    this.bounds = List.copyOf(bounds);
    hash = bounds.hashCode();
  }

  static ValueRanges unionOf(List<Range> ranges) {
    List<Value.Literal> bounds = new ArrayList<>();
    for (Range range :
        ranges.stream()
            .sorted(Comparator.comparing(Range::from, Value.Literal::compare))
            .toList()) {
      int last = bounds.size() - 1;
      if (last < 0 || Value.Literal.compare(range.from, bounds.get(last)) > 0) {
        bounds.add(range.from);
        bounds.add(range.limit);
      } else if (Value.Literal.compare(range.limit, bounds.get(last)) > 0) {
        bounds.set(last, range.limit);
      }
    }
    return new ValueRanges(bounds);
  }

  public List<Value.Literal> bounds() {
    return bounds;
  }

  @Override
  public boolean equals(@Nullable Object object) {
    return object instanceof ValueRanges other && hash == other.hash && bounds.equals(other.bounds);
  }

  @Override
  public int hashCode() {
    return hash;
  }
}
