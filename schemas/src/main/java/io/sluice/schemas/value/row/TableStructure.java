package io.sluice.schemas.value.row;

import io.sluice.schemas.value.Column;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * What a table declares about its records, whatever their format.
 *
 * @param keepUndeclared whether fields that are not declared as columns reach views
 * @param nullValues strings that filters read as NULL
 * @param rowsPath present if each record is a batch of rows. It lists the names on the way to the
 *     rows, and the list is empty if the record is itself the list of rows
 */
public record TableStructure(
    PathTree paths,
    boolean keepUndeclared,
    Set<String> nullValues,
    Optional<List<String>> rowsPath) {
  /** A structure with no columns, for checking records that belong to no table. */
  public static final TableStructure EMPTY = new TableStructure(new PathTree(), false, Set.of());

  public TableStructure(PathTree paths, boolean keepUndeclared, Set<String> nullValues) {
    this(paths, keepUndeclared, nullValues, Optional.empty());
  }

  /** Whether a record is itself the list of its rows. */
  public boolean isRecordAListOfRows() {
    return rowsPath.filter(List::isEmpty).isPresent();
  }

  /**
   * Returns whether a format's reader finds the column's value by itself, as it checks the record.
   * It does not for a batch, or for a column that is, or lies within, an array, pairs or JSON text.
   */
  public boolean isPlainColumn(Column column) {
    return rowsPath.isEmpty()
        && !column.isArray()
        && paths.node(column.name()).enclosingNonPlainForms().isEmpty();
  }

  /**
   * Whether these columns cannot all be read as {@linkplain #isPlainColumn plain} ones, or the
   * record is a batch.
   */
  public boolean needsDatumFor(List<Column> columns) {
    return rowsPath.isPresent() || !columns.stream().allMatch(this::isPlainColumn);
  }

  /**
   * Whether the rows of one batch can differ in this column. They cannot if it lies at the top of
   * the record, beside the rows.
   */
  public boolean mayDifferBetweenRows(Column column) {
    return rowsPath
        .filter(names -> names.isEmpty() || column.name().startsWith(names.get(0) + "."))
        .isPresent();
  }
}
