package io.sluice.schemas.hiding.path;

import static java.util.stream.Collectors.toCollection;

import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.value.row.PathNode;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * Splits the comparison of two views into one for each top-level column that has a rule. The parts
 * recur among many views where the wholes do not, so {@code diff} can keep their results.
 *
 * <p>For example, let one view block {@code ip} and {@code h.cookie}, and the other {@code ip} and
 * {@code h.token}. One part then compares two views that block only {@code ip}. The second compares
 * a view that blocks only {@code h.cookie} with one that blocks only {@code h.token}.
 */
public final class IndependentColumns {
  /** The two views, with only the rules on one column. */
  public record Part(ColumnVisibility one, ColumnVisibility other) {}

  private IndependentColumns() {}

  /**
   * Returns the parts, or nothing if the views cannot be split. Whatever one view shows and the
   * other does not is then a difference within some part, and the reverse.
   */
  public static List<Part> split(ColumnVisibility one, ColumnVisibility other) {
    if (!one.differsAtMostInProjection(other) || !areIndependent(one) || !areIndependent(other)) {
      return List.of();
    }
    Set<String> columns =
        Stream.concat(one.projection().allRules(), other.projection().allRules())
            .map(IndependentColumns::columnOf)
            .collect(toCollection(TreeSet::new));
    return columns.size() < 2
        ? List.of()
        : columns.stream()
            .map(column -> new Part(withRulesOn(column, one), withRulesOn(column, other)))
            .toList();
  }

  /**
   * Whether what becomes of each field depends only on the rules on its own column. It does not if
   * a top-level key can be a wrapper, through which all rules pass, or if a mask rotates by another
   * column.
   */
  private static boolean areIndependent(ColumnVisibility view) {
    return !view.structure().keepUndeclared()
        && view.structure().paths().root().children().stream()
            .noneMatch(column -> PairKeys.isListWrapperKey(column.name()))
        && view.projection().restrictions().allMatch(policy -> policy.allowedColumns().isEmpty())
        && view.projection().allRules().allMatch(IndependentColumns::concernsOneColumn);
  }

  private static boolean concernsOneColumn(HidingRule rule) {
    Mask mask = rule.treatment().mask();
    return !PathPattern.isPattern(columnOf(rule))
        && (mask == null || mask.rotations().findAny().isEmpty());
  }

  private static String columnOf(HidingRule rule) {
    return PathNode.foldName(PathNode.firstNameOf(rule.path()));
  }

  private static ColumnVisibility withRulesOn(String column, ColumnVisibility view) {
    return view.withProjection(
        view.projection()
            .mapRestrictions(
                policy ->
                    new ColumnRestriction(
                        policy.rules().stream()
                            .filter(rule -> columnOf(rule).equals(column))
                            .collect(toCollection(LinkedHashSet::new)),
                        Optional.empty())));
  }
}
