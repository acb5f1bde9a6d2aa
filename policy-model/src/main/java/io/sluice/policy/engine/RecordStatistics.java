package io.sluice.policy.engine;

import static java.util.Objects.requireNonNull;

import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.row.Row;
import java.util.Arrays;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Counts about the last record that an {@link Engine} processed, for metrics and for the summaries
 * of commands. The engine reuses this object, so read it on the engine's thread, before the next
 * record.
 */
public final class RecordStatistics {
  private final Row row;
  private final Map<String, Integer> nulledCounts;

  /**
   * For each column, the number of rows in which it was unreadable. Null unless records are
   * batches.
   */
  private final int @Nullable [] unreadableCounts;

  int rowCount = 1;
  int nonObjectCount;
  int undeclaredFieldCount;
  boolean repaired;
  boolean skipped;
  boolean lacksRowsPath;

  RecordStatistics(Row row, Map<String, Integer> nulledCounts, boolean recordsAreBatches) {
    this.nulledCounts = nulledCounts;
    this.row = row;
    unreadableCounts = recordsAreBatches ? new int[row.columns().size()] : null;
  }

  /** Returns the number of rows in the record, which is 1 unless it is a batch or was skipped. */
  public int rowCount() {
    return skipped ? 0 : rowCount;
  }

  /**
   * Returns whether the record is a line of a text log that is no row: a blank line, a comment or a
   * header.
   */
  public boolean wasSkipped() {
    return skipped;
  }

  public boolean isEmptyBatch() {
    return rowCount == 0;
  }

  /**
   * Returns how many values of a batch stood where only objects should, and so reached no view.
   * With {@code rows: records}, the 7 in {@code {"records":[{"a":1},7]}} is one.
   */
  public int nonObjectCount() {
    return nonObjectCount;
  }

  /**
   * Returns whether the record should be a batch, but has nothing at the table's {@code rows}, not
   * even an empty list.
   */
  public boolean lacksRowsPath() {
    return lacksRowsPath;
  }

  /**
   * Returns how many values of each column a mask turned to null, as {@code ip_prefix} does a host
   * name. A value counts once for each distinct set of column policies that masks it.
   */
  public Map<String, Integer> nulledCounts() {
    return nulledCounts;
  }

  public int undeclaredFieldCount() {
    return undeclaredFieldCount;
  }

  /** Returns whether the record could be read only because the table has {@code repair: true}. */
  public boolean wasRepaired() {
    return repaired;
  }

  /**
   * Calls the action with each column that a filter reads or a mask rotates by, once for each row
   * in which its value was unreadable, as {@code "abc"} is in an integer column.
   */
  public void forEachUnreadableColumn(Consumer<Column> action) {
    for (int i = 0; i < row.columns().size(); i++) {
      for (int count = unreadableRowCount(i); count > 0; count--) {
        action.accept(row.columns().get(i));
      }
    }
  }

  private int unreadableRowCount(int cellIndex) {
    if (unreadableCounts != null) {
      return unreadableCounts[cellIndex];
    }
    return row.cells[cellIndex].isWhollyOrPartlyUnreadable() ? 1 : 0;
  }

  void startBatch() {
    rowCount = 0;
    Arrays.fill(requireNonNull(unreadableCounts), 0);
  }

  /** Counts the row of a batch that the {@link Row} now holds. */
  void addRow() {
    rowCount++;
    for (int i = 0; i < requireNonNull(unreadableCounts).length; i++) {
      unreadableCounts[i] += row.cells[i].isWhollyOrPartlyUnreadable() ? 1 : 0;
    }
  }
}
