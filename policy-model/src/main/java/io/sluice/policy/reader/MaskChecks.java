package io.sluice.policy.reader;

import static java.util.stream.Collectors.joining;

import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.SourceSpan;
import io.sluice.policy.yaml.SpellingSuggestions;
import io.sluice.schemas.format.Format;
import io.sluice.schemas.hiding.mask.HashScope;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.path.HidingRule;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.row.TableStructure;
import java.util.Comparator;

/**
 * Refuses the masks that one table cannot enforce, for {@link ColumnPolicyReader}. {@link
 * MaskReader} knows no table, and a tag's mask may fit one table and not another.
 */
record MaskChecks(String tableName, TableStructure structure, Format format, Problems problems) {
  /** Reports each mistake at the span, where the policy writes the mask. */
  void check(HidingRule rule, SourceSpan span) {
    Mask mask = rule.treatment().mask();
    if (mask == null) {
      return;
    }
    mask.rotations()
        .map(HashScope.Rotation::column)
        .distinct()
        .forEach(column -> checkTimeColumn(column, rule.path(), span));
    if (mask.isDeep() && !liesInJson(rule)) {
      problems.error(
          span,
          "`" + rule.path() + "` cannot have a deep `scrub`, which works only on JSON",
          "leave out `deep`, and name the fields to scrub, as `headers.*` does; it can also scrub a"
              + " `json_text` column");
    }
  }

  private void checkTimeColumn(String name, String maskedPath, SourceSpan span) {
    Column column = structure.paths().columns().get(name);
    if (column == null) {
      problems.error(
          span,
          "`by` names `" + name + "`, which is no column of table " + tableName,
          SpellingSuggestions.hint(name, structure.paths().columns().keySet()));
    } else if (column.type() != ColumnType.DATETIME || column.isArray()) {
      problems.error(
          span,
          "`by` needs a `datetime` column, and in table "
              + tableName
              + " `"
              + name
              + "` has another type",
          "declare it as `datetime` in `columns`");
    } else if (structure.mayDifferBetweenRows(column)) {
      String rowsPrefix =
          structure.rowsPath().orElseThrow().stream().map(step -> step + ".").collect(joining());
      if (!maskedPath.startsWith(rowsPrefix)) {
        problems.error(
            span,
            "`"
                + maskedPath
                + "` may lie outside the rows of a batch, which can each have their own `"
                + name
                + "`",
            "mask a path that starts with `"
                + rowsPrefix
                + "`, or rotate by a column at the top of the record");
      }
    }
  }

  /**
   * Whether the values at a path are JSON's: the table's records are, or the nearest text that
   * holds the path is.
   */
  private boolean liesInJson(HidingRule rule) {
    return structure.paths().columns().values().stream()
        .filter(
            column -> column.form() == Column.Form.JSON_TEXT || column.form() == Column.Form.LINE)
        .filter(column -> (rule.path() + ".").startsWith(column.name() + "."))
        .max(Comparator.comparing(column -> column.name().length()))
        .map(column -> column.form() == Column.Form.JSON_TEXT)
        .orElse(format.isJson());
  }
}
