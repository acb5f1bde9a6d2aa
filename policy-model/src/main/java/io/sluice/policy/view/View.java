package io.sluice.policy.view;

import io.sluice.policy.definition.ColumnPolicy;
import io.sluice.policy.definition.Role;
import io.sluice.policy.definition.RowPolicy;
import io.sluice.policy.definition.Table;
import io.sluice.policy.filter.Condition;
import io.sluice.schemas.format.Format;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.path.ColumnRestriction;
import io.sluice.schemas.hiding.path.ColumnVisibility;
import io.sluice.schemas.hiding.path.FieldTreatment;
import io.sluice.schemas.hiding.path.PathPattern;
import io.sluice.schemas.hiding.path.Projection;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.row.PathTree;
import io.sluice.schemas.value.row.TableStructure;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * What one set of roles may see of one table, and the topic that holds it. Accounts share a view if
 * they have the same roles on the table and the same values for its filters, unless they have
 * {@code topic: own}. {@link ViewCatalog} holds the views of a policy, and the engine runs records
 * through them.
 *
 * @param roles the roles that have a grant or a row policy on the table, sorted by name
 * @param rowPolicies the row policies of those roles, with the account's values filled in, in the
 *     order of the file
 * @param condition the row policies combined. The view gets the rows for which it is true
 * @param visibility which fields the combined column policies block, mask or show in clear
 */
public record View(
    Table table,
    String topic,
    List<Role> roles,
    List<RowPolicy> rowPolicies,
    Condition condition,
    ColumnVisibility visibility) {

  /**
   * Returns a view of all that any view of the table could show. It has no topic of its own, so
   * {@link #topic} is the source topic.
   */
  public static View unrestricted(Table table) {
    return new View(
        table,
        table.topic(),
        List.of(),
        List.of(),
        Condition.TRUE,
        table.visibility(ColumnRestriction.SHOW_EVERYTHING));
  }

  public Projection projection() {
    return visibility.projection();
  }

  public boolean needsHashKey() {
    return visibility.needsHashKey();
  }

  /**
   * Returns the combined row policies as text for people to read, such as {@code ((a = 1) OR (b =
   * 2)) AND (c = 3)}. Returns empty if the view has no row policy.
   */
  public Optional<String> rowFilterText() {
    List<String> permissive = filterTexts(false);
    List<String> parts = new ArrayList<>(filterTexts(true));
    if (!permissive.isEmpty()) {
      String anyPermissive = String.join(" OR ", permissive);
      parts.add(
          0, permissive.size() > 1 && !parts.isEmpty() ? "(" + anyPermissive + ")" : anyPermissive);
    }
    return parts.isEmpty() ? Optional.empty() : Optional.of(String.join(" AND ", parts));
  }

  /**
   * Returns whether each column is blocked, masked or clear, in declared order. Paths beneath the
   * columns that the policies single out come next, and then the patterns.
   */
  public Map<String, FieldTreatment> columnTreatments() {
    return visibility.columnTreatments();
  }

  /** Returns the paths of which nothing comes out. */
  public List<String> blockedColumns() {
    return columnTreatments().entrySet().stream()
        .filter(column -> column.getValue().equals(FieldTreatment.BLOCKED))
        .map(Map.Entry::getKey)
        .filter(path -> visibility.shownWithin(path).isEmpty())
        .toList();
  }

  /** Returns the paths that come out only through their mask. */
  public Map<String, Mask> maskedColumns() {
    Map<String, Mask> masks = masksByPath();
    masks.keySet().removeIf(path -> !visibility.shownWithin(path).isEmpty());
    return masks;
  }

  /**
   * Returns each path that is blocked or masked only in part, with the paths within it that come
   * out.
   */
  public Map<String, List<String>> partlyShownColumns() {
    Map<String, List<String>> shownByPath = new LinkedHashMap<>();
    columnTreatments()
        .keySet()
        .forEach(path -> shownByPath.put(path, visibility.shownWithin(path)));
    shownByPath.values().removeIf(List::isEmpty);
    return shownByPath;
  }

  /** Says in a few words what comes out of a path, such as "blocked" or "partly shown (h.host)". */
  public String describeTreatment(String path) {
    List<String> shown = visibility.shownWithin(path);
    return shown.isEmpty()
        ? visibility.treatment(path).toString()
        : "partly shown (" + String.join(", ", shown) + ")";
  }

  private Map<String, Mask> masksByPath() {
    Map<String, Mask> masks = new LinkedHashMap<>();
    columnTreatments()
        .forEach(
            (path, treatment) -> {
              if (treatment.mask() != null) {
                masks.put(path, treatment.mask());
              }
            });
    return masks;
  }

  public boolean showsUndeclared() {
    return visibility.showsUndeclared();
  }

  /**
   * Returns the table's columns with the types that readers of this view find. A masked column
   * becomes a {@code string}, except that an {@code ip} column under {@code ip_prefix} stays an
   * {@code ip}, a rounded number becomes a {@code double}, and a deep {@code scrub} changes only
   * the columns whose values may become text. A masked path beneath a {@code json} column becomes a
   * column too. Blocked columns are still listed.
   */
  public TableStructure outputStructure() {
    PathTree paths = new PathTree();
    table.paths().columns().values().forEach(paths::declare);
    masksByPath().forEach((path, mask) -> declareMaskedColumn(paths, path, mask));
    return new TableStructure(
        paths, showsUndeclared(), table.structure().nullValues(), table.structure().rowsPath());
  }

  private static void declareMaskedColumn(PathTree paths, String path, Mask mask) {
    if (PathPattern.isPattern(path) && !paths.columns().containsKey(path)) {
      return;
    }
    Column column = paths.columns().getOrDefault(path, new Column(path, ColumnType.JSON));
    if (mask.isDeep()
        && (column.type() == ColumnType.JSON || column.type() == ColumnType.BOOLEAN)) {
      return;
    }
    ColumnType type = ColumnType.STRING;
    if (mask.output() == Mask.Output.ADDRESS && column.type() == ColumnType.IP) {
      type = ColumnType.IP;
    } else if (mask.output() == Mask.Output.NUMBER
        && (column.type() == ColumnType.DOUBLE || column.type() == ColumnType.INTEGER)) {
      type = ColumnType.DOUBLE;
    }
    paths.declare(new Column(path, type, column.isArray() ? Column.Form.ARRAY : Column.Form.PLAIN));
  }

  /**
   * Returns the format of this view's records, given that the source record was written with the
   * table's own schema.
   */
  public Format outputFormat() {
    return table.format().project(table.structure(), projection());
  }

  /** Returns the column policies that count for this view: those that name a granting role. */
  public List<ColumnPolicy> columnPolicies() {
    List<String> granting = grantingRoles();
    return table.columnPolicies().stream()
        .filter(policy -> granting.stream().anyMatch(policy.roles()::contains))
        .toList();
  }

  /** Returns the names of this view's roles that are in the given set. */
  public List<String> rolesAmong(Set<String> names) {
    return roles.stream().map(Role::name).filter(names::contains).toList();
  }

  /** Returns the names of this view's roles that have their own grant on the table. */
  public List<String> grantingRoles() {
    return RoleCombination.grantingRoles(roles, table).stream().map(Role::name).toList();
  }

  private List<String> filterTexts(boolean restrictive) {
    return rowPolicies.stream()
        .filter(policy -> policy.restrictive() == restrictive)
        .map(policy -> "(" + policy.filterText() + ")")
        .toList();
  }
}
