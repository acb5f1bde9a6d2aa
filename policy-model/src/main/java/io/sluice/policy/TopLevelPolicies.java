package io.sluice.policy;

import io.sluice.yaml.Node;
import io.sluice.yaml.Problems;
import io.sluice.yaml.Suggestions;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * The column policies that stand outside the tables, and the checks that need every table's tags.
 */
final class TopLevelPolicies {
  private final List<TagPolicy> policies;
  private final Problems problems;
  private final List<Tags> tables = new ArrayList<>();
  private boolean complete = true;

  TopLevelPolicies(List<Node.Entry> entries, Set<String> roles, Problems problems) {
    policies =
        entries.stream().map(entry -> TagPolicy.forEveryTable(entry, roles, problems)).toList();
    this.problems = problems;
  }

  List<TagPolicy> policies() {
    return policies;
  }

  /** A table whose schema could not be read may have tags that are not known. */
  void add(Tags table, boolean known) {
    tables.add(table);
    complete &= known;
  }

  /** Call once the tables are read. */
  void check(Collection<Table> read) {
    if (complete) {
      policies.forEach(policy -> policy.requireTagsIn(tables, "any table", problems));
    }
    Set<String> used = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    read.forEach(
        table -> table.columnPolicies().forEach(policy -> used.addAll(policy.tags().keySet())));
    tables.stream()
        .flatMap(table -> table.written().stream())
        .filter(tag -> !used.contains(tag.text()))
        .forEach(tag -> warnOfASlip(tag, used));
  }

  /** A column with a misspelt tag is shown, and nothing else would tell. */
  private void warnOfASlip(Node.Scalar tag, Set<String> used) {
    used.stream()
        .filter(other -> Suggestions.isSlip(other, tag.text()))
        .findFirst()
        .ifPresent(
            other ->
                problems.warning(
                    tag.span(),
                    "no column policy hides the tag `" + tag.text() + "`",
                    "did you mean `" + other + "`?"));
  }
}
