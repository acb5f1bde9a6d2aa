package io.sluice.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The cases in which {@code diff}, {@code explain}, {@code check} and {@code filter} must not
 * reassure.
 */
class ReportCommandsTest {
  private static final String ROLES =
      "roles: {r: &reads {grants: [{scope: t, permissions: [ALL]}]}, s: *reads}\n";

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      quoteCharacter = '~',
      textBlock =
          """
          columns: {user: json, user.role: string}, row_policies: {p: {roles: [r], filter: "ifNull(user.role, '') != 'admin'"}}, column_policies: {c: {roles: [r], allowed_columns: [user.role]}} | user: json | user: string | {"user":"admin"}
          columns: {h: json, h.a: string} | , h.a: string | ~~ | {"h":{"a":"1","a":"x"}}
          columns: {id: string} | id: string | id: string, ID: string}, column_policies: {c: {roles: [r], blocked_columns: [ID]} | {"id":"1","ID":"2"}
          null_values: ['-'], columns: {u: string}, column_policies: {c: {roles: [r], masked_columns: {u: drop_query}}} | ['-'] | [] | {"u":"-"}
          columns: {u: string}, column_policies: {c: {roles: [r], masked_columns: {u: {drop_query: ['*']}}}} | {drop_query: ['*']} | drop_query | {"u":"/a&x"}
          """)
  void diffFailsOnAChangeThatShowsMore(String keys, String from, String to, String row)
      throws IOException {
    Path before = policy("old.yaml", keys, "a: {roles: [r]}");
    Path after = policy("new.yaml", keys.replace(from, to), "a: {roles: [r]}");

    assertThat(filter(after, row).out()).isNotEmpty().isNotEqualTo(filter(before, row).out());
    assertThat(CommandResult.sluice("diff", before, after).assertExit(1).out())
        .contains("Access may grow");
  }

  @Test
  void diffSaysWhenAnAccountLosesAWholeTable() throws IOException {
    Path before = policy("old.yaml", "columns: {n: int8}", "a: {roles: [r]}, b: {roles: [r]}");
    Path after = policy("new.yaml", "columns: {n: int8}", "b: {roles: [r]}, c: {roles: [r]}");

    assertThat(CommandResult.sluice("diff", before, after).assertExit(1).lines())
        .containsSequence("- a on t.t: rows narrower", "    loses all access to this table")
        .endsWith("Access may grow for 1 account. A whole table is taken from 1 account.");
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      textBlock =
          """
          columns: {h: json, n: int8}, column_policies: {c: {roles: [r], allowed_columns: [h.host]}} | ["n"] | {"h":["h.host"]}
          columns: {c: json}, column_policies: {c: {roles: [r], blocked_columns: [c.a]}, d: {roles: [s], allowed_columns: [c.value]}} | [] | {"c.a":["c.value"]}
          columns: {c: json}, column_policies: {c: {roles: [r], masked_columns: {c.a: redact}}, d: {roles: [s], allowed_columns: [c.value]}} | [] | {"c.a":["c.value"]}
          columns: {c: json}, column_policies: {c: {roles: [r, s], blocked_columns: [c.a]}} | ["c.a"] | {}
          """)
  void explainCallsAPathHiddenOnlyIfNothingOfItComesOut(
      String keys, String blocked, String partlyShown) throws IOException {
    Path policy = policy("p.yaml", keys, "a: {roles: [r, s]}");
    JsonNode entry =
        CommandResult.sluice("explain", "-p", policy, "--json").assertExit(0).json().get(0);

    assertThat(entry.get("blocked_columns")).hasToString(blocked);
    assertThat(entry.get("masked_columns")).isEmpty();
    assertThat(entry.get("partly_shown")).hasToString(partlyShown);
    assertThat(CommandResult.sluice("explain", "-p", policy).out().contains("partly shown"))
        .isEqualTo(!partlyShown.equals("{}"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      quoteCharacter = '~',
      textBlock =
          """
          } | s | true
          }, require_row_policy: false | s | false
          , all: {roles: [s], filter: true}} | s | false
          } | read_only | false
          """)
  void checkWarnsOfAnAccountThatReadsEveryTenantsRows(String rest, String role, boolean warns)
      throws IOException {
    Path policy =
        policy(
            "p.yaml",
            "columns: {t: string}, row_policies: {own: {roles: [r], filter: t = currentUser()}"
                + rest,
            "a: {roles: [r]}, b: {roles: [" + role + "]}");
    assertThat(
            CommandResult.sluice("check", "-p", policy)
                .assertExit(0)
                .err()
                .contains("account b reads every row"))
        .isEqualTo(warns);
  }

  @Test
  void filterFailsIfNoRecordHasTheRowsAndCountsWhatMasksMakeNull() throws IOException {
    Path policy =
        policy(
            "p.yaml",
            "rows: records, columns: {records.ip: ip}, column_policies: {c: {roles: [r],"
                + " masked_columns: {records.ip: {ip_prefix: [24, 48]}}}}",
            "a: {roles: [r]}");

    assertThat(filter(policy, "{\"events\":[{}]}").assertExit(1).err())
        .contains("no record has `records`");
    filter(policy, "{\"events\":[{}]}\n{\"records\":[]}").assertExit(0);
    assertThat(filter(policy, "{\"records\":[{\"ip\":\"a\"},{\"ip\":\"b\"}]}").assertExit(0).err())
        .contains("column records.ip had 2 values that its mask made null");
  }

  private Path policy(String name, String tableKeys, String accounts) throws IOException {
    return Files.writeString(
        folder.resolve(name),
        "tables: {t.t: {" + tableKeys + "}}\n" + ROLES + "accounts: {" + accounts + "}\n");
  }

  private static CommandResult filter(Path policy, String rows) {
    return CommandResult.sluiceWith(Map.of(), rows, "filter", "-p", policy, "--account", "a");
  }
}
