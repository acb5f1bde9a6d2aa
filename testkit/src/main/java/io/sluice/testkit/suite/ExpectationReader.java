package io.sluice.testkit.suite;

import io.sluice.policy.definition.Table;
import io.sluice.policy.filter.FilterParser;
import io.sluice.policy.filter.NamedLists;
import io.sluice.policy.view.View;
import io.sluice.policy.yaml.MappingReader;
import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.YamlNode;
import io.sluice.policy.yaml.YamlText;
import io.sluice.schemas.value.row.PathNode;
import io.sluice.schemas.value.row.TableStructure;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Reads the {@code expect} mapping of a policy test or of one of its steps, for {@link
 * TestFileReader}. Errors are added to the {@link Problems}, and are not thrown.
 */
final class ExpectationReader {
  private final Path testFile;
  private final Table table;
  private final NamedLists lists;
  private final TableStructure outputStructure;
  private final List<TestCase.InputRecord> input;
  private final Problems problems;

  ExpectationReader(
      Path testFile,
      View view,
      NamedLists lists,
      List<TestCase.InputRecord> input,
      Problems problems) {
    this.lists = lists;
    this.testFile = testFile;
    table = view.table();
    outputStructure = view.outputStructure();
    this.input = input;
    this.problems = problems;
  }

  /**
   * Reads the mapping.
   *
   * @param hasInput whether the step has an {@code input} or {@code rows} key
   */
  TestCase.Expectation read(YamlNode node, boolean hasInput) {
    int errorsBefore = problems.errorCount();
    MappingReader mapping =
        new MappingReader(
            node,
            node.span(),
            "`expect`",
            problems,
            "count",
            "absent",
            "every",
            "rows",
            "denied",
            "quarantined",
            "golden");
    List<String> absent = mapping.scalars("absent").stream().map(this::checkAbsentPath).toList();
    boolean checksRows =
        !absent.isEmpty()
            || Stream.of("count", "every", "rows", "quarantined", "golden").anyMatch(mapping::has);
    if (!checksRows && !mapping.has("denied") && problems.errorCount() == errorsBefore) {
      problems.error(
          node.span(),
          "this expects nothing",
          "give `count`, `rows`, `absent`, `every`, `denied`, `quarantined` or `golden`");
    } else if (checksRows && !hasInput) {
      problems.error(
          node.span(),
          "this expects something of rows, and none are given",
          "add `input` or `rows`");
    }
    return new TestCase.Expectation(
        mapping.has("denied") ? Optional.of(mapping.flag("denied")) : Optional.empty(),
        mapping.number("count", 0, Integer.MAX_VALUE),
        mapping.number("quarantined", 0, Integer.MAX_VALUE),
        absent,
        mapping.scalar("every").map(this::parseEveryFilter),
        mapping.has("rows")
            ? Optional.of(mapping.items("rows").stream().map(YamlText::toJson).toList())
            : Optional.empty(),
        mapping
            .scalar("golden")
            .flatMap(name -> TestFileReader.resolveRelativePath(testFile, name, problems)));
  }

  private TestCase.EveryRowFilter parseEveryFilter(YamlNode.Scalar filter) {
    return new TestCase.EveryRowFilter(
        filter.text(),
        FilterParser.parse(filter, table.name(), outputStructure.paths(), lists, problems),
        outputStructure);
  }

  /**
   * Returns the text of an {@code absent} path. Reports an error if neither the policy nor the
   * input has the path, because a misspelt name would always be absent, and the test would always
   * pass.
   */
  private String checkAbsentPath(YamlNode.Scalar path) {
    AbsentPathSearch search = new AbsentPathSearch(path.text());
    if (!isNamedInPolicy(path.text(), search)
        && input.stream().noneMatch(row -> search.occursIn(row.json()))) {
      problems.unknownName(
          path,
          "`" + path.text() + "` is neither a column nor in the input, so it is always absent",
          table.paths().columns().keySet());
    }
    return path.text();
  }

  /**
   * Returns whether the table declares the path, or a column policy names it. A pattern counts as
   * declared if it matches a column.
   */
  private boolean isNamedInPolicy(String path, AbsentPathSearch search) {
    for (PathNode node : table.paths().nodes()) {
      if (node.path().equals(path)) {
        return true;
      }
      if (path.contains("*") && node.column() != null && search.matchesColumn(node.path())) {
        return true;
      }
    }
    return table.columnPolicies().stream()
        .flatMap(policy -> policy.restriction().allRules())
        .anyMatch(rule -> rule.path().equals(path));
  }
}
