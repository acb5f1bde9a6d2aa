package io.sluice.schemas.hiding.mask;

/**
 * Tells the masks that rotate when the row that is being masked happened. The engine has one, which
 * reads the row's columns.
 */
public interface RowClock {
  long NO_TIME = Long.MIN_VALUE;

  /** For callers that have no row. Every mask that rotates then gives null. */
  RowClock NONE = column -> NO_TIME;

  /**
   * Returns the whole hours from 1970 to the time in a column, or {@link #NO_TIME} if that is null
   * or unreadable.
   */
  long epochHourOf(String column);
}
