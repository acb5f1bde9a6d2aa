package io.sluice.service;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * For each stream thread, the oldest policy version under which it has judged a row that is not yet
 * committed.
 */
final class OpenWork {
  private static final long NONE = Long.MAX_VALUE;

  private final Map<Thread, AtomicLong> byThread = new ConcurrentHashMap<>();
  private final ThreadLocal<AtomicLong> own =
      ThreadLocal.withInitial(
          () -> byThread.computeIfAbsent(Thread.currentThread(), unused -> new AtomicLong(NONE)));

  /** Notes a row on this thread, and tells whether that changed anything. */
  boolean open(long version) {
    AtomicLong oldest = own.get();
    if (oldest.get() <= version) {
      return false;
    }
    oldest.set(version);
    return true;
  }

  /** This thread's transaction has ended. */
  void close() {
    own.get().set(NONE);
  }

  /** Every producer has been closed. */
  void closeAll() {
    byThread.values().forEach(oldest -> oldest.set(NONE));
  }

  long oldest() {
    byThread.keySet().removeIf(thread -> !thread.isAlive());
    return byThread.values().stream().mapToLong(AtomicLong::get).min().orElse(NONE);
  }
}
