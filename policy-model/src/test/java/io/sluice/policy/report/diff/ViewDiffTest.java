package io.sluice.policy.report.diff;

import static io.sluice.policy.reference.TestPolicies.columnPolicyKeys;
import static io.sluice.policy.reference.TestPolicies.rowPolicyKeys;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.policy.reference.FilterGenerator;
import io.sluice.policy.reference.LawRuns;
import io.sluice.policy.reference.ReferenceEvaluator;
import io.sluice.policy.reference.ReferenceJson;
import io.sluice.policy.reference.TestPolicies;
import io.sluice.policy.view.View;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ViewDiffTest {
  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      quoteCharacter = '~',
      textBlock =
          """
          n > 399 | n >= 400 | same
          d > 399 | d >= 400 | narrower
          n IN (1, 2, 3) | n BETWEEN 1 AND 3 | same
          n = 1 OR n != 1 | n IS NOT NULL | same
          n IS NULL OR n IS NOT NULL | true | wider
          s != 'a' | s != 'a' OR s IS NULL | wider
          NOT (s = 'a' OR b) | s <> 'a' AND b = false | same
          s LIKE 'ab%' | startsWith(s, 'a') | wider
          s >= 'a' AND s < 'b' | startsWith(s, 'a') | same
          s = 'a' | s = 'b' | different
          isIPAddressInRange(ip, '10.0.0.0/9') OR isIPAddressInRange(ip, '10.128.0.0/9') | isIPAddressInRange(ip, '10.0.0.0/8') | same
          at > '2020-01-01' | at >= '2020-01-01' | wider
          s = 'a' | s = 'a' AND match(t, 'x+y') | narrower
          s = 'a' AND t LIKE '%bot%' | t LIKE '%bot%' | wider
          length(s) > 5 | length(s) > 3 | wider
          xxHash64(s) % 100 < 5 | xxHash64(s) % 100 < 10 | wider
          xxHash64(s) % 100 < 5 | xxHash64(s) % 100 IN (0, 1) | narrower
          xxHash64(s) % 100 < 100 | s IS NOT NULL | same
          xxHash64(s) % 100 < 5 | xxHash64(t) % 100 < 5 | different
          domain(s) = 'a.com' | lower(domain(s)) IN ('a.com', 'b.com') OR domain(s) = 'a.com' | wider
          extractURLParameter(s, 'a') = 'x' | extractURLParameter(s, 'b') = 'x' | different
          splitByChar('/', path(s))[2] = 'a' | splitByChar('/', path(s))[2] IN ('a', 'b') | wider
          intDiv(n, 100) = 5 | intDiv(n, 100) >= 4 | wider
          match(s, 'a') | match(s, '[a]') | unknown
          """)
  void judgesRows(String before, String after, String verdict) {
    assertThat(
            diff(
                    FilterGenerator.COLUMNS + rowPolicyKeys(before),
                    FilterGenerator.COLUMNS + rowPolicyKeys(after))
                .rowVerdict())
        .hasToString(verdict);
  }

  @Test
  void aChangedNullValueOrTypeCounts() {
    String table = "columns: {s: string}" + rowPolicyKeys("s != 'a'");
    assertThat(diff(table + ", null_values: ['-']", table).exampleRow().orElseThrow())
        .hasToString("{\"s\":\"-\"}");
    assertThat(
            diff(
                    "columns: {s: string}" + rowPolicyKeys("s = '200'"),
                    "columns: {s: int64}" + rowPolicyKeys("s = '200'"))
                .mayWidenAccess())
        .isTrue();
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      textBlock =
          """
          blocked_columns: [ip] | masked_columns: {ip: redact} | ip | ''
          masked_columns: {ip: {ip_prefix: [16, 48]}} | masked_columns: {ip: {ip_prefix: [24, 48]}} | ip | ''
          masked_columns: {ip: {ip_prefix: [24, 48]}} | masked_columns: {ip: hash} | ip | ip
          masked_columns: {u: drop_query} | masked_columns: {u: {drop_query: [a]}} | u | u
          masked_columns: {u: {drop_query: ['*']}} | masked_columns: {u: drop_query} | u | u
          masked_columns: {u: drop_query} | masked_columns: {u: [drop_query, {scrub: [ip]}]} | '' | u
          masked_columns: {u: {scrub: [ip]}} | masked_columns: {u: [drop_query, {scrub: [ip]}]} | u | u
          masked_columns: {u: [drop_query, {scrub: [ip]}]} | masked_columns: {u: [drop_query, {scrub: [ip, card]}]} | '' | u
          masked_columns: {u: {drop_query: [a]}} | masked_columns: {u: {drop_query: [a, b]}} | '' | u
          blocked_columns: [h.cookie] | blocked_columns: [u] | h.cookie | u
          blocked_columns: [h.cookie] | blocked_columns: [h.Cookie] | '' | ''
          blocked_columns: [h.x-*] | blocked_columns: [h.*] | '' | h.*
          blocked_columns: [h.x-*] | blocked_columns: [h.x-api-key] | h.x-* | ''
          blocked_columns: [h.x-*] | blocked_columns: [h.*-key] | h.x-* | h.*-key
          blocked_columns: [h.a*] | blocked_columns: [h.a, h.a*b, h.a*] | '' | ''
          blocked_columns: [h.**.pw] | blocked_columns: [h.pw, h.*.pw, h.*.*.pw] | h.**.pw | h
          blocked_columns: [h.0.ip] | blocked_columns: [h.ip] | h.0.ip | h.ip
          blocked_columns: ["i*"] | blocked_columns: [ip] | '' | ''
          masked_columns: {h.*: redact} | masked_columns: {h.*: redact, h.a: hash} | h.a | ''
          masked_columns: {u: {drop_query: [a*]}} | masked_columns: {u: {drop_query: [ab]}} | u | ''
          masked_columns: {u: {keep_query: [a*]}} | masked_columns: {u: drop_query} | '' | u
          masked_columns: {u: {scrub: [ip, card]}} | masked_columns: {u: {scrub: [ip]}} | u | ''
          allowed_columns: [h.host] | allowed_columns: [h] | h | ''
          masked_columns: {u: hash} | masked_columns: {u: {hash: {domain: a}}} | u | u
          masked_columns: {u: {hash: {domain: a}}} | masked_columns: {u: {hash: {domain: b}}} | u | u
          masked_columns: {u: {hash: {domain: a}}} | masked_columns: {u: {hash: {domain: a, rotate: month, by: at}}} | '' | u
          masked_columns: {u: {hash: {rotate: day, by: at}}} | masked_columns: {u: {hash: {rotate: month, by: at}}} | u | ''
          masked_columns: {u: {hash: {rotate: day, by: at}}} | masked_columns: {u: {hash: {rotate: hour, by: at2}}} | u | u
          masked_columns: {ip: {ip_pseudonym: {rotate: hour, by: at}}} | masked_columns: {ip: ip_pseudonym} | ip | ''
          masked_columns: {ip: hash} | masked_columns: {ip: ip_pseudonym} | ip | ip
          blocked_columns: [at], masked_columns: {u: redact} | blocked_columns: [at], masked_columns: {u: [redact, {hash: {rotate: day, by: at}}]} | u | ''
          blocked_columns: [at] | blocked_columns: [at], masked_columns: {u: {hash: {rotate: day, by: at}}} | u | u
          masked_columns: {u: {keep_last: 3}} | masked_columns: {u: {keep_last: 4}} | u | u
          masked_columns: {u: {round: 1}} | masked_columns: {u: {round: 2}} | u | ''
          masked_columns: {u: {scrub: [ip]}} | masked_columns: {u: {scrub: {find: [ip], with: hash}}} | u | ''
          masked_columns: {h: {scrub: {find: [ip], deep: true}}} | masked_columns: {h: {scrub: {find: [ip, email], deep: true}}} | '' | h
          masked_columns: {h: {scrub: {find: [ip], deep: true}}} | masked_columns: {h: redact} | '' | h
          """)
  void judgesColumns(String before, String after, String gained, String lost) {
    String table =
        "columns: {ip: ip, u: string, h: json"
            + (before.contains("by:") || after.contains("by:")
                ? ", at: datetime, at2: datetime}"
                : "}");
    ViewDiff diff = diff(table + columnPolicyKeys(before), table + columnPolicyKeys(after));
    assertThat(
            List.of(String.join(",", diff.columnsGained()), String.join(",", diff.columnsLost())))
        .containsExactly(gained, lost);
  }

  /** Using up the budget of a search takes seconds, so this runs with the long laws. */
  @Test
  @EnabledIfSystemProperty(named = "sluice.longLaws", matches = "true")
  void patternsThatAreTooManyToCompareCountAsAGainUnlessTheyAreTheSame() {
    Function<String, String> table =
        letters ->
            "columns: {h: json}"
                + columnPolicyKeys(
                    "blocked_columns: "
                        + letters
                            .chars()
                            .mapToObj(Character::toString)
                            .map(letter -> "'h.**." + letter + ".**.x" + letter + "'")
                            .toList());
    assertThat(
            diff(table.apply("abcdefghijklmno"), table.apply("abcdefghijklmnop")).columnsGained())
        .containsExactly("(patterns that are too many to compare)");
    assertThat(diff(table.apply("abcdefghijklmno"), table.apply("onmlkjihgfedcba")).isUnchanged())
        .isTrue();
  }

  @Test
  void keepingMoreOfARecordIsAGain() {
    String table = "columns: {a: string}";
    assertThat(
            diff(table, table + ", undeclared: keep, keep_key: true, keep_headers: [trace]")
                .columnsGained())
        .containsExactly("(undeclared fields)", "(key)", "(header trace)");
    assertThat(
            diff(
                    "undeclared: keep, columns: {a: string, ip: ip}"
                        + columnPolicyKeys("blocked_columns: [ip]"),
                    table + ", undeclared: keep")
                .columnsGained())
        .containsExactly("ip");
    assertThat(diff(table, table + ", topic: other").rowVerdict())
        .isEqualTo(ViewDiff.Verdict.UNKNOWN);
  }

  @Test
  void aNewFieldInAnAvroRecordIsAGain() {
    Function<String, String> table =
        more ->
            TestPolicies.avroKeys(
                new Schema.Parser()
                    .parse(
                        "{\"type\":\"record\",\"name\":\"R\",\"fields\":[{\"name\":\"g\",\"type\":{\"type\":\"record\",\"name\":\"G\",\"fields\":[{\"name\":\"a\",\"type\":\"int\"}"
                            + more
                            + "]}}]}"),
                "raw");
    assertThat(
            diff(table.apply(""), table.apply(",{\"name\":\"b\",\"type\":\"int\"}"))
                .columnsGained())
        .containsExactly("g.b");
  }

  @Test
  void noVerdictOnGeneratedPairsIsContradictedOrNeedlesslyUnknown() {
    Map<ViewDiff.Verdict, Integer> verdicts = new EnumMap<>(ViewDiff.Verdict.class);
    Random random = new Random(LawRuns.seedFor("noVerdictOnGeneratedPairs"));
    for (int round = 0; round < LawRuns.tries(10_000); round++) {
      boolean exact = round % 4 != 0;
      FilterGenerator generator = new FilterGenerator(random, exact);
      String shared = "(" + generator.randomFilter(2) + ")";
      Supplier<String> table =
          () ->
              FilterGenerator.COLUMNS
                  + (random.nextInt(5) == 0 ? ", null_values: ['-', '7', '^']" : "")
                  + rowPolicyKeys(
                      List.of(
                              shared,
                              shared + " AND " + generator.randomFilter(1),
                              shared + " OR " + generator.randomFilter(1),
                              generator.randomFilter(2))
                          .get(random.nextInt(4)));
      View before = TestPolicies.view(table.get());
      View after = TestPolicies.view(table.get());
      ViewDiff diff = new ViewComparer().compare(Optional.of(before), Optional.of(after));
      String pair =
          round + ": " + before.rowFilterText() + " to " + after.rowFilterText() + " is " + diff;
      verdicts.merge(diff.rowVerdict(), 1, Integer::sum);
      assertThat(exact && diff.rowVerdict() == ViewDiff.Verdict.UNKNOWN).as(pair).isFalse();
      assertThat(
              diff.exampleRow().isPresent()
                  || !Set.of(ViewDiff.Verdict.WIDER, ViewDiff.Verdict.DIFFERENT)
                      .contains(diff.rowVerdict()))
          .as(pair)
          .isTrue();
      diff.exampleRow()
          .ifPresent(
              row ->
                  assertThat(change(before, after, row.toString().getBytes(UTF_8)))
                      .as(pair)
                      .isEqualTo(diff.rowVerdict() == ViewDiff.Verdict.NARROWER ? -1 : 1));
      Set<Integer> possible =
          switch (diff.rowVerdict()) {
            case SAME -> Set.of(0);
            case NARROWER -> Set.of(0, -1);
            case WIDER -> Set.of(0, 1);
            case DIFFERENT, UNKNOWN -> Set.of(0, 1, -1);
          };
      assertThat(possible)
          .as(pair)
          .containsAll(
              Stream.generate(generator::randomRow)
                  .limit(possible.size() == 3 ? 1 : 50)
                  .map(row -> change(before, after, row))
                  .toList());
    }
    assertThat(verdicts).hasSize(ViewDiff.Verdict.values().length);
  }

  /** By the reference evaluator: 1 if the row is gained, and -1 if it is lost. */
  private static int change(View before, View after, byte[] json) {
    Object row = ReferenceJson.parse(json).orElseThrow();
    return Boolean.compare(
        ReferenceEvaluator.admits(after, row), ReferenceEvaluator.admits(before, row));
  }

  private static ViewDiff diff(String before, String after) {
    return new ViewComparer()
        .compare(Optional.of(TestPolicies.view(before)), Optional.of(TestPolicies.view(after)));
  }
}
