package io.sluice.policy.engine;

import io.sluice.schemas.hiding.mask.RowClock;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.Row;
import io.sluice.schemas.value.row.TableStructure;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.PrimitiveIterator;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Gives the masks that rotate the time of the row that they are masking. For a record that is one
 * row, that is simply in the {@link Row}. Not thread-safe: each {@link Engine} has its own.
 *
 * <p>A batch is projected in one go, by readers that know nothing of rows. That is no trouble if
 * its rows lie in one hour, as they nearly always do. If they do not, the engine first
 * <em>rehearses</em>: it projects each run of rows from one hour alone, and this class notes the
 * answers that it gives. When the whole batch is projected, the same values are masked in the same
 * order, so the answers are given again. With two rows of 23:59 and one of 00:01, each with one
 * hash, they are 23, 23 and 0.
 */
final class RowTimes implements RowClock {
  private static final BigInteger NANOS_PER_HOUR = BigInteger.valueOf(3_600_000_000_000L);

  private final Row row;
  private final List<String> columnNames;
  private final int[] cellIndexes;
  private final boolean[] differsBetweenRows;
  private final boolean recordsAreBatches;

  /** For each row of the current batch, the hour in each column. */
  private final List<long[]> hoursByRow = new ArrayList<>();

  private long[] currentHours = new long[0];
  private LongStream.@Nullable Builder rehearsal;
  private PrimitiveIterator.@Nullable OfLong rehearsedHours;

  /** Takes the columns by which masks rotate. The row must have a cell for each. */
  RowTimes(TableStructure structure, List<Column> columns, Row row) {
    this.row = row;
    columnNames = columns.stream().map(Column::name).toList();
    cellIndexes = columns.stream().mapToInt(row.columns()::indexOf).toArray();
    differsBetweenRows = new boolean[columns.size()];
    for (int i = 0; i < columns.size(); i++) {
      differsBetweenRows[i] = structure.mayDifferBetweenRows(columns.get(i));
    }
    recordsAreBatches = structure.rowsPath().isPresent();
  }

  @Override
  public long epochHourOf(String column) {
    int index = columnNames.indexOf(column);
    if (!recordsAreBatches) {
      return hourIn(cellIndexes[index]);
    } else if (differsBetweenRows[index] && rehearsedHours != null) {
      requireAsRehearsed(rehearsedHours.hasNext());
      return rehearsedHours.nextLong();
    } else if (differsBetweenRows[index] && rehearsal != null) {
      rehearsal.add(currentHours[index]);
    }
    return currentHours[index];
  }

  void startBatch() {
    hoursByRow.clear();
  }

  /** Notes the times of the row of a batch that the {@link Row} now holds. */
  void addRow() {
    if (cellIndexes.length > 0) {
      hoursByRow.add(IntStream.of(cellIndexes).mapToLong(this::hourIn).toArray());
    }
  }

  /**
   * Cuts some rows of the batch, in order, into runs that have the same hours. It returns no run if
   * no mask rotates.
   */
  List<int[]> runsOf(BitSet rows) {
    List<int[]> runs = new ArrayList<>();
    int[] numbers = cellIndexes.length == 0 ? new int[0] : rows.stream().toArray();
    int start = 0;
    for (int at = 1; at <= numbers.length; at++) {
      if (at == numbers.length
          || !Arrays.equals(hoursByRow.get(numbers[at]), hoursByRow.get(numbers[start]))) {
        runs.add(Arrays.copyOfRange(numbers, start, at));
        start = at;
      }
    }
    return runs;
  }

  /** Answers from now on with the times of a run. */
  void moveTo(int[] run) {
    currentHours = hoursByRow.get(run[0]);
  }

  /** Runs a projection, and adds the answers that it gets to a list. */
  void rehearse(LongStream.Builder answers, Runnable projection) {
    rehearsal = answers;
    try {
      projection.run();
    } finally {
      rehearsal = null;
    }
  }

  /** Runs a projection with the answers of its rehearsal. */
  byte[] perform(LongStream answers, Supplier<byte[]> projection) {
    PrimitiveIterator.OfLong hours = answers.iterator();
    rehearsedHours = hours;
    try {
      byte[] projected = projection.get();
      requireAsRehearsed(!hours.hasNext());
      return projected;
    } finally {
      rehearsedHours = null;
    }
  }

  /**
   * The counts differ if a masked path also matches outside the rows, as it can through the name of
   * a pair.
   */
  private static void requireAsRehearsed(boolean holds) {
    if (!holds) {
      throw new BadRecordException(
          BadRecordException.Reason.AMBIGUOUS_KEY,
          "a value with a rotating mask lies outside its rows, whose times differ");
    }
  }

  /** The cell holds the nanoseconds since 1970, which fit a long from 1678 to 2262. */
  private long hourIn(int cellIndex) {
    Cell time = row.cells[cellIndex];
    if (time.state != Cell.VALUE) {
      return NO_TIME;
    } else if (time.high == time.low >> 63) {
      return Math.floorDiv(time.low, NANOS_PER_HOUR.longValue());
    }
    BigInteger nanos = time.ordinal();
    return nanos.subtract(nanos.mod(NANOS_PER_HOUR)).divide(NANOS_PER_HOUR).longValueExact();
  }
}
