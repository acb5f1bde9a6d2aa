package io.sluice.cli.print;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.sluice.policy.report.diff.PolicyDiff;
import io.sluice.policy.report.diff.RowChangeCounts;
import io.sluice.policy.report.diff.ViewDiff;
import io.sluice.policy.yaml.Problem;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * Formats what a change of policy does to access, for {@code sluice diff} and for the plan of
 * {@code sluice apply}. The text and Markdown forms print accounts that change alike as one group.
 * A {@code quote} parameter marks up a name or row for the form at hand.
 *
 * @param rowCountsByTable the rows gained and lost in real logs, for the tables that were given one
 */
public record DiffReport(PolicyDiff diff, Map<String, RowChangeCounts> rowCountsByTable) {
  private static final int MAX_ACCOUNTS_NAMED = 3;

  /** The fewest accounts that are printed as a group. Fewer are easier to read one by one. */
  private static final int MIN_GROUP_SIZE = 6;

  public String json() {
    ArrayNode entries = JsonOutput.MAPPER.createArrayNode();
    for (PolicyDiff.Change change : diff.changes()) {
      ViewDiff view = change.diff();
      ObjectNode entry =
          entries
              .addObject()
              .put("account", change.account())
              .put("table", change.table())
              .put("rows", view.rowVerdict().toString());
      entry
          .putPOJO("columns_gained", view.columnsGained())
          .putPOJO("columns_lost", view.columnsLost())
          .set("example", view.exampleRow().orElse(null));
      change.newPrincipal().ifPresent(principal -> entry.put("new_principal", principal));
      rowCountsFor(change)
          .ifPresent(
              count -> entry.put("rows_gained", count.gained()).put("rows_lost", count.lost()));
    }
    return JsonOutput.format(entries);
  }

  public String text() {
    List<String> lines = new ArrayList<>();
    for (List<PolicyDiff.Change> group : changeGroups()) {
      PolicyDiff.Change change = group.get(0);
      ViewDiff view = change.diff();
      lines.add(
          (change.mayWidenAccess() ? "+ " : "- ")
              + describeAccounts(group, UnaryOperator.identity())
              + " on "
              + change.table()
              + ": rows "
              + describeRowChange(group, UnaryOperator.identity()));
      describeExample(group, UnaryOperator.identity())
          .ifPresent(example -> lines.add("    " + example));
      if (!view.columnsGained().isEmpty()) {
        lines.add("    columns gained: " + TextTable.joinOrDash(view.columnsGained()));
      }
      if (!view.columnsLost().isEmpty()) {
        lines.add("    columns lost: " + TextTable.joinOrDash(view.columnsLost()));
      }
      change.newPrincipal().ifPresent(principal -> lines.add("    now read by " + principal));
    }
    lines.add(conclusion());
    return lines.stream()
        .map(line -> Problem.replaceControlCharacters(line) + "\n")
        .collect(joining());
  }

  public String markdown() {
    StringBuilder out = new StringBuilder("**" + conclusion() + "**\n");
    if (!isUnchanged()) {
      out.append(
          """

          | Account | Table | Rows | Columns gained | Columns lost | Example row |
          | --- | --- | --- | --- | --- | --- |
          """);
    }
    for (List<PolicyDiff.Change> group : changeGroups()) {
      PolicyDiff.Change change = group.get(0);
      ViewDiff view = change.diff();
      out.append(
          Stream.of(
                  describeAccounts(group, MarkupEscaper::markdownCode)
                      + change
                          .newPrincipal()
                          .map(principal -> ", now " + MarkupEscaper.markdownCode(principal))
                          .orElse(""),
                  MarkupEscaper.markdownCode(change.table()),
                  describeRowChange(group, MarkupEscaper::markdownCode),
                  codeSpans(view.columnsGained()),
                  codeSpans(view.columnsLost()),
                  describeExample(group, MarkupEscaper::markdownCode).orElse(""))
              .collect(joining(" | ", "| ", " |\n")));
    }
    return out.toString();
  }

  /** Returns the entries to print, each a large group of like changes or a single change. */
  private List<List<PolicyDiff.Change>> changeGroups() {
    return diff.groupedChanges().stream()
        .flatMap(
            group ->
                group.size() >= MIN_GROUP_SIZE ? Stream.of(group) : group.stream().map(List::of))
        .toList();
  }

  private boolean isUnchanged() {
    return diff.changes().stream().allMatch(PolicyDiff.Change::isUnchanged);
  }

  private static String describeAccounts(
      List<PolicyDiff.Change> group, UnaryOperator<String> quote) {
    return group.stream()
            .limit(MAX_ACCOUNTS_NAMED)
            .map(PolicyDiff.Change::account)
            .map(quote)
            .collect(joining(", "))
        + (group.size() > MAX_ACCOUNTS_NAMED
            ? " and " + (group.size() - MAX_ACCOUNTS_NAMED) + " more"
            : "");
  }

  private String conclusion() {
    long cutOffAccounts = countAccounts(PolicyDiff.Change::losesTable);
    return cutOffAccounts == 0
        ? conclusionOnGains()
        : conclusionOnGains()
            + " A whole table is taken from "
            + TextTable.pluralize(cutOffAccounts, "account")
            + ".";
  }

  private long countAccounts(Predicate<PolicyDiff.Change> counts) {
    return diff.changes().stream()
        .filter(counts)
        .map(PolicyDiff.Change::account)
        .distinct()
        .count();
  }

  private String conclusionOnGains() {
    long widenedAccounts = countAccounts(PolicyDiff.Change::mayWidenAccess);
    if (widenedAccounts > 0) {
      return "Access may grow for " + TextTable.pluralize(widenedAccounts, "account") + ".";
    }
    return isUnchanged() ? "No account's access changes." : "No account gains access.";
  }

  private String describeRowChange(List<PolicyDiff.Change> group, UnaryOperator<String> quote) {
    PolicyDiff.Change first = group.get(0);
    List<RowChangeCounts.GainedAndLost> counted =
        group.stream().flatMap(change -> rowCountsFor(change).stream()).toList();
    StringBuilder text = new StringBuilder().append(first.diff().rowVerdict());
    if (group.size() > 1 && !first.causes().isEmpty()) {
      text.append(", through ").append(first.causes().stream().map(quote).collect(joining(", ")));
    }
    if (!counted.isEmpty()) {
      long gained = counted.stream().mapToLong(RowChangeCounts.GainedAndLost::gained).sum();
      long lost = counted.stream().mapToLong(RowChangeCounts.GainedAndLost::lost).sum();
      text.append(" (in the input: " + gained + " gained, " + lost + " lost)");
    }
    return text.toString();
  }

  private Optional<RowChangeCounts.GainedAndLost> rowCountsFor(PolicyDiff.Change change) {
    return Optional.ofNullable(rowCountsByTable.get(change.table()))
        .map(table -> table.forAccount(change.account()));
  }

  /**
   * Describes a row that the group's first account gains or loses, if the diff found such a row.
   */
  private static Optional<String> describeExample(
      List<PolicyDiff.Change> group, UnaryOperator<String> quote) {
    PolicyDiff.Change first = group.get(0);
    if (first.losesTable()) {
      return Optional.of("loses all access to this table");
    }
    return first
        .diff()
        .exampleRow()
        .map(
            row ->
                (group.size() == 1 ? "" : quote.apply(first.account()) + " ")
                    + (first.diff().rowVerdict() == ViewDiff.Verdict.NARROWER ? "loses " : "gains ")
                    + quote.apply(row.toString())
                    + (row.toString().equals("{}") ? ", a row in which every column is NULL" : ""));
  }

  private static String codeSpans(List<String> names) {
    return names.stream().map(MarkupEscaper::markdownCode).collect(joining(", "));
  }
}
