package io.sluice.stream;

import java.time.Duration;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Asks Streams to commit often while a thread keeps up. While it is behind, the interval grows to
 * Streams' own, as each commit costs a batch and a marker in every partition that was written.
 */
public final class Commits {
  /** How long a row waits for its commit, when no others wait to be read. */
  private static final Duration PROMPT = Duration.ofMillis(100);

  /** Streams' own interval comes first. */
  private static final Duration NEVER_REACHED = Duration.ofDays(1);

  /** No more than this many unread records count as keeping up. */
  private static final long FEW = 5_000;

  private final LongSupplier clock;
  private final ThreadLocal<OfThread> threads = ThreadLocal.withInitial(OfThread::new);

  public Commits() {
    this(System::nanoTime);
  }

  Commits(LongSupplier clock) {
    this.clock = clock;
  }

  /** One stream thread's. */
  final class OfThread {
    /** Asks the task that last judged a row, unless there has been a commit since. */
    private @Nullable Runnable request;

    /** When a commit was last asked for, or ended. */
    private long since = clock.getAsLong();

    private long interval = PROMPT.toNanos();
    private boolean asked;
    private boolean behind;

    /** Until a poll is announced, Streams' own interval is the only one. */
    private boolean polled;

    void noteRow(Runnable requestCommit) {
      request = requestCommit;
      askIfDue();
    }

    private void askIfDue() {
      long now = clock.getAsLong();
      if (polled && !asked && request != null && now - since >= interval) {
        request.run();
        asked = true;
        since = now;
      }
    }
  }

  OfThread ofThisThread() {
    return threads.get();
  }

  /**
   * Call on a stream thread after each poll, which goes on while no row comes. The interval grows
   * by degrees, so that a quota shows before a transaction is long enough for the broker's silence
   * to time it out.
   */
  public void polled(long unread, boolean throttled) {
    OfThread thread = threads.get();
    thread.polled = true;
    thread.behind = unread > FEW && !throttled;
    thread.interval =
        thread.behind
            ? Math.min(thread.interval * 5 / 4, NEVER_REACHED.toNanos())
            : PROMPT.toNanos();
    thread.askIfDue();
  }

  /**
   * Call on a stream thread when its transaction has ended. The interval counts from here, since a
   * commit to thousands of partitions can outlast it, and would leave no time for rows.
   */
  public void ended() {
    OfThread thread = threads.get();
    long now = clock.getAsLong();
    if (thread.asked && thread.behind) {
      thread.interval = Math.max(thread.interval, 3 * (now - thread.since));
    }
    thread.request = null;
    thread.asked = false;
    thread.since = now;
  }
}
