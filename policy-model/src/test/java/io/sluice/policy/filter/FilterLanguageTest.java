package io.sluice.policy.filter;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sluice.policy.engine.Engine;
import io.sluice.policy.reference.FilterGenerator;
import io.sluice.policy.reference.LawRuns;
import io.sluice.policy.reference.ReferenceEvaluator;
import io.sluice.policy.reference.TestPolicies;
import io.sluice.policy.view.View;
import io.sluice.policy.yaml.InvalidFileException;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.Ordinals;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FilterLanguageTest {
  private static final String COLUMNS =
      FilterGenerator.COLUMNS.replace("}", ", j: json, a.b: string, 'x y': string}");

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      quoteCharacter = '~',
      textBlock =
          """
          NOT n = 1 AND n = 2 OR n = 3 | {"n":3} | true
          not n between 1 and 2 and n > 0 | {"n":3} | true
          s = 'it''s' AND s = 'it\\'s' | {"s":"it's"} | true
          s = '\\x41\\t\\%' | {"s":"A\\t\\\\%"} | true
          s LIKE 'a\\\\\\\\b' AND s LIKE 'a\\\\b' | {"s":"a\\\\b"} | true
          s = 'é😀' | {"s":"\\u00e9\\ud83d\\ude00"} | true
          s != 'x' | {"s":"\\ud83d"} | false
          s ILIKE 'ſk' | {"s":"S\\u212a"} | true
          s ILIKE 'i' | {"s":"İ"} | false
          s = '200.0' | {"s":200.0} | true
          n = 200 | {"n":"2e2"} | true
          n > 0 | {"n":1.5} | false
          n IS NULL | {"n":"^"} | false
          n IS NOT NULL | {"n":"^"} | false
          coalesce(n, 0) = 0 | {"n":"^"} | false
          coalesce(n, 0) = 0 | {"n":"-"} | true
          (n = 1) IS NULL | {"n":"^"} | false
          (n = 1) IS NULL | {} | true
          startsWith(s, 'a') = 0 | {"s":"b"} | true
          ifNull(b, 1) | {} | true
          b | {"b":"1"} | true
          NOT b | {"b":"false"} | true
          NOT b | {"b":2} | false
          NOT isIPAddressInRange(ip, '10.0.0.0/8') | {} | false
          isIPAddressInRange(s, '10.0.0.0/8') | {"s":"10.1.1.1"} | true
          isIPAddressInRange(ip, '::/0') | {"ip":"10.1.1.1"} | false
          isIPAddressInRange(ip, '::ffff:0:0/96') | {"ip":"10.1.1.1"} | true
          ip IN ('::1', '192.0.2.1') | {"ip":"[::1]:443"} | true
          at >= '2020-06-02 11:07:18' AND at < 1591096039 | {"at":"02/Jun/2020:13:07:18 +0200"} | true
          j IS NOT NULL | {"j":{"k":1}} | true
          a.b = `x y` AND "a"."b" = 'v' | {"a":{"b":"v"},"x y":"v"} | true
          a.b IS NULL OR a.b = 'v' | {"a":[{"b":"v"}]} | false
          a.b IS NULL | {"a":null} | true
          domain(s) = 'A.com' AND path(s) = '/b' | {"s":"https://me@A.com:80/b?c#d"} | true
          domain(s) = '' | {"s":"https://me:pw@a.com/"} | true
          domain(s) = '' AND path(s) = '' | {"s":"http://localhost"} | true
          domain(s) = 'a.com' AND path(s) = '/b' | {"s":"a.com/b"} | true
          domain(s) != 'a.com' | {} | false
          extractURLParameter(s, 'q') = 'a%20b' | {"s":"/?xq=1&q=a%20b&q=2"} | true
          extractURLParameter(s, 'q') = '' | {"s":"q=1"} | true
          splitByChar('/', s)[2] = 'a' AND splitByChar('/', s)[-1] = '' | {"s":"/a/"} | true
          splitByChar('/', s)[-9] = '' | {"s":"/a"} | true
          splitByChar('/', s)[1] IS NULL | {} | true
          xxHash64(s) = 17241709254077376921 | {"s":""} | true
          n % 3 = -1 AND intDiv(n, 3) = -2 | {"n":-7} | true
          u % 10 = 5 AND intDiv(u, 1) = u | {"u":18446744073709551615} | true
          n % 100 % 7 BETWEEN 2 AND 2 | {"n":123} | true
          """)
  void admitsARowOnlyOnTrue(String filter, String row, boolean admitted) {
    assertThat(TestPolicies.runView(COLUMNS + TestPolicies.rowPolicyKeys(filter), row) != null)
        .isEqualTo(admitted);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      quoteCharacter = '~',
      textBlock =
          """
          s = NULL | write IS NULL
          s NOT IN ('a', NULL) | write IS NULL
          s = 5 | a string cannot be compared with an integer
          n = 'abc' | 'abc' is not an integer
          n | not a condition
          2 | not a condition
          S = 'a' | did you mean `s`?
          s = "Sports" | strings go in single quotes
          s = 'a | never closed
          s = 'a' AND | ends too early
          s = 'a' t | cannot have `t` here
          n = 1 && n = 2 | write AND, OR and NOT
          startWith(s, 'a') | did you mean `startsWith`?
          lower(s, t) = 'a' | takes 1 argument
          ip LIKE '10.%' | isIPAddressInRange
          isIPAddressInRange(ip, '10.0.0.0/33') | not an address range
          match(s, '(') | not an RE2 pattern
          match(s, '((a{1000}){1000}){1000}') | past the limit
          n % 0 = 1 | divides only by a constant from 1
          intDiv(n, u) = 1 | divides only by a constant from 1
          n % 2.5 = 1 | divides only by a constant from 1
          s % 100 < 5 | xxHash64(session) % 100 < 5
          d % 2 = 0 | % needs an integer
          n / 2 = 0 | the only arithmetic is % and intDiv
          xxHash64(n) = 1 | xxHash64 needs a string
          extractURLParameter(s, t) = '' | needs a string in single quotes
          splitByChar('/', s) = 'a' | takes one part
          splitByChar('é', s)[1] = 'a' | one ASCII character
          splitByChar('/', s)[0] = 'a' | counted from 1
          lower(s)[1] = 'a' | takes a subscript
          j = 'a' | only be tested with IS NULL
          j.k = 'a' | add it to `columns`
          s LIKE 'a\\\\' | escapes nothing
          """)
  void explainsAMistake(String filter, String message) {
    assertThatThrownBy(() -> TestPolicies.view(COLUMNS + TestPolicies.rowPolicyKeys(filter)))
        .isInstanceOf(InvalidFileException.class)
        .hasMessageContaining(message);
  }

  @Test
  void refusesFiltersPastTheLimitsAndRunsThoseWithin() {
    assertThatThrownBy(
            () ->
                TestPolicies.view(
                    COLUMNS
                        + TestPolicies.rowPolicyKeys(
                            "(".repeat(10_000) + "b" + ")".repeat(10_000))))
        .hasMessageContaining("nested deeper");
    assertThatThrownBy(
            () ->
                TestPolicies.view(
                    COLUMNS + TestPolicies.rowPolicyKeys("b OR ".repeat(100_000) + "b")))
        .hasMessageContaining("longer than the limit");
    assertThatThrownBy(
            () ->
                TestPolicies.view(
                    COLUMNS + TestPolicies.rowPolicyKeys("n" + "%2".repeat(100_000) + "=0")))
        .hasMessageContaining("has % more often");
    assertThat(
            TestPolicies.runView(
                COLUMNS + TestPolicies.rowPolicyKeys("NOT (".repeat(128) + "b" + ")".repeat(128)),
                "{\"b\":true}"))
        .isNotNull();
    assertThat(
            TestPolicies.runView(
                COLUMNS
                    + TestPolicies.rowPolicyKeys(
                        IntStream.range(0, 15_000)
                            .mapToObj(n -> "n = " + n)
                            .collect(joining(" OR "))),
                "{\"n\":14999}"))
        .isNotNull();
    assertThat(
            TestPolicies.runView(
                COLUMNS + TestPolicies.rowPolicyKeys("match(s, '" + "a?".repeat(2_400) + "b')"),
                "{\"s\":\"ab\"}"))
        .isNotNull();
  }

  @Property(tries = 3000)
  void numbersCompareByTheirTrueValue(@ForAll Random random) {
    Supplier<BigInteger> near =
        () ->
            BigInteger.ONE
                .shiftLeft(List.of(0, 53, 63, 64).get(random.nextInt(4)))
                .add(BigInteger.valueOf(random.nextInt(5) - 2L))
                .min(Ordinals.max(ColumnType.INTEGER));
    BigInteger value = near.get();
    BigInteger bound = near.get();
    boolean doubleColumn = random.nextBoolean();
    String literal = bound + List.of("", ".0", ".5").get(random.nextInt(3));
    BigDecimal left = doubleColumn ? new BigDecimal(value.doubleValue()) : new BigDecimal(value);
    int order =
        left.compareTo(
            literal.contains(".")
                ? new BigDecimal(Double.parseDouble(literal))
                : new BigDecimal(bound));
    String column = doubleColumn ? "d" : "u";
    Map.of(
            "<",
            order < 0,
            "<=",
            order <= 0,
            "=",
            order == 0,
            "<>",
            order != 0,
            ">",
            order > 0,
            ">=",
            order >= 0)
        .forEach(
            (operator, holds) ->
                assertThat(
                        TestPolicies.runView(
                                COLUMNS + TestPolicies.rowPolicyKeys(column + operator + literal),
                                "{\"" + column + "\":" + value + "}")
                            != null)
                    .as(value + " in " + column + operator + literal)
                    .isEqualTo(holds));
  }

  @Test
  void theFunctionsOnTextAgreeWithTheReferenceOnAnyUrl() {
    Random random = new Random(1);
    List<String> pieces =
        List.of(
            "http",
            "abcdefghijk",
            ":",
            "/",
            "//",
            "://",
            ".",
            "a.b",
            "@",
            "?",
            "#",
            "&",
            "q=",
            "q",
            "=",
            "%",
            " ",
            "é",
            "[",
            "+");
    for (String call :
        List.of(
            "domain(s)",
            "path(s)",
            "extractURLParameter(s, 'q')",
            "extractURLParameter(s, '')",
            "splitByChar('/', s)[2]",
            "splitByChar('.', s)[-2]")) {
      View view = TestPolicies.view(COLUMNS + TestPolicies.rowPolicyKeys(call + " = t"));
      Engine engine = TestPolicies.engine(view);
      Value function = ((Condition.Compare) view.condition()).left();
      for (int n = 0; n < LawRuns.tries(20_000); n++) {
        String url =
            random
                .ints(random.nextInt(9), 0, pieces.size())
                .mapToObj(pieces::get)
                .collect(joining());
        String row =
            "{\"s\":\""
                + url
                + "\",\"t\":\""
                + new ReferenceEvaluator(column -> url).value(function)
                + "\"}";
        assertThat(engine.process(row.getBytes(UTF_8), null)).as("%s of %s", call, row).isOne();
      }
    }
  }
}
