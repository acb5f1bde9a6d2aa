package io.sluice.policy.report.diff;

import io.sluice.policy.filter.Value;
import io.sluice.policy.filter.ValueRanges;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A range of values that stands for all those which the same tests admit, for {@link
 * SymbolicValue#defineLists}.
 *
 * @param limit the first value past the range, or null if the range goes on to the end of the type
 * @param lists the indexes of the lists that hold these values
 */
record ValueClass(Value.Literal from, Value.@Nullable Literal limit, BitSet lists) {
  /**
   * Walks up through all the bounds of the lists. Between each two cuts, it returns the first range
   * for each combination of lists.
   *
   * @param cuts sorted, and all above {@code min}
   */
  static List<ValueClass> findAll(
      Value.Literal min, List<Value.Literal> cuts, List<ValueRanges> lists) {
    List<List<Value.Literal>> bounds =
        Stream.concat(lists.stream().map(ValueRanges::bounds), Stream.of(cuts)).toList();
    int[] passed = new int[bounds.size()];
    List<ValueClass> classes = new ArrayList<>();
    Set<BitSet> seenSinceCut = new HashSet<>();
    BitSet inside = new BitSet();
    Value.Literal from = min;
    while (from != null) {
      Value.Literal limit = null;
      for (int i = 0; i < bounds.size(); i++) {
        List<Value.Literal> own = bounds.get(i);
        if (passed[i] < own.size() && own.get(passed[i]).equals(from)) {
          passed[i]++;
          if (i < lists.size()) {
            inside.flip(i);
          } else {
            seenSinceCut.clear();
          }
        }
        if (passed[i] < own.size()
            && (limit == null || Value.Literal.compare(own.get(passed[i]), limit) < 0)) {
          limit = own.get(passed[i]);
        }
      }
      if (!seenSinceCut.contains(inside)) {
        BitSet copy = (BitSet) inside.clone();
        seenSinceCut.add(copy);
        classes.add(new ValueClass(from, limit, copy));
      }
      from = limit;
    }
    return classes;
  }
}
