package io.sluice.policy.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sluice.policy.reference.LawRuns;
import io.sluice.policy.reference.ReferenceLines;
import io.sluice.policy.reference.TestPolicies;
import io.sluice.policy.reference.TextRows;
import io.sluice.policy.report.diff.ViewComparer;
import io.sluice.policy.view.View;
import io.sluice.policy.yaml.InvalidFileException;
import io.sluice.policy.yaml.YamlText;
import io.sluice.schemas.format.builtin.FormatType;
import io.sluice.schemas.value.row.BadRecordException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.stream.Stream;
import org.apache.avro.SchemaBuilder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What text tables and {@code line} columns give, case by case. */
class TextRecordsTest {
  private static final String COMBINED =
      "192.0.2.77 - ada [31/Jan/2026:08:00:00 +0100] \"GET /a?k=1 HTTP/1.1\" 200 5 \"-\""
          + " \"tool/1\"";
  private static final String REQUEST = "format: text, layout: {nginx: '$status \"$request\"'}";

  /**
   * Each line has a layout with any further keys, a filter, a column policy, a line, and its view
   * or why it is refused.
   */
  private static final String CASES =
      """
      combined | time_local = '2026-01-31 07:00:00' AND request.uri = '/a?k=1' AND http_referer IS NULL | allowed_columns: [request, status] | COMBINED | {"request":"GET /a?k=1 HTTP/1.1","status":200}
      common | | allowed_columns: [body_bytes_sent] | COMBINED | {"body_bytes_sent":5}
      combined | | allowed_columns: [request.method] | COMBINED | {"request":"GET - -"}
      combined | | allowed_columns: [request], blocked_columns: [request.uri] | COMBINED | {"request":"GET - HTTP/1.1"}
      combined | | allowed_columns: [request], blocked_columns: ['**.uri'], masked_columns: {request: {scrub: [ip]}} | COMBINED | {"request":"GET - HTTP/1.1"}
      combined | | allowed_columns: [request], masked_columns: {request: redact} | COMBINED | {"request":"REDACTED"}
      combined | | allowed_columns: [request], masked_columns: {'*uest': {scrub: [{match: k=1}]}} | COMBINED | {"request":"GET /a?REDACTED HTTP/1.1"}
      combined | | allowed_columns: [request], masked_columns: {'*': {scrub: [{match: GET}]}, request.uri: drop_query} | COMBINED | {"request":"REDACTED /a HTTP/1.1"}
      combined, output: lines | | blocked_columns: ['remote_*', request], masked_columns: {status: redact} | COMBINED "x" | - - - [31/Jan/2026:08:00:00 +0100] "-" REDACTED 5 "-" "tool/1"
      combined | remote_addr IS NULL OR status = 200 | allowed_columns: [remote_addr, remote_user] | host.example - "" [-] "-" 200 - "" "" | {"remote_addr":"host.example","remote_user":""}
      combined, framing: syslog | | allowed_columns: [remote_addr] | <190>Jan  3 08:00:00 edge nginx: COMBINED | {"remote_addr":"192.0.2.77"}
      combined, framing: syslog | | allowed_columns: [remote_addr] | 2026-01-31T08:00:00.1+01:00 edge nginx COMBINED | {"remote_addr":"192.0.2.77"}
      combined, framing: syslog, output: lines | | | <190>1 2026-01-31T08:00:00Z edge nginx 7 - [a b="]\\""][c] COMBINED | COMBINED
      combined, framing: syslog | | | COMBINED | invalid_line
      combined, framing: cri | | allowed_columns: [status] | 2026-01-31T08:00:00.1Z stdout F COMBINED | {"status":200}
      combined, framing: cri | | | 2026-01-31T08:00:00.1Z stdout P COMBINED | invalid_line
      combined | | | COMBINED<LF>COMBINED | invalid_line
      {nginx: '$host$request_uri $msec'} | msec > '2026-01-01' | | a.example/b/c 1769846400.123 | {"host":"a.example","request_uri":"/b/c","msec":"1769846400.123"}
      {nginx: "'$status ' '$status $pid';"}, output: lines | | blocked_columns: [status] | 200 200 7 | - - 7
      {nginx: '$http_x[$pid]'} | | | a[b[7] | {"http_x":"a[b","pid":7}
      combined | | | shop.example:443 COMBINED | invalid_line
      combined | | | 192.0.2.1, 192.0.2.2, COMBINED | invalid_line
      {nginx: '"$uri$is_args$args"'} | | | "/a b?c" | {"uri_with_args":"/a b?c"}
      {nginx: '"$request"'} | | masked_columns: {request.uri: drop_query} | "- - -" | {"request":"- - -"}
      s3 | | allowed_columns: [user_agent] | 0a b [-] ::1 - R1 REST.GET.OBJECT a "GET /a HTTP/1.1" 200 - 1 1 7 6 "-" "curl/8" - aG9z - - - h - - - | {"user_agent":"curl/8"}
      s3 | | allowed_columns: [object_size] | 0a b [-] - AmazonS3 R1 S3.EXPIRE.OBJECT a "-" - - - 5 - - "-" "-" - aG9z - - - - - - - | {"object_size":5}
      s3 | | allowed_columns: [http_status] | 0a b [-] ::1 - R1 REST.COPY.OBJECT_GET a - 200 - - 5 - - - - - aG9z SigV4 C AuthHeader h TLSv1.3 - - | {"http_status":200}
      s3 | | | 0a b [-] ::1 - R1 REST.GET.OBJECT a "GET /a" 200 - 1 1 1 1 - "x" 403 - - 1 7 6 - - - aG9z - - - h - - - | ambiguous_line
      {nginx: '$status $http_x'} | | | 200 a b c | {"status":200,"http_x":"a b c"}
      {apache: '%v:%p %a %D %t \\"%U%q\\" %{id}C'} | server_port = 80 | | a:80 ::1 +007 [31/Jan/2026:08:00:00 +0100] "/a b?c" x\\ty | {"server_name":"a","server_port":80,"remote_addr":"::1","request_time_us":7,"time_local":"31/Jan/2026:08:00:00 +0100","request_uri":"/a b?c","cookie_id":"x\\ty"}
      haproxy | | allowed_columns: [captured_request_headers] | HAPROXY {secret} "GET / HTTP/1.1" | {}
      haproxy | | allowed_columns: [captured_request_headers] | HAPROXY {a} {secret} "GET / HTTP/1.1" | {"captured_request_headers":"a"}
      haproxy | captured_request_headers = 'a' OR captured_response_headers IS NULL | | HAPROXY {a} "GET / HTTP/1.1" |
      haproxy | request.method IS NULL AND client_ip = '2001:db8::1' | allowed_columns: [request] | HAPROXY "<BADREQ>" | {"request":"<BADREQ>"}
      {w3c: 'c-ip cs(User-Agent)'}, output: lines | c_ip = 'fe80::1' | masked_columns: {cs_user_agent: redact} | fe80::1%3 a+b | fe80::1%3 REDACTED
      {w3c: 'a b'} | | | 1 "x y" | ambiguous_line
      {csv: [a, b, c], separator: ';'}, output: lines | a = 'x<LF>y' | blocked_columns: [b], masked_columns: {c: drop_query} | "x<LF>y";"s;s";"/a""b?c";more | "x<LF>y";;"/a""b"
      {csv: [a, b]} | | | b,B | {"a":"b","b":"B"}
      {csv: [a, b]} | | | a,x | {"a":"a","b":"x"}
      {csv: [a, b]} | | | "a"x,y | invalid_line
      {csv: [a, body]}, columns: {body.n: int8, body: json_text} | body.n = 1 | blocked_columns: [body.ip] | x,"{""n"":1,""ip"":2}" | {"a":"x","body":"{\\"n\\":1}"}
      logfmt, output: lines, columns: {user_id: string, http.path: string} | http.path = '/' | masked_columns: {user_id: redact} | User-Id="a b" other=x http.path=/ | User-Id=REDACTED http.path=/
      logfmt, undeclared: keep, columns: {n: int8} | | blocked_columns: ['**.token'] | n=1 token=x other=y | {"n":1,"other":"y"}
      {regex: '(?P<ip>\\S+) .* (?P<Code>\\d+)'}, columns: {code: uint16} | code = 7 | | ::1 secret 7 | {"ip":"::1","code":7}
      """;

  static Stream<Arguments> cases() {
    return CASES
        .lines()
        .map(
            line ->
                Arguments.of(
                    Stream.of(line.split("\\|", -1))
                        .map(
                            cell ->
                                cell.strip()
                                    .replace("COMBINED", COMBINED)
                                    .replace("<LF>", "\n")
                                    .replace(
                                        "HAPROXY",
                                        "2001:db8::1:443 [03/Jan/2026:08:00:00.001] web a/b"
                                            + " 0/0/1/2/+3 200 +9 - - ---- 1/1/0/0/0 0/0"))
                        .toArray()));
  }

  @ParameterizedTest
  @MethodSource("cases")
  void givesTheRightResult(
      String layout, String filter, String restrictions, String line, String expected) {
    Engine engine =
        TestPolicies.engine(
            TestPolicies.view(
                "format: text, layout: "
                    + layout
                    + (filter.isEmpty() ? "" : TestPolicies.rowPolicyKeys(filter))
                    + (restrictions.isEmpty() ? "" : TestPolicies.columnPolicyKeys(restrictions))));
    try {
      assertThat(
              engine.process(line.getBytes(UTF_8), null) == 0
                  ? ""
                  : new String(engine.output(0), UTF_8))
          .isEqualTo(expected);
    } catch (BadRecordException bad) {
      assertThat(bad.reason()).as(bad.getMessage()).hasToString(expected);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      quoteCharacter = '~',
      textBlock =
          """
          format: text | needs `layout`
          format: text, layout: combind | did you mean `combined`
          format: text, layout: '$status' | describe your own in a mapping
          format: text, layout: logfmt | needs `columns`
          format: text, layout: combined, rows: request | never a batch
          format: text, layout: combined, repair: true | only JSON can be repaired
          format: text, layout: combined, columns: {remote_adr: ip} | the layout has no field `remote_adr`
          format: text, layout: combined, columns: {request.uri: ip} | is always a string
          format: text, layout: {nginx: '$http_a$http_b'} | 1:54: error: `$http_a` and `$http_b` have nothing between them
          format: text, layout: {nginx: '$http_a $status $http_b'} | can both hold all that stands between them
          format: text, layout: {nginx: 'none'} | has no field
          format: text, layout: {nginx: '$pid', csv: [a]} | exactly one of
          format: text, layout: {apache: '%h', escape: json} | goes only with `nginx`
          format: text, layout: {apache: '%h %Z'} | `%Z` is no directive
          format: text, layout: {csv: [a-b, A_B]} | two fields would be the column `a_b`
          format: text, layout: {csv: [a], separator: ab} | one ASCII sign
          format: text, layout: {regex: '(?P<a>x'} | not an RE2 pattern
          format: text, layout: {regex: '(?P<a>x(?P<b>y))'} | lies within another
          format: text, layout: {regex: '(?P<a>x).*'}, output: lines | outside its named groups
          columns: {a: string}, output: lines | this needs `format: text`
          columns: {m: line} | needs a `layout`
          columns: {m: {type: string, layout: combined}} | goes only with `type: line`
          columns: {m.user: string, m: {type: line, layout: combined}} | the layout has no field `m.user`
          columns: {m: {type: line, layout: combined}}, column_policies: {c: {roles: [r], blocked_columns: [m.client]}} | has no column `m.client`
          format: text, layout: combined, column_policies: {c: {roles: [r], masked_columns: {request: drop_query}}, d: {roles: [r], blocked_columns: [request.uri]}} | is masked whole
          """)
  void aTableThatCannotBeReadSafelyIsAnError(String keys, String message) {
    assertThatThrownBy(() -> TestPolicies.view(keys))
        .isInstanceOf(InvalidFileException.class)
        .hasMessageContaining(message);
  }

  @Test
  void aLayoutThatEscapesNothingGetsAWarning() {
    assertThat(
            TestPolicies.catalogOfTable(
                    "format: text, layout: {nginx: '\"$http_a\" \"$http_b\"', escape: none}")
                .warnings()
                .toString())
        .contains("forge whole rows");
  }

  @ParameterizedTest
  @EnumSource(FormatType.class)
  void aLineColumnIsFilteredAndRewrittenInEveryFormat(FormatType format) {
    String schema =
        switch (format) {
          case JSON -> "";
          case AVRO ->
              TestPolicies.avroKeys(
                      SchemaBuilder.record("R").fields().optionalString("m").endRecord(), "raw")
                  + ", ";
          case PROTOBUF ->
              TestPolicies.protobufKeys("syntax = \"proto3\"; message R { optional string m = 1; }")
                  + ", ";
          case TEXT -> TextRows.TABLE_KEYS;
        };
    String table =
        schema + "columns: {m: {type: line, layout: combined}, m.remote_addr: {tags: [pii]}}";
    View view =
        TestPolicies.view(
            table
                + TestPolicies.rowPolicyKeys(
                    "m.request.method = 'GET' AND m.status = 200 OR m IS NOT NULL AND"
                        + " length(m.ident) = 9")
                + TestPolicies.columnPolicyKeys(
                    "masked_tags: {pii: {ip_prefix: [24, 48]}}, blocked_columns: [m.request.uri,"
                        + " m.remote_user]"));
    View hiding = TestPolicies.view(table + TestPolicies.columnPolicyKeys("blocked_tags: [pii]"));

    assertThat(message(view, COMBINED + " appended"))
        .isEqualTo(COMBINED.replace(".77 - ada", ".0 - -").replace("/a?k=1", "-"));
    assertThat(message(view, COMBINED.replace("GET", "PUT"))).isEqualTo("no row");
    assertThat(message(hiding, "192.0.2.77 is no such line")).isNull();
    assertThat(message(TestPolicies.view(table), "no such line")).isEqualTo("no such line");
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      textBlock =
          """
          blocked_columns: [request.uri] | blocked_columns: [request.method] | true
          masked_columns: {request.uri: drop_query} | masked_columns: {request: drop_query} | true
          masked_columns: {request: hash} | allowed_columns: [request.method] | true
          allowed_columns: [request.method] | allowed_columns: [request] | true
          allowed_columns: [request] | allowed_columns: [request.method] | false
          blocked_columns: [request.uri] | blocked_columns: [request] | false
          """)
  void diffKnowsThePartsOfARequest(String before, String after, boolean gains) {
    assertThat(
            mayWiden(
                REQUEST + TestPolicies.columnPolicyKeys(before),
                REQUEST + TestPolicies.columnPolicyKeys(after)))
        .isEqualTo(gains);
  }

  @Test
  void aChangedLayoutOfAColumnIsNeverTheSame() {
    String table =
        "columns: {m: {type: line, layout: {nginx: '%s'}}}"
            + TestPolicies.columnPolicyKeys("blocked_columns: [m.pid]");
    assertThat(mayWiden(table.formatted("$pid $status"), table.formatted("$status $pid"))).isTrue();
    assertThat(mayWiden(table.formatted("$pid $status"), table.formatted("$pid $status")))
        .isFalse();
  }

  @Test
  void aJsonTableNamesTheLayoutOfALine() {
    assertThatThrownBy(
            () ->
                TestPolicies.runView(
                    "columns: {a: string}", "Jan  3 08:00:00 edge nginx: " + COMBINED))
        .hasMessageEndingWith(
            "a table with `format: text` and `layout: combined` and `framing: syslog` reads it");
    assertThatThrownBy(
            () ->
                TestPolicies.runView(
                    "columns: {a: string}", "one two three four five six seven eight = nine"))
        .hasMessageNotContaining("layout");
  }

  /** Backtracking would take hours on each of these. */
  @ParameterizedTest
  @ValueSource(strings = {"\" \"", " [", "\\", " - ", "} {", ", ", " ", "\" 1 1 1 1 1 1 \""})
  void aMegabyteOfHostileTextGivesOneRowOrIsRefused(String piece) {
    ReferenceLines.SAMPLES.forEach(
        (layout, sample) -> {
          Engine engine =
              TestPolicies.engine(TestPolicies.view(ReferenceLines.of(layout).tableKeys()));
          String flood = piece.repeat(LawRuns.tries(1_000_000) / piece.length());
          try {
            assertThat(
                    engine.process(
                        sample
                            .replaceFirst("ada|a b|id=1|$", Matcher.quoteReplacement(flood))
                            .getBytes(UTF_8),
                        null))
                .isOne();
          } catch (BadRecordException bad) {
            assertThat(bad.reason().toString()).isIn("invalid_line", "ambiguous_line", "too_large");
          }
        });
  }

  private static boolean mayWiden(String before, String after) {
    return new ViewComparer()
        .compare(Optional.of(TestPolicies.view(before)), Optional.of(TestPolicies.view(after)))
        .mayWidenAccess();
  }

  /** Returns what the view gets in {@code m}, of a record that has the line there. */
  private static String message(View view, String line) {
    String output =
        TestPolicies.runView(
            TestPolicies.engine(view),
            view.table()
                .format()
                .fileFormat()
                .fromJson(("{\"m\":" + YamlText.quote(line) + "}").getBytes(UTF_8)));
    return output == null ? "no row" : TextRows.comparable(output).path("m").textValue();
  }
}
