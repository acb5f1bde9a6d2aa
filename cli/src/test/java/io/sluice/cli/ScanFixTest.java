package io.sluice.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code scan --fix}, and the lines that {@code scan} suggests. */
class ScanFixTest {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final String ROW =
      "{\"ip\":\"192.0.2.7\",\"url\":\"/u/ann@example.com?from=192.0.2.7&token=s3cr3t-s3cr3t&page=2\",\"h\":{\"Authorization\":\"abc-s3cr3t\"}}\n";
  private static final String COLUMNS = "columns: {ip: ip, url: string, h: json}";
  private static final String ROLES =
      "roles: {r: &reads {grants: [{scope: t, permissions: [ALL]}]}, s: *reads}\n";

  @TempDir Path folder;

  @Test
  void itKeepsCommentsAndLayoutAndGivesOneMaskForAllFindingsInAUrl() throws IOException {
    String before =
        """
        # The shop's requests.
        tables:
          t.t:
            columns: {ip: ip, url: string, h: json}   # as nginx writes them
            column_policies:
              own:
                blocked_columns:
                - ip   # legal said so
                masked_columns:
                  url:
                    drop_query:   # why not
                      - utm
                roles: [read_only]

        # Readers
        accounts: {a: {roles: [read_only]}}
        """;
    Path policy = write("p.yaml", before);

    assertThat(fix(policy, ROW).assertExit(0).out()).contains("+        - h.Authorization");

    assertThat(policy)
        .hasContent(
            before
                .replace("legal said so\n", "legal said so\n        - h.Authorization\n")
                .replace(
                    "url:\n            drop_query:   # why not\n              - utm",
                    "url: [{drop_query: [from, token, utm]}, {scrub: [email]}]  # why not"));
    assertThat(fix(policy, ROW).assertExit(0).err()).contains("nothing to fix");
  }

  @Test
  void itSaysThatItLeavesAFindingThatDoesNotFailTheScan() throws IOException {
    Path policy =
        write("p.yaml", "tables: {t.t: {" + COLUMNS + "}}\naccounts: {a: {roles: [read_only]}}");

    CommandResult result = fix(policy, "{\"url\":\"/u/ann@example.com\"}").assertExit(0);

    assertThat(result.out()).contains("an email address comes out in url");
    assertThat(result.err()).contains("add the lines for the others by hand");
    assertThat(fix(policy, "{\"url\":\"/u\"}").assertExit(0).err()).doesNotContain("by hand");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        // A first column policy for r would lift the block that b has through s.
        "tables: {t.t: {COLUMNS, column_policies: {c: {roles: [s], blocked_columns: [ip, url,"
            + " h]}}}}\n"
            + "ROLES accounts: {a: {roles: [r]}, b: {roles: [r, s]}}",
        // Each of two roles must hide a field.
        "tables: {t.t: {COLUMNS, column_policies: {c: {roles: [r], blocked_columns: [ip]}, d:"
            + " {roles: [s], masked_columns: {ip: hash}}}}}\n"
            + "ROLES accounts: {a: {roles: [r, s]}}",
        // The list of blocks is also another policy's list of what is allowed.
        "tables: {t.t: {COLUMNS, column_policies: {c: {roles: [r], blocked_columns: &l [ip]}, d:"
            + " {roles: [s], allowed_columns: *l}}}}\n"
            + "ROLES accounts: {a: {roles: [r]}, b: {roles: [s]}}",
        """
        tables: {t.t: {columns: {ip: {type: ip, tags: [pii]}, url: string, h: json}}}
        column_policies: {c: {roles: [r], blocked_tags: [pii]}}
        ROLES accounts: {a: {roles: [r]}}\
        """,
        "tables:\n  t.t:\n    COLUMNS\n    column_policies:\nROLES accounts: {a: {roles: [r]}}"
      })
  void itOnlyEverNarrows(String text) throws IOException {
    String yaml = text.replace("COLUMNS", COLUMNS).replace("ROLES ", ROLES);
    Path old = write("old.yaml", yaml);
    Path policy = write("p.yaml", yaml);

    fix(policy, ROW).assertExit(0);

    CommandResult.sluice("diff", old, policy).assertExit(0);
    scan(policy, ROW).assertExit(0);
    assertThat(
            CommandResult.sluiceWith(
                    Map.of("SLUICE_HASH_KEY", "k".repeat(16)),
                    ROW,
                    "filter",
                    "-p",
                    policy,
                    "--account",
                    "a")
                .out())
        .contains("page=2")
        .doesNotContain("s3cr3t");
  }

  @Test
  void itEditsTheFileThatHasTheRuleInItsOwnEncodingAndKeepsJsonValid() throws IOException {
    String main =
        "include: [rules.json]\ntables: {t.t: {"
            + COLUMNS
            + "}}\naccounts: {a: {roles: [read_only]}}\n";
    Path policy = write("p.yaml", main);
    Path rules =
        Files.writeString(
            folder.resolve("rules.json"),
            """
            \uFEFF{"tables": {"t.t": {"column_policies": {\r
            \t"c": {"roles": ["read_only"], "blocked_columns": ["ip"]}}}}}\r
            """,
            StandardCharsets.UTF_16LE);

    fix(policy, ROW).assertExit(0);

    assertThat(policy).hasContent(main);
    String edited = Files.readString(rules, StandardCharsets.UTF_16LE);
    assertThat(edited).startsWith("\uFEFF").contains("{\r\n\t\"c\"");
    assertThat(CommandResult.parseJson(edited.substring(1)).findValue("blocked_columns"))
        .hasToString("[\"ip\",\"h.Authorization\"]");
  }

  @Test
  void itWritesNothingIfAFindingCannotBeFixed() throws IOException {
    // Only `undeclared: drop` hides this key, and then the pattern could match nothing.
    String text =
        "tables: {t.t: {columns: {n: int8}, undeclared: keep, column_policies: {c: {roles:"
            + " [read_only], blocked_columns: ['x*']}}}}\n"
            + "accounts: {a: {roles: [read_only]}}\n";
    Path policy = write("p.yaml", text);

    assertThat(
            fix(policy, "{\"xip\":\"192.0.2.7\",\"192.0.2.7\":1,\"password\":\"a\"}")
                .assertExit(1)
                .err())
        .contains("no file was changed");
    assertThat(policy).hasContent(text);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "aws-waf/requests.json",
        "azure/events.jsonl",
        "opentelemetry/logs.jsonl",
        "nginx/access.log"
      })
  void inferAndOneRuleAndAFixLeadToACleanView(String example) throws IOException {
    Path log = Path.of("../examples").resolve(example);
    String starter = CommandResult.sluice("infer", log, "--table", "t.t").assertExit(0).out();
    String address =
        starter
            .lines()
            .filter(line -> line.matches(".*holds (a client|an email) address.*"))
            .findFirst()
            .orElseThrow()
            .strip()
            .split(": ", 2)[0];
    Path policy =
        write(
            "p.yaml",
            starter
                + "    column_policies: {own: {roles: [read_only], blocked_columns: ["
                + address
                + "]}}\n"
                + InferTest.READER);

    CommandResult.sluice("scan", "--fix", "-p", policy, log).assertExit(0);

    CommandResult.sluice("scan", "-p", policy, log).assertExit(0);
  }

  /**
   * Law: each suggested line, put into the column policy, passes {@code check} and closes its
   * finding.
   */
  @ParameterizedTest
  @MethodSource("seeds")
  void everySuggestedLineIsValidAndClosesItsFinding(long seed) throws IOException {
    LeakyLog log = new LeakyLog(new Random(seed));
    Path policy = folder.resolve("policy.json");
    JSON.writeValue(policy.toFile(), log.policy);
    List<String> lines = scan(policy, log.rows).lines();
    String headline = "";
    for (String line : lines) {
      headline = line.startsWith(" ") ? headline : line;
      if (line.startsWith("  fix  ")) {
        JSON.writeValue(policy.toFile(), log.policyWith(line.substring("  fix  ".length())));
        CommandResult.sluice("check", "-p", policy).assertExit(0);
        assertThat(scan(policy, log.rows).lines())
            .as("%s%n%s%n%s", log.policy, log.rows, line)
            .doesNotContain(headline);
      }
    }
    JSON.writeValue(policy.toFile(), log.policy);
    fix(policy, log.rows).assertExit(0);
    scan(policy, log.rows).assertExit(0);
  }

  /** The quick suite tries a few fixed cases, and {@code -Plaws} many fresh ones. */
  static LongStream seeds() {
    return Boolean.getBoolean("sluice.longLaws") ? new Random().longs(150) : LongStream.range(0, 6);
  }

  private Path write(String name, String text) throws IOException {
    return Files.writeString(folder.resolve(name), text);
  }

  private static CommandResult scan(Path policy, String rows) {
    return CommandResult.sluiceWith(Map.of(), rows, "scan", "-p", policy);
  }

  private static CommandResult fix(Path policy, String rows) {
    return CommandResult.sluiceWith(Map.of(), rows, "scan", "--fix", "-p", policy);
  }
}
