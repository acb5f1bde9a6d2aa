package io.sluice.stream;

import java.time.Duration;
import java.util.function.LongSupplier;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.jspecify.annotations.Nullable;

/**
 * Asks Streams to commit often while a thread keeps up. While it is behind, only the longer commit
 * interval holds, as each commit costs a batch and a marker in every partition that was written.
 */
public final class Commits {
  /** How long a row waits for its commit, when no others wait to be read. */
  private static final Duration PROMPT = Duration.ofMillis(100);

  /** No more than this many unread records count as keeping up. */
  private static final long FEW = 5_000;

  private final ThreadLocal<OfThread> threads = ThreadLocal.withInitial(OfThread::new);

  /** One stream thread's. */
  static final class OfThread {
    /** The task that last judged a row, unless a commit has been asked for since. */
    @Nullable ProcessingContext unasked;

    private long askedAt = System.nanoTime();
  }

  OfThread ofThisThread() {
    return threads.get();
  }

  /** Call on a stream thread before each poll, which goes on while no row comes. */
  public void askIfDue(LongSupplier unread) {
    OfThread thread = threads.get();
    long now = System.nanoTime();
    if (thread.unasked != null
        && now - thread.askedAt >= PROMPT.toNanos()
        && unread.getAsLong() <= FEW) {
      thread.unasked.commit();
      thread.unasked = null;
      thread.askedAt = now;
    }
  }
}
