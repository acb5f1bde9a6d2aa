package io.sluice.cli.print;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.ArrayNode;
import io.sluice.policy.report.scan.Finding;
import io.sluice.policy.report.scan.Fix;
import io.sluice.policy.yaml.Problem;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Formats the findings of {@code sluice scan}, as text or as JSON. */
public final class ScanReport {
  private static final int MAX_ACCOUNTS_NAMED = 5;

  /**
   * What is printed for a finding, apart from its account. Findings that agree in it are grouped.
   */
  private record Wording(String headline, String suggestedFix) {
    static Wording of(Finding finding, @Nullable Fix fix) {
      return new Wording(
          finding.kind() + " in " + finding.table() + ": " + describe(finding),
          fix == null ? "" : fix.policyLine());
    }
  }

  private ScanReport() {}

  public static String json(List<Finding> findings) {
    ArrayNode entries = JsonOutput.MAPPER.createArrayNode();
    findings.forEach(
        finding ->
            entries
                .addObject()
                .put("kind", finding.kind().toString())
                .put("table", finding.table())
                .put("account", finding.account())
                .put("path", finding.path())
                .put("hidden", finding.hiddenPath())
                .put("rows", finding.rowCount()));
    return JsonOutput.format(entries);
  }

  /** Returns the findings as text. A finding that several accounts share is printed once. */
  public static String text(List<Finding> findings, Map<Finding, Fix> fixes) {
    Map<Wording, List<Finding>> groups =
        findings.stream()
            .collect(
                groupingBy(
                    finding -> Wording.of(finding, fixes.get(finding)),
                    LinkedHashMap::new,
                    Collectors.toList()));
    List<String> lines = new ArrayList<>();
    groups.forEach(
        (wording, group) -> {
          lines.add(wording.headline());
          if (group.get(0).account() != null) {
            lines.add("  for  " + describeAccounts(group));
          }
          if (!wording.suggestedFix().isEmpty()) {
            lines.add("  fix  " + wording.suggestedFix());
          }
        });
    if (findings.stream()
        .anyMatch(
            finding -> finding.kind() != Finding.Kind.UNUSED && finding.path().contains("*"))) {
      lines.add("A * stands for keys that look like values.");
    }
    return lines.stream()
        .map(line -> Problem.replaceControlCharacters(line) + "\n")
        .collect(joining());
  }

  private static String describeAccounts(List<Finding> group) {
    String named =
        group.stream()
            .limit(MAX_ACCOUNTS_NAMED)
            .map(
                finding ->
                    finding.account() + " (" + TextTable.pluralize(finding.rowCount(), "row") + ")")
            .collect(joining(", "));
    int unnamedCount = group.size() - MAX_ACCOUNTS_NAMED;
    return unnamedCount > 0 ? named + " and " + unnamedCount + " more" : named;
  }

  private static String describe(Finding finding) {
    return switch (finding.kind()) {
      case REPEATED -> "the hidden " + finding.hiddenPath() + " comes out in " + finding.path();
      case CREDENTIAL -> "a credential comes out in " + finding.path();
      case EMAIL -> "an email address comes out in " + finding.path();
      case CARD -> "a card number comes out in " + finding.path();
      case ADDRESS -> "a client's address comes out in " + finding.path();
      case UNUSED -> "no row has " + finding.path() + "; check its spelling and nesting";
      case UNDECLARED ->
          finding.path()
              + " is no column, and is in "
              + TextTable.pluralize(finding.rowCount(), "row");
    };
  }
}
