package io.sluice.policy.filter.compile;

import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.row.Row;

/**
 * A value of a filter that is ready to be computed for a row. The caller must not change the cell
 * that it returns, or keep that cell past the row.
 */
@FunctionalInterface
public interface CompiledValue {
  Cell evaluate(Row row);
}
