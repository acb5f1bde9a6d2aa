package io.sluice.policy.filter;

import java.util.AbstractSet;
import java.util.Collection;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The constants of a {@link Condition.OneOf}, in the order in which they were given. A named list
 * may put 100,000 of them into the filters of 1,000 views. Those views share one instance, so what
 * takes a pass over the constants is done here, once. It is immutable, and threads may share it.
 */
public final class ConstantChoices extends AbstractSet<Value.Literal> {
  private final Set<Value.Literal> constants;
  private final int hash;
  private volatile @Nullable ValueRanges ranges;

  /** The constants must all have one type. */
  ConstantChoices(Collection<Value.Literal> constants) {
    this.constants = Collections.unmodifiableSet(new LinkedHashSet<>(constants));
    hash = this.constants.hashCode();
    TypeRules.requireWellTyped(constants.stream().map(Value::type).distinct().count() <= 1);
  }

  public static ConstantChoices of(Value.Literal... constants) {
    return new ConstantChoices(List.of(constants));
  }

  /** Returns the same values as sorted ranges, for {@code diff}. */
  public ValueRanges asRanges() {
    ValueRanges known = ranges;
    if (known == null) {
      known =
          ValueRanges.unionOf(
              constants.stream()
                  .map(constant -> new ValueRanges.Range(constant, constant.next()))
                  .toList());
      ranges = known;
    }
    return known;
  }

  @Override
  public Iterator<Value.Literal> iterator() {
    return constants.iterator();
  }

  @Override
  public int size() {
    return constants.size();
  }

  @Override
  public boolean contains(@Nullable Object constant) {
    return constants.contains(constant);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Set<?> set && set.hashCode() == hash && super.equals(set);
  }

  @Override
  public int hashCode() {
    return hash;
  }
}
