package io.sluice.policy;

import io.sluice.yaml.Node;
import io.sluice.yaml.Problems;
import io.sluice.yaml.Span;
import io.sluice.yaml.Suggestions;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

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
    Map<String, Span> used = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    read.forEach(
        table ->
            table
                .columnPolicies()
                .forEach(
                    policy ->
                        policy
                            .tags()
                            .keySet()
                            .forEach(tag -> used.putIfAbsent(tag, policy.place()))));
    for (Tags table : used.isEmpty() ? List.<Tags>of() : tables) {
      table.written().forEach(tag -> warnOfASlip(tag.text(), Optional.of(tag.span()), used));
      table.ofSchema().forEach(tag -> warnOfASlip(tag, Optional.empty(), used));
    }
  }

  /**
   * A column with a misspelt tag is shown, and nothing else would tell. A schema's tag has no place
   * here.
   */
  private void warnOfASlip(String tag, Optional<Span> place, Map<String, Span> used) {
    used.entrySet().stream()
        .filter(
            other ->
                !used.containsKey(tag)
                    && (Suggestions.isSlip(other.getKey(), tag)
                        || Stream.of(tag.split("[\\s,;={}]", -1))
                            .anyMatch(other.getKey()::equalsIgnoreCase)))
        .findFirst()
        .ifPresent(
            other ->
                problems.warning(
                    place.orElse(other.getValue()),
                    "no column policy hides the tag `"
                        + tag
                        + "`"
                        + (place.isEmpty() ? " of a schema" : ""),
                    "did you mean `" + other.getKey() + "`?"));
  }
}
