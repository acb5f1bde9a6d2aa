package io.sluice.row;

/** Bounds on one record. They lie far above real logs, and keep any input within a small heap. */
public final class Limits {
  public static final int RECORD_BYTES = 16 << 20;
  public static final int DEPTH = 256;
  public static final int FIELDS = 1_000_000;

  private Limits() {}
}
