package io.sluice.policy.report.diff;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sluice.policy.definition.TableKey;
import io.sluice.policy.reference.TestPolicies;
import io.sluice.policy.view.View;
import io.sluice.policy.yaml.InvalidFileException;
import io.sluice.schemas.value.row.BadRecordException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Every table key is read, is in the manual, and is known to {@code diff}. */
class TableKeyContractTest {
  private static final String COLUMNS = "columns: {a: string, b: string}";
  private static final String ROW = "{\"a\":\"x\",\"b\":\"-\",\"c\":\"z\"}";
  private static final String CSV = "format: text, layout: {csv: ";
  private static final String PROTO =
      "syntax = \"proto3\"; message A { string a = 1; } message B { string a = 1; string b = 2; }";

  /** A table's keys before and after one key changes, and a row on which to try both. */
  private record Change(String before, String after, String row) {
    static Change adding(String key) {
      return new Change(COLUMNS, COLUMNS + ", " + key, ROW);
    }
  }

  /** The change of each key that comes closest to showing more. */
  private static Change widening(TableKey key) {
    return switch (key) {
      case TOPIC -> Change.adding("topic: other");
      case QUARANTINE_TOPIC -> Change.adding("quarantine_topic: other");
      case FORMAT -> new Change("columns: {a: string}", TestPolicies.protobufKeys(PROTO), ROW);
      case SCHEMA ->
          new Change(
              TestPolicies.protobufKeys(PROTO),
              TestPolicies.protobufKeys(PROTO.replaceFirst("}", "string c = 3; }")),
              ROW);
      case MESSAGE ->
          new Change(
              TestPolicies.protobufKeys(PROTO),
              TestPolicies.protobufKeys(PROTO) + ", message: B",
              ROW);
      case LAYOUT -> new Change(CSV + "[a, c]}", CSV + "[a, b]}", "{\"a\":\"x\"}");
      case OUTPUT -> new Change(CSV + "[a, b]}", CSV + "[a, b]}, output: lines", "{\"a\":\"x\"}");
      case FRAMING -> new Change(COLUMNS, COLUMNS + ", framing: prefixed", "edge: " + ROW);
      case REPAIR -> new Change(COLUMNS, COLUMNS + ", repair: true", "{\"a\":\"\\x22\"}");
      case ROWS -> new Change(COLUMNS, COLUMNS + ", rows: .", "[" + ROW + "]");
      case COLUMNS -> new Change("columns: {a: string}", COLUMNS, ROW);
      case UNDECLARED -> Change.adding("undeclared: keep");
      case NULL_VALUES ->
          new Change(
              COLUMNS + TestPolicies.rowPolicyKeys("b IS NULL"),
              COLUMNS + TestPolicies.rowPolicyKeys("b IS NULL") + ", null_values: ['-']",
              ROW);
      case KEEP_KEY -> Change.adding("keep_key: true");
      case KEEP_HEADERS -> Change.adding("keep_headers: [trace]");
      case VIEW_TOPICS ->
          new Change(COLUMNS + ", view_topics: {max.message.bytes: 100}", COLUMNS, ROW);
      case REQUIRE_ROW_POLICY ->
          new Change(
              COLUMNS + TestPolicies.rowPolicyKeys("true") + ", require_row_policy: true",
              COLUMNS + TestPolicies.rowPolicyKeys("true"),
              ROW);
      case ROW_POLICIES ->
          new Change(COLUMNS + TestPolicies.rowPolicyKeys("a = 'y'"), COLUMNS, ROW);
      case COLUMN_POLICIES ->
          new Change(COLUMNS + TestPolicies.columnPolicyKeys("blocked_columns: [b]"), COLUMNS, ROW);
    };
  }

  @ParameterizedTest
  @EnumSource(TableKey.class)
  void diffReportsTheChangeUnlessTheEngineGivesTheSame(TableKey key) {
    Change change = widening(key);
    assertThat(change.before + change.after).as("the example sets the key").contains(key + ":");
    View before = TestPolicies.view(change.before);
    View after = TestPolicies.view(change.after);

    ViewDiff diff = new ViewComparer().compare(Optional.of(before), Optional.of(after));

    if (TableKeyEffect.of(key) instanceof TableKeyEffect.ShowsNothing) {
      assertThat(output(after, change.row)).isNotNull().isEqualTo(output(before, change.row));
      assertThat(diff.isUnchanged()).isTrue();
    } else {
      assertThat(diff.mayWidenAccess()).as("diff reports a gain").isTrue();
      // The size of a topic's records says nothing of whether a reader may have them.
      assertThat(new ViewComparer().isProvenSubset(after, before))
          .isEqualTo(key == TableKey.VIEW_TOPICS);
    }
  }

  /**
   * The test above sees only a record's value, and not its key, headers or time. So a claim that a
   * key shows nothing is made twice.
   */
  @Test
  void onlyKeysThatNeverTouchAViewsRecordsShowNothing() {
    assertThat(
            Stream.of(TableKey.values())
                .filter(key -> TableKeyEffect.of(key) instanceof TableKeyEffect.ShowsNothing))
        .as("a key that adds anything to a Kafka record is AddsContent")
        .containsExactly(TableKey.QUARANTINE_TOPIC, TableKey.REQUIRE_ROW_POLICY);
  }

  /** A key that is accepted and never read would be a rule that is not enforced. */
  @ParameterizedTest
  @EnumSource(TableKey.class)
  void aSenselessValueIsRefused(TableKey key) {
    String others = key == TableKey.COLUMNS ? "" : COLUMNS + ", ";
    assertThatThrownBy(() -> TestPolicies.view(others + key + ": [[[]]]"))
        .as("the reader reads `%s`", key)
        .isInstanceOf(InvalidFileException.class);
  }

  @ParameterizedTest
  @EnumSource(TableKey.class)
  void theManualListsIt(TableKey key) throws IOException {
    assertThat(Files.readAllLines(Path.of("../docs/reference/policy.md")))
        .as("a row for `%s` in the table of keys in docs/reference/policy.md", key)
        .anyMatch(line -> line.matches("\\| [^|]*`" + key + "`.*"));
  }

  /** Returns what the view makes of the row, or null if it gets none of it. */
  private static String output(View view, String row) {
    try {
      byte[] record = view.table().format().fileFormat().fromJson(row.getBytes(UTF_8));
      return TestPolicies.runView(TestPolicies.engine(view), record);
    } catch (BadRecordException quarantined) {
      return null;
    }
  }
}
