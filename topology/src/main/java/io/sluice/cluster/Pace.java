package io.sluice.cluster;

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

  /** About what a record's framing and sluice's headers take. */
  private static final int RECORD_OVERHEAD = 64;

  private double taken;
  private long takenAt = System.nanoTime();
  private long unconfirmed;
  private long limit = LEAST_BYTES;

  /** Notes a record, and tells whether to wait for the brokers now. */
  public boolean isReachedBy(byte @Nullable [] value) {
    unconfirmed += RECORD_OVERHEAD + (value == null ? 0 : value.length);
    return unconfirmed >= limit;
  }

  /** The brokers have all that was sent. */
  public void confirmed() {
    long now = System.nanoTime();
    taken = taken * Math.exp((takenAt - now) / 1e9 / MEMORY_SECONDS) + (double) unconfirmed;
    takenAt = now;
    unconfirmed = 0;
    limit = Math.max(LEAST_BYTES, (long) (taken / MEMORY_SECONDS));
  }
}
