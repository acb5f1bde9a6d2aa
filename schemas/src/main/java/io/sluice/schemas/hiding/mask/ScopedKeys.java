package io.sluice.schemas.hiding.mask;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Keeps what is made from the key of each {@link HashScope} and period, such as a cipher, since
 * deriving one costs far more than using it. Not thread-safe: each {@link Masker} has its own.
 */
final class ScopedKeys<T> {
  /** Rows can claim any time, so the cache starts afresh when it has this many entries. */
  private static final int MAX_ENTRIES = 4096;

  private final HashKey key;
  private final String purpose;
  private final RowClock clock;
  private final Function<byte[], T> fromKey;
  private final Map<ScopeAtHour, T> cache = new HashMap<>();

  private record ScopeAtHour(HashScope scope, long epochHour) {}

  /** The {@code purpose} is the mask's name, so that each kind of mask has keys of its own. */
  ScopedKeys(HashKey key, String purpose, RowClock clock, Function<byte[], T> fromKey) {
    this.key = key;
    this.purpose = purpose;
    this.clock = clock;
    this.fromKey = fromKey;
  }

  /** Returns null if the scope rotates, and the current row has no time. */
  @Nullable T forCurrentRow(HashScope scope) {
    HashScope.Rotation rotation = scope.rotation().orElse(null);
    long hour = rotation == null ? 0 : clock.epochHourOf(rotation.column());
    if (hour == RowClock.NO_TIME) {
      return null;
    } else if (cache.size() >= MAX_ENTRIES) {
      cache.clear();
    }
    return cache.computeIfAbsent(
        new ScopeAtHour(scope, hour),
        unused ->
            fromKey.apply(
                key.derive(
                    purpose,
                    rotation == null ? "" : rotation.period().nameAt(hour),
                    scope.domain())));
  }
}
