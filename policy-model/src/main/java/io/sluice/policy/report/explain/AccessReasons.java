package io.sluice.policy.report.explain;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import io.sluice.policy.definition.ColumnPolicy;
import io.sluice.policy.definition.RowPolicy;
import io.sluice.policy.definition.Table;
import io.sluice.policy.engine.ConditionProbe;
import io.sluice.policy.filter.Attribute;
import io.sluice.policy.view.View;
import io.sluice.policy.yaml.SourceSpan;
import io.sluice.schemas.hiding.path.FieldTreatment;
import io.sluice.schemas.hiding.path.PathPattern;
import io.sluice.schemas.value.Column;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/**
 * Says in words which role and policy lie behind each part of a view. {@code sluice explain} prints
 * these phrases, and {@code sluice test} adds them to a failure.
 */
public final class AccessReasons {
  private static final int MAX_PRINTED_ENTRIES = 20;

  private AccessReasons() {}

  /** Returns a phrase such as {@code granted by roles desk, audit}. */
  public static String describeGrant(View view) {
    return "granted by " + describeRoles(view.grantingRoles());
  }

  /**
   * Returns a phrase such as {@code row policy sports (role desk)}, followed by the name of its
   * file if that is an included one.
   */
  public static String describeRowPolicy(View view, RowPolicy policy) {
    return (policy.restrictive() ? "restrictive row policy " : "row policy ")
        + policy.name()
        + " ("
        + describeRoles(view.rolesAmong(policy.roles()))
        + ")"
        + includedFileSuffix(policy.span());
  }

  /**
   * Returns a line with the rule as it is written, and a line for each of the account's values that
   * was put into it, and for each named list. A rule with neither gives no lines.
   */
  public static List<String> describeAccountValues(RowPolicy policy) {
    List<String> lines = new ArrayList<>();
    if (policy.template().hasParameters()) {
      lines.add("the rule " + policy.template().text());
    }
    policy.accountValues().forEach((name, value) -> lines.add("with " + name + " = " + value));
    policy
        .template()
        .usedLists()
        .forEach((name, list) -> lines.add("with " + name + describeList(list)));
    return List.copyOf(lines);
  }

  private static String describeList(Attribute list) {
    return list.values().size() > MAX_PRINTED_ENTRIES
        ? " of " + list.values().size() + " entries"
        : " = " + list;
  }

  /**
   * Names the column policies that block or mask a path, or returns "" if none of the view's does.
   * If another role shows the path in clear all the same, the text says so: {@code hidden by column
   * policy private (role desk), but not by role audit}.
   */
  public static String explainColumn(View view, String path) {

    List<ColumnPolicy> restricting =
        view.columnPolicies().stream()
            .filter(
                policy ->
                    !policy.standaloneVisibility().treatment(path).equals(FieldTreatment.CLEAR))
            .toList();
    String names =
        restricting.stream()
            .map(policy -> describeColumnPolicy(view, policy, path))
            .collect(joining(", "));
    if (restricting.isEmpty() || !view.visibility().treatment(path).equals(FieldTreatment.CLEAR)) {
      return names;
    }
    Set<String> hidingRoles =
        restricting.stream()
            .flatMap(policy -> grantingRolesWith(view, policy).stream())
            .collect(toSet());
    List<String> revealingRoles =
        view.columnPolicies().stream()
            .flatMap(policy -> grantingRolesWith(view, policy).stream())
            .distinct()
            .filter(role -> !hidingRoles.contains(role))
            .toList();
    // The other roles may hide some of the fields that a pattern matches, by rules of their own.
    boolean isPattern =
        PathPattern.isPattern(path) && !view.table().paths().columns().containsKey(path);
    return "hidden by "
        + names
        + (isPattern ? ", but only where it is also hidden by " : ", but not by ")
        + describeRoles(revealingRoles);
  }

  /**
   * Returns a line for each of the view's row policies and each row of a record in JSON or text.
   * The line gives the policy's result and, if that is unknown, the columns that are NULL or
   * unreadable.
   */
  public static List<String> explainRows(View view, byte[] json) {
    if (view.rowPolicies().isEmpty()) {
      return List.of("no row policy applies (" + describeRoles(view.grantingRoles()) + ")");
    }
    List<String> lines = new ArrayList<>();
    for (RowPolicy policy : view.rowPolicies()) {
      Table table = view.table();
      List<ConditionProbe.RowEvaluation> rows =
          new ConditionProbe(table.format(), table.structure(), List.of(policy.condition()))
              .evaluate(json);
      for (int number = 0; number < rows.size(); number++) {
        ConditionProbe.RowEvaluation row = rows.get(number);
        lines.add(
            (table.structure().rowsPath().isEmpty() ? "" : "row " + (number + 1) + ": ")
                + describeRowPolicy(view, policy)
                + " is "
                + row.results().get(0)
                + ": "
                + policy.filterText()
                + (row.results().get(0) == ConditionProbe.Result.UNKNOWN
                    ? describeMissingValues(row)
                    : ""));
      }
    }
    String noRows =
        view.table().format().layout().isPresent()
            ? "this line is no row"
            : "the batch has no rows";
    return lines.isEmpty() ? List.of(noRows) : lines;
  }

  private static String describeColumnPolicy(View view, ColumnPolicy policy, String path) {
    String roles = describeRoles(grantingRolesWith(view, policy));
    String tags = policy.tagsHiding(path).stream().map(tag -> "; tag " + tag).collect(joining());
    return "column policy "
        + policy.name()
        + " ("
        + roles
        + tags
        + ")"
        + includedFileSuffix(policy.span());
  }

  /** Returns the roles that grant the view and have this column policy. */
  private static List<String> grantingRolesWith(View view, ColumnPolicy policy) {
    return view.grantingRoles().stream().filter(policy.roles()::contains).toList();
  }

  private static String describeMissingValues(ConditionProbe.RowEvaluation row) {
    StringBuilder text = new StringBuilder();
    for (Column column : row.nullColumns()) {
      text.append("; ").append(column.name()).append(column.isArray() ? " is empty" : " is NULL");
    }
    for (Column column : row.unreadableColumns()) {
      text.append(column.isArray() ? "; an element of " : "; ")
          .append(column.name())
          .append(" cannot be read as ")
          .append(column.type());
    }
    return text.toString();
  }

  private static String includedFileSuffix(SourceSpan span) {
    return span.file().includePath().isEmpty() ? "" : " in " + span.file().includePath();
  }

  private static String describeRoles(List<String> names) {
    return (names.size() == 1 ? "role " : "roles ") + String.join(", ", names);
  }
}
