package io.sluice.policy.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sluice.policy.reference.TestPolicies;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.policy.yaml.InvalidFileException;
import io.sluice.schemas.value.ArrayElements;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.RecordLimits;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * What only JSON can have: framings, broken escapes, and batches that are not what they should be.
 */
class JsonShapesTest {
  private static final String COLUMNS =
      "columns: {n: int64, s: string, q.id: string, r.n: int64, a: array(uint16), h: pairs, h.host:"
          + " string}";

  /** In a record, each character is one byte, and %XX is that byte. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          framing: prefixed       | <134>Jan 31 edge[42]: {"n":1}                        | {"n":1}
          framing: prefixed       | {"n":1}                                              | {"n":1}
          framing: confluent      | %00%00%00%00%7B{"n":1}                               | {"n":1}
          framing: confluent      | {"n":1}                                              | {"n":1}
          framing: connect        | {"payload":{"n":1}, "schema":{"n":2}}                | {"n":1}
          repair: true            | {"s":"say \\x22hi\\x22 \\xC3\\xA9\\x5C\\v"}  | {"s":"say \\"hi\\" é\\\\\\u000b"}
          repair: true            | {"s":"a%FFb%09c%C3"}                                 | {"s":"a�b\\u0009c�"}
          repair: true            | {"s":"NaN\\\\x22","n":-Infinity,"a":[NaN]}       | {"s":"NaN\\\\x22","n":null,"a":[null]}
          repair: true            | {"q":{"ID":"x","id":"1"},"N":1," n":2}               | {"q":{"id":"1"}}
          repair: true, framing: connect | {"schema":null,"payload":{"s":"\\x41"}}     | {"s":"A"}
          rows: r, FILTER r.n = 1 | {"r":[{"n":1},7,[{"n":1}],null,{"n":2}],"n":5}       | {"r":[{"n":1}],"n":5}
          rows: r, FILTER r.n = 1 | { "R" : {"n":1} }                                    | {"r":{"n":1}}
          rows: r, FILTER n = 1   | {"r":"{\\"n\\":1}","n":1}                        |
          rows: ., FILTER n = 1   | [{"n":1,"x":2}, {"n":2}, 1, {"n":1}]                 | [{"n":1},{"n":1}]
          rows: ., FILTER n = 1   | {"n":1}                                              | {"n":1}
          FILTER a[1] = 502       | {"a":502}                                            | {"a":502}
          FILTER h.host = 'a'     | {"h":[["Host","a"]]}                                 | {"h":[["Host","a"]]}
          FILTER h.host = 'a'     | {"h":{"host":"a"}}                                   | {"h":{"host":"a"}}
          FILTER h.host != 'x'    | {"h.host":"a","h":[["host","b"]]}                    |
          FILTER h.host != 'x'    | {"h":[{"name":"host","value":"a","Value":"x"}]}      |
          FILTER h.host != 'x'    | {"h":[{"name":"host","key":"other","value":"a"}]}    |
          FILTER h.host != 'x'    | {"h":[["host","a"],{"host":"x"}]}                    |
          FILTER h.host != 'x'    | {"h":[["host","a"],[["host","x"]]]}                  |
          FILTER h.host = 'a'     | {"h":{"name":"host","value":"a"}}                    | {"h":{"name":"host","value":"a"}}
          FILTER h.host IS NULL   | {"h":[{"name":"a","value":1,"host":"x"}]}            |
          BLOCK h.host            | {"h":{"name":"Host","value":"a"},"n":1}              | {"n":1}
          ALLOW h.host            | {"h":[{"host":"x"},"x",{"name":"host","key":"b","value":"x"},["host","a"],["b","x"]]} | {"h":[["host","a"]]}
          """)
  void isRead(String keys, String record, String expected) {
    assertThat(TestPolicies.runView(engine(keys), bytes(record))).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          undeclared: keep | {"s":"\\x22secret"}                          | ; a table with `repair: true` reads it
          undeclared: keep | secret {"n":1}                                 | ; a table with `framing: prefixed` reads it
          undeclared: keep | secret {"n":NaN}                               | with `framing: prefixed` and `repair: true` reads it
          undeclared: keep | %00%00%00%00%01{"n":1}                         | ; a table with `framing: confluent` reads it
          undeclared: keep | { "schema":{},"payload":{"s":"secret"}}        | ; a table with `framing: connect` reads it
          undeclared: keep | {"payloa\\u0064":{"s":"secret"},"schema":{}}   | ; a table with `framing: connect` reads it
          undeclared: keep | [{"s":"secret"}]                               | ; a table with `rows: .` reads it
          undeclared: keep | {"n":1}{"s":"secret"}                          | more follows it
          framing: connect | {"payload":{"s":"secret"}}                     | ; a table with `framing: plain` reads it
          framing: connect | {"schema":1,"payload":{},"payload":{"n":1}}    | ; a table with `framing: plain` reads it
          repair: true     | {"n":1,"n":2}                                  | two keys for the column `n`
          repair: true     | {"s":"secret\\x2"}                           | invalid JSON at byte 14
          rows: r          | {"r":[{}],"R":[{"s":"secret"}]}                | leads into `r`
          rows: r          | {"r":[{}],"r.n":1}                             | leads into `r`
          rows: r          | {"r":[{"n":1},{"n":1,"N":2}]}                  | `r.n`; a table with `repair: true` reads it
          """)
  void isRefusedWithTheKeyThatWouldReadIt(String keys, String record, String end) {
    assertThatThrownBy(() -> engine(keys).process(bytes(record), null))
        .isInstanceOf(BadRecordException.class)
        .hasMessageEndingWith(end)
        .hasMessageNotContaining("secret");
  }

  @Test
  void aTableMayDeclareAPayloadOfItsOwn() {
    assertThat(
            TestPolicies.runView(
                "columns: {payload.n: int8}", "{\"schema\":1,\"payload\":{\"n\":1}}"))
        .isEqualTo("{\"payload\":{\"n\":1}}");
  }

  @Test
  void rowsStraysRepairsAndUnreadableValuesAreCounted() {
    Engine engine = engine("rows: r, repair: true, FILTER r.n > 0");
    List<Column> unreadable = new ArrayList<>();

    engine.process(bytes("{\"r\":[{\"n\":1},{\"n\":\"x\"},{\"n\":true},{\"n\":2},NaN]}"), null);
    engine.statistics().forEachUnreadableColumn(unreadable::add);

    assertThat(
            List.of(
                engine.statistics().rowCount(),
                engine.rowCount(0),
                engine.statistics().nonObjectCount(),
                unreadable.size()))
        .containsExactly(4, 2, 1, 2);
    assertThat(engine.statistics().wasRepaired()).isTrue();
  }

  @Test
  void pastALimitABatchIsRefusedAndAnArrayIsUnreadable() {
    assertThatThrownBy(
            () ->
                engine("rows: r")
                    .process(
                        bytes("{\"r\":[" + "{},".repeat(RecordLimits.MAX_BATCH_ROWS) + "{}]}"),
                        null))
        .hasMessageContaining("more rows than");
    assertThat(
            IntStream.of(-1, 0)
                .map(
                    more ->
                        engine("FILTER NOT has(a, 2)")
                            .process(
                                bytes(
                                    "{\"a\":\""
                                        + "1,".repeat(ArrayElements.MAX_SIZE + more)
                                        + "1\"}"),
                                null)))
        .containsExactly(1, 0);
  }

  @Test
  void aLargeEnvelopeCannotBeCopiedForEveryTenantWithoutBound() {
    ViewCatalog policy =
        TestPolicies.load(
            """
            tables: {t.t: {rows: r, columns: {s: string, r.n: int64}, row_policies: {p: {roles: [read_only], filter: "r.n = attribute('n')"}}}}
            accounts:
            """
                + IntStream.range(0, 80)
                    .mapToObj(
                        n -> "  a%s: {roles: [read_only], attributes: {n: %s}}\n".formatted(n, n))
                    .collect(joining()));
    String record =
        "{\"s\":\""
            + "x".repeat(1 << 20)
            + "\",\"r\":"
            + IntStream.range(0, 80).mapToObj("{\"n\":%s}"::formatted).toList()
            + "}";

    assertThatThrownBy(
            () ->
                TestPolicies.engine(policy.subscribedViews().toArray(View[]::new))
                    .process(bytes(record), null))
        .hasMessageContaining("64 MiB");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          rows: x                                    | no column lies at or beneath `x`
          rows: h                                    | rows cannot lie in the column `h`
          rows: ., framing: prefixed                 | cannot be an array
          framing: raw                               | `framing` cannot be `raw`
          FILTER a = 1                               | `a` is an array
          FILTER has(n, 1)                           | `n` is no array
          FILTER has(a, n)                           | only constants
          FILTER has(a, 'x')                         | 'x' is not an integer
          FILTER hasAny(a, 1)                        | must be a list in square brackets
          FILTER a[0] = 1                            | counted from 1
          FILTER n IN [1]                            | IN needs a list
          FILTER arrayExists(a)                      | takes a lambda
          FILTER arrayAll(x -> has(a, 1), a)         | a lambda cannot hold another
          FILTER arrayAll(x -> x > 1, a) AND x > 1   | has no column `x`
          """)
  void aMistakeIsAnError(String keys, String message) {
    assertThatThrownBy(() -> engine(keys))
        .isInstanceOf(InvalidFileException.class)
        .hasMessageContaining(message);
  }

  private static Engine engine(String keys) {
    Matcher parts =
        Pattern.compile("(.*?)(?:, )?(?:FILTER (.*)|ALLOW (.*)|BLOCK (.*))?").matcher(keys);
    assertThat(parts.matches()).isTrue();
    return TestPolicies.engine(
        TestPolicies.view(
            (parts.group(1).isEmpty() ? "" : parts.group(1) + ", ")
                + COLUMNS
                + (parts.group(2) == null ? "" : TestPolicies.rowPolicyKeys(parts.group(2)))
                + (parts.group(3) == null
                    ? ""
                    : TestPolicies.columnPolicyKeys("allowed_columns: [" + parts.group(3) + "]"))
                + (parts.group(4) == null
                    ? ""
                    : TestPolicies.columnPolicyKeys("blocked_columns: [" + parts.group(4) + "]"))));
  }

  private static byte[] bytes(String record) {
    return Pattern.compile("%([0-9A-F]{2})")
        .matcher(record)
        .replaceAll(code -> Character.toString(Integer.parseInt(code.group(1), 16)))
        .getBytes(ISO_8859_1);
  }
}
