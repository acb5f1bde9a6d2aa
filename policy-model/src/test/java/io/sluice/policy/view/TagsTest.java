package io.sluice.policy.view;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sluice.policy.reference.TestPolicies;
import io.sluice.policy.report.explain.AccessReasons;
import io.sluice.policy.yaml.InvalidFileException;
import io.sluice.policy.yaml.Problem;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Column policies that name tags. */
class TagsTest {
  private static final String POLICY =
      """
      tables:
        t.t:
          columns:
            id: int64
            ip: {type: ip, tags: [pii, network]}
            user: {type: json, tags: [PII]}
            user.name: {type: string, tags: [pii]}
        t.plain:
          columns: {id: int64, secret: string}
          column_policies: {own: {blocked_columns: [secret], roles: [other]}}
      column_policies: {top: {%s}}
      roles:
        r: {grants: [{scope: t, permissions: [select_sql]}]}
        other: {grants: [{scope: t, permissions: [select_sql]}]}
        idle: {}
      accounts: {a: {roles: [r, other, idle]}}
      """;

  private static final String AVRO =
      """
      {"type": "record", "name": "R", "fields": [
        {"name": "id", "type": "string"},
        {"name": "mail", "type": "string", "confluent:tags": ["PII"]},
        {"name": "phone", "type": ["null", {"type": "string", "confluent:tags": ["PII"]}]},
        {"name": "byName", "type": {"type": "map", "values": {"type": "array", "items":
          {"type": "record", "name": "P", "fields": [
            {"name": "id", "type": "string"},
            {"name": "ssn", "type": "string", "confluent:tags": ["PII"]}]}}}},
        {"name": "next", "type": ["null", "R"]}]}
      """;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          blocked_tags: [pii]                                   | {id: 1}
          blocked_tags: [network]                               | {id: 1, user: {name: x}}
          blocked_tags: [network], masked_tags: {pii: redact}   | {id: 1, user: REDACTED}
          masked_tags: {network: {ip_prefix: [24, 48]}}         | {id: 1, ip: 192.0.2.0, user: {name: x}}
          """)
  void aTagHidesEveryColumnThatHasIt(String keys, String expected) {
    View view = load(keys + ", roles: [r]").view("a", "t.t").orElseThrow();

    assertThat(
            TestPolicies.runView(
                TestPolicies.engine(view),
                TestPolicies.yamlToJson("{id: 1, ip: 192.0.2.7, user: {name: x}}").getBytes(UTF_8)))
        .isEqualTo(TestPolicies.yamlToJson(expected));
  }

  @Test
  void aMaskOnTheColumnWinsOverThatOfItsTag() {
    assertThat(
            TestPolicies.runView(
                "columns: {a: {type: ip, tags: [x]}, b: {type: ip, tags: [x]}}"
                    + TestPolicies.columnPolicyKeys(
                        "masked_tags: {x: redact}, masked_columns: {a: {ip_prefix: [8, 8]}}"),
                TestPolicies.yamlToJson("{a: 10.1.1.1, b: 10.1.1.1}")))
        .isEqualTo(TestPolicies.yamlToJson("{a: 10.0.0.0, b: REDACTED}"));
  }

  @Test
  void aTopLevelPolicyLiftsNoBlockInATableWithoutItsTags() {
    ViewCatalog policy = load("blocked_tags: [pii], roles: [r]");

    assertThat(policy.view("a", "t.plain").orElseThrow().blockedColumns())
        .containsExactly("secret");
    assertThat(policy.warnings()).isEmpty();
    assertThat(AccessReasons.explainColumn(policy.view("a", "t.t").orElseThrow(), "ip"))
        .isEqualTo("column policy top (role r; tag pii)");
  }

  @ParameterizedTest
  @ValueSource(strings = {"blocked_tags: [pii]", "masked_tags: {pii: hash}"})
  void avroTagsHoldInMapsArraysAndEveryLevelOfARecursion(String keys) {
    ViewCatalog policy =
        TestPolicies.catalogOfTable(
            TestPolicies.avroKeys(new Schema.Parser().parse(AVRO), "raw")
                + TestPolicies.columnPolicyKeys(keys));
    View view = policy.view("a", "t.t").orElseThrow();
    String level =
        "{id: shown, mail: MARK, phone: MARK, byName: {k.k: [{id: shown, ssn: MARK}]}, next: %s}";
    String row = level.formatted(level.formatted(level.formatted("null")));

    assertThat(
            TestPolicies.runView(
                TestPolicies.engine(view),
                view.table()
                    .format()
                    .fileFormat()
                    .fromJson(TestPolicies.yamlToJson(row).getBytes(UTF_8))))
        .doesNotContain("MARK")
        .matches("(.*shown){6}.*");
    assertThat(policy.warnings()).isEmpty();
  }

  @Test
  void aFieldThatCannotTakeItsTagsMaskIsBlocked() {
    View view =
        TestPolicies.view(
            TestPolicies.protobufKeys(
                    "syntax = \"proto3\"; message M { int32 age = 1; string name = 2; }")
                + ", columns: {age: {tags: [pii]}, name: {tags: [pii]}}"
                + TestPolicies.columnPolicyKeys("masked_tags: {pii: redact}"));

    assertThat(view.blockedColumns()).containsExactly("age");
    assertThat(view.maskedColumns()).containsOnlyKeys("name");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          blocked_tags: [pii, netwrk], roles: [r]                    | no column of any table has the tag `netwrk`
          masked_tags: {pii: hush}, roles: [r]                       | there is no mask `hush`
          masked_tags: {pii: hash, network: redact}, roles: [r]      | two different masks for `ip`
          blocked_columns: [ip], roles: [r]                          | has no key `blocked_columns`
          blocked_tags: [], roles: [r]                               | restricts nothing
          blocked_tags: [pii]                                        | needs `roles`
          """)
  void aMistakeIsAnError(String keys, String message) {
    assertThatThrownBy(() -> load(keys))
        .isInstanceOf(InvalidFileException.class)
        .hasMessageContaining(message);
  }

  @Test
  void aTablesOwnPolicyNeedsItsTagsInThatTable() {
    assertThatThrownBy(
            () ->
                TestPolicies.catalogOfTable(
                    "columns: {a: {tags: [x]}}"
                        + TestPolicies.columnPolicyKeys("blocked_tags: [y]")))
        .hasMessageContainingAll("no column of table t.t has the tag `y`", "column a needs `type`");
  }

  @Test
  void whatSeemsHiddenAndIsNotGetsAWarning() {
    assertThat(
            Stream.of(
                    load("blocked_tags: [pii], roles: [idle]"),
                    TestPolicies.catalogOfTable(
                        "columns: {a: {type: ip, tags: [pii]}, b: {type: ip, tags: [pi]}}"
                            + TestPolicies.columnPolicyKeys("blocked_tags: [pii]")),
                    TestPolicies.catalogOfTable(
                        TestPolicies.avroKeys(new Schema.Parser().parse(AVRO), "confluent")
                            + ", undeclared: keep"
                            + TestPolicies.columnPolicyKeys("blocked_tags: [pii]")))
                .flatMap(policy -> policy.warnings().stream())
                .map(Problem::message))
        .containsExactly(
            "column policy top has no effect for role idle, which has no grant on t.t",
            "no column policy hides the tag `pi`",
            "a field that only a writer's schema has is kept, even with the tag `pii`");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          "ssn", "type": "string", "confluent:tags": [     | "PPI",            |  | no column policy hides the tag `PPI` of a schema
          "ssn", "type": "string", "confluent:tags": [     | {"name": "PII"},  |  | no column policy hides the tag `{name=PII}` of a schema
          "name": "R",   | "confluent:tags": ["PII"],                          |  | on a table's whole record hides nothing
          "name": "R",   | "doc": "",      | byName.id: {type: string, tags: [pii]} | `byName.id` names a key of a map
          "name": "R",   | "doc": "",      | id: {tags: ["pii,secret"]}             | no column policy hides the tag `pii,secret`
          """)
  void aTagThatHidesLessThanItSeemsToGetsAWarning(
      String after, String inserted, String column, String message) {
    Schema schema =
        new Schema.Parser()
            .parse(
                AVRO.replace(after, after + inserted)
                    .replace(
                        "{\"name\": \"next\", \"type\": [\"null\", \"R\"]}",
                        "{\"name\": \"n\", \"type\": \"int\"}"));

    assertThat(
            TestPolicies.catalogOfTable(
                    TestPolicies.avroKeys(schema, "raw")
                        + ", columns: {"
                        + (column == null ? "" : column)
                        + "}"
                        + TestPolicies.columnPolicyKeys("blocked_tags: [pii]"))
                .warnings())
        .singleElement()
        .extracting(Problem::message)
        .asString()
        .contains(message);
  }

  @Test
  void aWeakerMaskOnItsParentDoesNotStandInForATags() {
    assertThatThrownBy(
            () ->
                TestPolicies.catalogOfTable(
                    "columns: {b: {type: json_text, tags: [x]}, b.mail: {type: string, tags: [x]}}"
                        + TestPolicies.columnPolicyKeys(
                            "masked_tags: {x: hash}, masked_columns: {b: drop_query}")))
        .hasMessageContaining("`b` is masked whole");
  }

  private static ViewCatalog load(String keys) {
    return TestPolicies.load(POLICY.formatted(keys));
  }
}
