package io.sluice.stream;

import java.time.Duration;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.jspecify.annotations.Nullable;

/**
 * Asks Streams to commit often while a thread keeps up. While it is behind, only the longer commit
 * interval holds, as each commit costs a batch and a marker in every partition that was written.
 */
public final class Commits {
  /** How long a row waits for its commit, when no others wait to be read. */
  private static final Duration PROMPT = Duration.ofMillis(100);

  /** Streams' own interval comes first. */
  private static final Duration NEVER_REACHED = Duration.ofDays(1);

  /** No more than this many unread records count as keeping up. */
  private static final long FEW = 5_000;

  private final ThreadLocal<OfThread> threads = ThreadLocal.withInitial(OfThread::new);

  /** One stream thread's. */
  static final class OfThread {
    /** The task that last judged a row, unless a commit has been asked for since. */
    private @Nullable ProcessingContext unasked;

    private long askedAt = System.nanoTime();

    /** Until a poll is announced, Streams' own interval is the only one. */
    private long interval = Long.MAX_VALUE;

    void noteRow(ProcessingContext task) {
      unasked = task;
      askIfDue();
    }

    private void askIfDue() {
      long now = System.nanoTime();
      if (unasked != null && now - askedAt >= interval) {
        unasked.commit();
        unasked = null;
        askedAt = now;
      }
    }
  }

  OfThread ofThisThread() {
    return threads.get();
  }

  /**
   * Call on a stream thread before each poll, which goes on while no row comes. The interval grows
   * by degrees, so that a quota shows before a transaction is long enough for the broker's silence
   * to time it out.
   */
  public void beforePoll(long unread, boolean throttled) {
    OfThread thread = threads.get();
    boolean grows = unread > FEW && !throttled && thread.interval != Long.MAX_VALUE;
    thread.interval =
        grows ? Math.min(thread.interval * 5 / 4, NEVER_REACHED.toNanos()) : PROMPT.toNanos();
    thread.askIfDue();
  }
}
