package io.sluice.cluster;

import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Limits what a producer sends before it waits for the brokers, to about a second's worth of what
 * they have lately taken. A broker answers a burst past a quota with a silence in proportion, which
 * must stay shorter than a transaction and a lease. With no quota the limit soon outgrows a
 * transaction, and costs nothing. One thread's.
 */
public final class Pace {
  private static final long LEAST_BYTES = 16 << 10;

  /** Brokers measure a quota over about this long. */
  private static final double MEMORY_SECONDS = 8;

  /** What a wait counts for when no quota has shown. Many partitions make one long too. */
  private static final double UNTHROTTLED_SECONDS = 0.25;

  /**
   * A wait costs a batch in each partition, so from here on it comes later, until a quota shows.
   */
  private static final int MANY_PARTITIONS = 100;

  private static final long PARTITION_BYTES = 1 << 10;

  /** About what a record's framing and sluice's headers take. */
  private static final int RECORD_OVERHEAD = 64;

  private final LongSupplier clock;
  private double taken;
  private long takenAt;
  private boolean throttled;
  private long unconfirmed;
  private long limit = LEAST_BYTES;

  public Pace() {
    this(System::nanoTime);
  }

  Pace(LongSupplier clock) {
    this.clock = clock;
    takenAt = clock.getAsLong();
  }

  /**
   * Notes a record for one of so many partitions, and tells whether to wait for the brokers now.
   */
  public boolean isReachedBy(byte @Nullable [] value, int partitions) {
    unconfirmed += RECORD_OVERHEAD + (value == null ? 0 : value.length);
    return unconfirmed
        >= (throttled || partitions < MANY_PARTITIONS
            ? limit
            : Math.max(3 * limit, partitions * PARTITION_BYTES));
  }

  /**
   * The brokers have all that was sent. Unless a quota is known to hold, a slow answer does not
   * keep the limit low.
   */
  public void confirmed(boolean throttled) {
    long now = clock.getAsLong();
    double seconds = (double) (now - takenAt) / 1e9;
    double counted =
        throttled || seconds > MEMORY_SECONDS ? seconds : Math.min(seconds, UNTHROTTLED_SECONDS);
    taken = taken * Math.exp(-counted / MEMORY_SECONDS) + (double) unconfirmed;
    takenAt = now;
    unconfirmed = 0;
    limit = Math.max(LEAST_BYTES, (long) (taken / MEMORY_SECONDS));
    this.throttled = throttled;
  }
}
