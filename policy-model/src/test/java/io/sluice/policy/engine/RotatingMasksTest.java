package io.sluice.policy.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.sluice.policy.reference.TestPolicies;
import io.sluice.policy.view.View;
import io.sluice.policy.yaml.YamlText;
import io.sluice.schemas.hiding.mask.HashKey;
import io.sluice.schemas.hiding.mask.HashScope;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.mask.Masker;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.ColumnType;
import java.io.IOException;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Hashes by domain and period, and rounding, as the engine applies them in each format. */
class RotatingMasksTest {
  private static final String DAILY = "{hash: {domain: ads, rotate: day, by: %s}}";
  private static final String AVRO =
      """
      {"type":"record","name":"R","fields":[{"name":"user","type":"string"},{"name":"at","type":"string"},{"name":"lat","type":"double"},
      {"name":"rows","type":{"type":"array","items":{"type":"record","name":"S","fields":[{"name":"user","type":"string"},{"name":"at","type":"string"},{"name":"lat","type":"double"}]}},"default":[]}]}\
      """;
  private static final String PROTO =
      "syntax = \"proto3\"; message R { string user = 1; string at = 2; double lat = 3; repeated S"
          + " rows = 4; } message S { string user = 1; string at = 2; double lat = 3; }";

  @ParameterizedTest
  @ValueSource(strings = {"json", "avro", "protobuf"})
  void aHashMatchesWithinOneUtcDayAndInEveryFormat(String format) throws IOException {
    View view =
        view(format, "columns: {user: string, at: datetime}", "user: " + DAILY.formatted("at"));

    assertThat(run(view, row("ann", "2026-01-31T00:00:00Z")).get("user").asText())
        .isEqualTo(run(view, row("ann", "2026-02-01T00:59:59+01:00")).get("user").asText())
        .isEqualTo(expectedHash("ann", "2026-01-31"))
        .isNotEqualTo(expectedHash("ann", "2026-02-01"));
    assertThat(run(view, row("ann", "soon")).path("user").asText("")).isEmpty();
  }

  @Test
  void aLineOfTextRotatesAndRounds() {
    assertThat(
            TestPolicies.runView(
                "format: text, layout: logfmt, columns: {user: string, at: datetime, lat: double}"
                    + TestPolicies.columnPolicyKeys(
                        "blocked_columns: [at], masked_columns: {lat: {round: 1}, user: "
                            + DAILY.formatted("at")
                            + "}"),
                "user=ann lat=48.8566 at=2026-01-31T08:00:00Z"))
        .isEqualTo("{\"user\":\"" + expectedHash("ann", "2026-01-31") + "\",\"lat\":48.9}");
  }

  @ParameterizedTest
  @ValueSource(strings = {"json", "avro", "protobuf"})
  void aRoundedNumberStaysANumber(String format) throws IOException {
    View view = view(format, "columns: {lat: double}", "lat: {round: 1}");

    assertThat(run(view, row("ann", "")).get("lat")).hasToString("48.9");
    assertThat(view.outputStructure().paths().columns().get("lat").type())
        .isEqualTo(ColumnType.DOUBLE);
  }

  @Test
  void protobufRoundsFloatsAndWrappersAndRefusesWhatHasNoRoom() throws IOException {
    String keys =
        TestPolicies.protobufKeys(
            "syntax = \"proto3\"; import \"google/protobuf/wrappers.proto\"; message R { float a ="
                + " 1; google.protobuf.DoubleValue b = 2; map<string, double> c = 3; int32 n = 4;"
                + " repeated double all = 5; }");
    View view =
        TestPolicies.view(
            keys
                + TestPolicies.columnPolicyKeys(
                    "masked_columns: {a: {round: 1}, b: {round: 0}, c.*: {round: 1}}"));

    assertThat(run(view, "{\"a\":1.49,\"b\":2.5,\"c\":{\"x\":-0.26}}").toString())
        .contains("\"a\":1.5", "\"b\":3", "\"c\":{\"x\":-0.3}");
    for (String mask : List.of("n: {round: 1}", "all: {round: 1}", "a: hash")) {
      assertThatThrownBy(
              () ->
                  TestPolicies.view(
                      keys + TestPolicies.columnPolicyKeys("masked_columns: {" + mask + "}")))
          .hasMessageContaining("cannot be masked");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"json", "avro", "protobuf"})
  void eachRowOfABatchHasItsOwnDay(String format) throws IOException {
    View view =
        TestPolicies.view(
            formatKeys(format)
                + "rows: rows, columns: {user: string, at: datetime, rows.user: string, rows.at:"
                + " datetime}"
                + TestPolicies.rowPolicyKeys("rows.user != 'hidden'")
                + TestPolicies.columnPolicyKeys(
                    "masked_columns: {user: "
                        + DAILY.formatted("at")
                        + ", rows.user: "
                        + DAILY.formatted("rows.at")
                        + "}"));
    Engine engine = TestPolicies.engine(view);
    Random random = new Random(1);
    for (int batch = 0; batch < 30; batch++) {
      List<String> rows = new ArrayList<>();
      List<String> expected = new ArrayList<>();
      for (int n = 0; n <= batch % 6; n++) {
        String user = n > 0 && random.nextInt(4) == 0 ? "hidden" : "u" + random.nextInt(2);
        String day =
            List.of("2026-01-31", "2026-01-31", "2026-02-01", "never").get(random.nextInt(4));
        rows.add(row(user, day));
        if (!user.equals("hidden")) {
          expected.add(day.equals("never") ? "" : expectedHash(user, day));
        }
      }
      JsonNode shown =
          run(engine, view, row("owner", "2020-01-01").replace("}", ",\"rows\":" + rows + "}"));

      assertThat(shown.get("rows").valueStream().map(each -> each.path("user").asText("")))
          .containsExactlyElementsOf(expected);
      assertThat(shown.get("user").asText()).isEqualTo(expectedHash("owner", "2020-01-01"));
      assertThat(engine.statistics().nulledCounts().getOrDefault("rows.user", 0))
          .isEqualTo(Collections.frequency(expected, ""));
    }
  }

  @Test
  void theEnvelopeOfABatchCannotRotateByTheTimeOfARow() {
    assertThatThrownBy(
            () ->
                view(
                    "json",
                    "rows: rows, columns: {user: string, rows.at: datetime}",
                    "user: " + DAILY.formatted("rows.at")))
        .hasMessageContaining("`user` may lie outside the rows of a batch");
  }

  @Test
  void aTagRotatesInEachTableThatHasTheColumnAndIsAnErrorInAnyOther() throws IOException {
    String policy =
        """
        tables: {t.t: {columns: {user: {type: string, tags: [id]}, %s: datetime}}}
        column_policies: {c: {roles: [r], masked_tags: {id: %s}}}
        roles: {r: {grants: [{scope: t, permissions: [ALL]}]}}
        accounts: {a: {roles: [r]}}
        """;
    View view =
        TestPolicies.load(policy.formatted("at", DAILY.formatted("at")))
            .view("a", "t.t")
            .orElseThrow();

    assertThat(view.needsHashKey()).isTrue();
    assertThat(run(view, row("ann", "2026-01-31")).get("user").asText())
        .isEqualTo(expectedHash("ann", "2026-01-31"));
    assertThatThrownBy(() -> TestPolicies.load(policy.formatted("time", DAILY.formatted("at"))))
        .hasMessageContaining("no column of table t.t");
  }

  @Test
  void aHashedFindingMatchesTheColumnWithTheSameValue() throws IOException {
    String hash = DAILY.formatted("at");
    View view =
        view(
            "json",
            "columns: {mail: string, ip: ip, text: string, at: datetime}",
            "mail: "
                + hash
                + ", ip: "
                + hash
                + ", text: {scrub: {find: [email, ip], with: "
                + hash
                + "}}");
    String row =
        "{\"mail\":\"ann@example.com\",\"ip\":\"2001:db8::1\",\"text\":\"ann@example.com"
            + " ?to=ann%40example.com [2001:DB8:0::1]\"";
    JsonNode shown = run(view, row + ",\"at\":\"2026-01-31\"}");

    assertThat(shown.get("text").asText())
        .isEqualTo(
            "%1$s ?to=%1$s [%2$s]".formatted(shown.get("mail").asText(), shown.get("ip").asText()));
    assertThat(run(view, row + "}"))
        .hasToString("{\"mail\":null,\"ip\":null,\"text\":\"REDACTED ?to=REDACTED [REDACTED]\"}");
  }

  @Test
  void aPseudonymIsStillAnAddressForTheNextMaskAndForSinks() throws IOException {
    View view =
        view(
            "json",
            "columns: {a: ip, b: ip, all: array(ip)}",
            "a: ip_pseudonym, b: [ip_pseudonym, {ip_prefix: [24, 48]}], all: ip_pseudonym");
    JsonNode shown =
        run(
            view,
            "{\"a\":\"192.0.2.7\",\"b\":\"192.0.2.200\",\"all\":\"unknown, ::ffff:192.0.2.7\"}");

    assertThat(shown.get("a").asText())
        .doesNotStartWith("192.0.2.")
        .isEqualTo(shown.get("all").asText());
    assertThat(shown.get("b").asText())
        .isEqualTo(shown.get("a").asText().replaceFirst("[0-9]+$", "0"));
    assertThat(view.outputStructure().paths().columns().values())
        .allMatch(column -> column.type() == ColumnType.IP);
  }

  private static String expectedHash(String user, String day) {
    HashScope scope =
        new HashScope("ads", Optional.of(new HashScope.Rotation(HashScope.Period.DAY, "at")));
    return new Masker(
            HashKey.forTests(), Set.of(), column -> LocalDate.parse(day).toEpochDay() * 24)
        .apply(new Mask.Hash(false, scope), Cell.of(user));
  }

  private static String row(String user, String time) {
    return "{\"user\":\"" + user + "\",\"at\":\"" + time + "\",\"lat\":48.8566}";
  }

  private static String formatKeys(String format) {
    return switch (format) {
      case "avro" -> "format: avro, framing: raw, schema: " + YamlText.quote(AVRO) + ", ";
      case "protobuf" -> TestPolicies.protobufKeys(PROTO) + ", ";
      default -> "";
    };
  }

  private static View view(String format, String tableKeys, String masks) {
    return TestPolicies.view(
        formatKeys(format)
            + tableKeys
            + TestPolicies.columnPolicyKeys("masked_columns: {" + masks + "}"));
  }

  private static JsonNode run(View view, String json) throws IOException {
    return run(TestPolicies.engine(view), view, json);
  }

  private static JsonNode run(Engine engine, View view, String json) throws IOException {
    return new ObjectMapper()
        .readTree(
            TestPolicies.runView(
                engine, view.table().format().fileFormat().fromJson(json.getBytes(UTF_8))));
  }
}
