package io.sluice.stream;

/**
 * Rows cannot be judged for now. Thrown in a processor, it aborts the transaction, so none is
 * skipped.
 */
public final class Paused extends RuntimeException {
  private static final long serialVersionUID = 1;

  public Paused(String reason) {
    super(reason, null, false, false);
  }
}
