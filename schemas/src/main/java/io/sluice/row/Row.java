package io.sluice.row;

import io.sluice.column.Cell;
import io.sluice.column.Column;
import io.sluice.column.ColumnType;
import io.sluice.column.Reading;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.Stream;

/**
 * What filters know of the current record: a cell for each column that they read, and after those
 * the cells for their own intermediate values.
 */
public final class Row {
  public final Cell[] cells;

  /** Changes with every record, so that a result kept from an earlier one is not used again. */
  public long serial;

  private final List<Column> columns;
  private final Reading[] readings;
  private final int[] cellOfNode;
  private final int[][] cellsBeneathNode;
  private final BitSet beneathScalars = new BitSet();
  private boolean hasScalars;

  /** For a format's reader, which fills in only the {@linkplain Layout#isPlain plain} columns. */
  public Row(Layout layout, List<Column> columns, int spareCells) {
    this(
        layout,
        columns,
        Stream.generate(Cell::new).limit((long) columns.size() + spareCells).toArray(Cell[]::new),
        true);
  }

  private Row(Layout layout, List<Column> columns, Cell[] cells, boolean plain) {
    this.columns = List.copyOf(columns);
    this.cells = cells;
    readings =
        columns.stream()
            .map(column -> new Reading(column.type(), layout.nullValues()))
            .toArray(Reading[]::new);
    cellOfNode = new int[layout.paths().nodes().size()];
    Arrays.fill(cellOfNode, -1);
    cellsBeneathNode = new int[cellOfNode.length][0];
    for (int cell = 0; cell < columns.size(); cell++) {
      if (layout.isPlain(columns.get(cell)) != plain) {
        continue;
      }
      PathNode node = layout.paths().node(columns.get(cell).name());
      cellOfNode[node.id()] = cell;
      for (PathNode above = node.parent(); above != null; above = above.parent()) {
        int[] beneath =
            Arrays.copyOf(cellsBeneathNode[above.id()], cellsBeneathNode[above.id()].length + 1);
        beneath[beneath.length - 1] = cell;
        cellsBeneathNode[above.id()] = beneath;
      }
    }
  }

  /** The same cells, for whoever fills in the other columns. */
  public Row rest(Layout layout) {
    return new Row(layout, columns, cells, false);
  }

  /** The columns that filters read, in the order of their cells. */
  public List<Column> columns() {
    return columns;
  }

  /** Starts a record in which every column is absent. */
  public void reset() {
    serial++;
    if (hasScalars) {
      hasScalars = false;
      beneathScalars.clear();
    }

    for (int i = 0; i < readings.length; i++) {
      cells[i].state = Cell.NULL;
    }
  }

  /** The number of the node's cell, or -1 if no filter reads it. */
  public int cellOf(PathNode node) {
    return cellOfNode[node.id()];
  }

  public Reading reading(int cell) {
    return readings[cell];
  }

  public boolean readsBeneath(PathNode node) {
    return cellsBeneathNode[node.id()].length > 0;
  }

  /**
   * For a path that holds a scalar. A longer dotted key is another field, and keeps its value. With
   * no such key, the columns beneath are unreadable, unless a scalar is what the table declares
   * here.
   */
  public void markScalar(PathNode node) {
    if (node.column() == null || node.column().type() == ColumnType.JSON) {
      for (int cell : cellsBeneathNode[node.id()]) {
        beneathScalars.set(cell);
        hasScalars = true;
      }
    }
  }

  /** Makes the columns at and beneath a path absent. */
  public void clear(PathNode node) {
    if (cellOf(node) >= 0) {
      cells[cellOf(node)].state = Cell.NULL;
    }
    for (int cell : cellsBeneathNode[node.id()]) {
      cells[cell].state = Cell.NULL;
    }
  }

  /** Ends a record. */
  public void finish() {
    if (hasScalars) {
      beneathScalars.stream()
          .filter(cell -> cells[cell].state == Cell.NULL)
          .forEach(cell -> cells[cell].state = Cell.UNREADABLE);
      hasScalars = false;
      beneathScalars.clear();
    }
  }

  /** For a path that holds an array, or JSON in a string: the columns beneath have no one value. */
  public void markUnreadableBeneath(PathNode node) {
    for (int cell : cellsBeneathNode[node.id()]) {
      cells[cell].state = Cell.UNREADABLE;
    }
  }
}
