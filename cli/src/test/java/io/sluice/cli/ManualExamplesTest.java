package io.sluice.cli;

import static io.sluice.cli.ManualPage.commentBefore;
import static io.sluice.cli.ManualPage.findIn;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.fail;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import com.fasterxml.jackson.databind.node.TextNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.commonmark.ext.gfm.tables.TableBlock;
import org.commonmark.ext.gfm.tables.TableCell;
import org.commonmark.ext.gfm.tables.TableRow;
import org.commonmark.node.Code;
import org.commonmark.node.FencedCodeBlock;
import org.commonmark.node.HtmlBlock;
import org.commonmark.node.Node;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The manual's policies, and its tables of inputs and outputs. {@link ManualCommandsIT} runs its
 * shell commands. CONTRIBUTING.md describes the comments that mark the examples.
 */
class ManualExamplesTest {
  private static final Map<String, String> ENVIRONMENT =
      Map.of("SLUICE_HASH_KEY", "an example key, not a secret");

  /** {@code $2} stands for the second cell, and {@code "$2"} for that cell as a JSON string. */
  private static final Pattern PLACEHOLDER = Pattern.compile("\"\\$(\\d)\"|\\$(\\d)");

  @TempDir static Path folder;

  @BeforeAll
  static void copyExamples() throws IOException {
    ManualPage.copyExamplesTo(folder);
  }

  @ParameterizedTest
  @MethodSource("io.sluice.cli.ManualPage#all")
  void everyCodeBlockIsChecked(ManualPage page) throws IOException {
    for (FencedCodeBlock block : page.find(FencedCodeBlock.class)) {
      String comment = commentBefore(block);
      String lastWord = comment.substring(comment.lastIndexOf(' ') + 1);
      if (comment.startsWith("excerpt of ")) {
        assertThat(Files.readString(ManualPage.ROOT.resolve(lastWord)))
            .containsIgnoringWhitespaces(block.getLiteral());
      } else if (comment.startsWith("checked by ")) {
        assertThat(Path.of("src/test/java/io/sluice/cli", lastWord + ".java"))
            .content()
            .contains('"' + page.toString() + '"', "blockCheckedBy");
      } else if (block.getInfo().equals("yaml")) {
        Path place = comment.startsWith("check in ") ? folder.resolve(lastWord) : folder;
        CommandResult.sluice("check", "-p", write(place, block.getLiteral())).assertExit(0);
      } else if (!isTemplate(comment) && !ManualCommandsIT.checks(page, block)) {
        fail("no test checks this block:%n%s", block.getLiteral());
      }
    }
  }

  @TestFactory
  List<DynamicTest> everyRecordGivesTheViewThatIsShown() throws IOException {
    List<DynamicTest> tests = new ArrayList<>();
    for (ManualPage page : ManualPage.all()) {
      for (HtmlBlock comment : page.find(HtmlBlock.class)) {
        Node example = comment.getNext();
        if (isTemplate(commentBefore(example))) {
          for (List<String> cells : rowsOf(example)) {
            tests.add(dynamicTest(page + " " + cells, () -> check(page, example, cells)));
          }
        }
      }
    }
    assertThat(tests).isNotEmpty();
    return tests;
  }

  private static boolean isTemplate(String comment) {
    return comment.startsWith("check\n");
  }

  /** A code block counts as one row, with a cell for each line. */
  private static List<List<String>> rowsOf(Node example) {
    if (example instanceof FencedCodeBlock block) {
      return List.of(block.getLiteral().lines().toList());
    }
    assertThat(example).isInstanceOf(TableBlock.class);
    return findIn(example, TableRow.class).stream()
        .skip(1)
        .map(row -> findIn(row, TableCell.class).stream().map(ManualExamplesTest::valueOf).toList())
        .toList();
  }

  private static String valueOf(TableCell cell) {
    return cell.getFirstChild() instanceof Code code ? code.getLiteral() : ManualPage.textOf(cell);
  }

  private static void check(ManualPage page, Node example, List<String> cells) throws IOException {
    Map<String, String> keys =
        commentBefore(example)
            .lines()
            .skip(1)
            .map(line -> line.split(": ", 2))
            .collect(toMap(line -> line[0], line -> fillIn(line[1], cells)));
    String policy = keys.containsKey("account") ? policyAbove(example) : policyOf(keys);
    List<String> view =
        CommandResult.sluiceWith(
                ENVIRONMENT,
                keys.get("record") + "\n",
                "filter",
                "-p",
                write(folder, policy),
                "--account",
                keys.getOrDefault("account", "reader"))
            .assertExit(0)
            .lines();
    String actual =
        keys.containsKey("passes") ? (view.isEmpty() ? "No" : "Yes") : String.join("\n", view);
    assertThat(actual.isEmpty() ? "Nothing" : actual)
        .as("%s: %s", page, cells)
        .isEqualTo(keys.getOrDefault("passes", keys.get("view")));
  }

  private static String fillIn(String template, List<String> cells) {
    return PLACEHOLDER
        .matcher(template)
        .replaceAll(
            match -> {
              boolean quoted = match.group(1) != null;
              String cell = cells.get(Integer.parseInt(match.group(quoted ? 1 : 2)) - 1);
              return Matcher.quoteReplacement(quoted ? new TextNode(cell).toString() : cell);
            });
  }

  private static String policyAbove(Node example) {
    Node node = example;
    while (!(node instanceof FencedCodeBlock block && block.getInfo().equals("yaml"))) {
      node = node.getPrevious();
    }
    return block.getLiteral();
  }

  private static String policyOf(Map<String, String> keys) {
    String table = keys.get("table");
    if (keys.containsKey("hide")) {
      table += ", column_policies: {c: {roles: [read_only], " + keys.get("hide") + "}}";
    }
    if (keys.containsKey("filter")) {
      table +=
          ", row_policies: {r: {roles: [read_only], filter: %s}}"
              .formatted(new TextNode(keys.get("filter")));
    }
    return "tables: {t.t: {" + table + "}}\naccounts: {reader: {roles: [read_only]}}";
  }

  private static Path write(Path place, String policy) throws IOException {
    return Files.writeString(place.resolve("from-the-manual.yaml"), policy);
  }
}
