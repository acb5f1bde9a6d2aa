package io.sluice.print;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.sluice.diff.PolicyDiff;
import io.sluice.diff.RowCounts;
import io.sluice.diff.ViewDiff;
import io.sluice.yaml.Problem;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * What a change of policy does.
 *
 * @param counts by table, where real rows were given
 */
public record DiffReport(PolicyDiff diff, Map<String, RowCounts> counts) {

  public String json() {
    ArrayNode entries = Json.MAPPER.createArrayNode();
    for (PolicyDiff.Change change : diff.changes()) {
      ViewDiff view = change.diff();
      ObjectNode entry =
          entries
              .addObject()
              .put("account", change.account())
              .put("table", change.table())
              .put("rows", view.rows().toString());
      entry
          .putPOJO("columns_gained", view.columnsGained())
          .putPOJO("columns_lost", view.columnsLost())
          .set("example", view.example().orElse(null));
      change.newPrincipal().ifPresent(principal -> entry.put("new_principal", principal));
      count(change)
          .ifPresent(
              count -> entry.put("rows_gained", count.gained()).put("rows_lost", count.lost()));
    }
    return Json.of(entries);
  }

  public String text() {
    List<String> lines = new ArrayList<>();
    for (PolicyDiff.Change change : changed()) {
      ViewDiff view = change.diff();
      lines.add(
          (change.mayHaveGrown() ? "+ " : "- ")
              + change.account()
              + " on "
              + change.table()
              + ": rows "
              + rows(change));
      view.example().ifPresent(row -> lines.add("    " + exampleVerb(view) + " " + row));
      if (!view.columnsGained().isEmpty()) {
        lines.add("    columns gained: " + Grid.list(view.columnsGained()));
      }
      if (!view.columnsLost().isEmpty()) {
        lines.add("    columns lost: " + Grid.list(view.columnsLost()));
      }
      change.newPrincipal().ifPresent(principal -> lines.add("    now read by " + principal));
    }
    lines.add(conclusion());
    return lines.stream().map(line -> Problem.printable(line) + "\n").collect(joining());
  }

  public String markdown() {
    StringBuilder out = new StringBuilder("**" + conclusion() + "**\n");
    if (!changed().isEmpty()) {
      out.append(
          """

          | Account | Table | Rows | Columns gained | Columns lost | Example row |
          | --- | --- | --- | --- | --- | --- |
          """);
    }
    for (PolicyDiff.Change change : changed()) {
      ViewDiff view = change.diff();
      out.append(
          Stream.of(
                  Markup.code(change.account())
                      + change
                          .newPrincipal()
                          .map(principal -> ", now " + Markup.code(principal))
                          .orElse(""),
                  Markup.code(change.table()),
                  rows(change),
                  codes(view.columnsGained()),
                  codes(view.columnsLost()),
                  view.example()
                      .map(row -> exampleVerb(view) + " " + Markup.code(row.toString()))
                      .orElse(""))
              .collect(joining(" | ", "| ", " |\n")));
    }
    return out.toString();
  }

  private List<PolicyDiff.Change> changed() {
    return diff.changes().stream().filter(change -> !change.isUnchanged()).toList();
  }

  private String conclusion() {
    long grown =
        diff.changes().stream()
            .filter(PolicyDiff.Change::mayHaveGrown)
            .map(PolicyDiff.Change::account)
            .distinct()
            .count();
    return grown > 0
        ? "Access may grow for " + Grid.count(grown, "account") + "."
        : changed().isEmpty() ? "No account's access changes." : "No account gains access.";
  }

  private String rows(PolicyDiff.Change change) {
    return change.diff().rows()
        + count(change)
            .map(
                count ->
                    " (in the input: " + count.gained() + " gained, " + count.lost() + " lost)")
            .orElse("");
  }

  private Optional<RowCounts.Count> count(PolicyDiff.Change change) {
    return Optional.ofNullable(counts.get(change.table())).map(table -> table.of(change.account()));
  }

  private static String exampleVerb(ViewDiff view) {
    return view.rows() == ViewDiff.Verdict.NARROWER ? "loses" : "gains";
  }

  private static String codes(List<String> names) {
    return names.stream().map(Markup::code).collect(joining(", "));
  }
}
