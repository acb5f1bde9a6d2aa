package io.sluice.policy.filter;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sluice.policy.engine.Engine;
import io.sluice.policy.reader.PolicySource;
import io.sluice.policy.reference.FilterGenerator;
import io.sluice.policy.reference.LawRuns;
import io.sluice.policy.reference.TestPolicies;
import io.sluice.policy.report.diff.PolicyDiff;
import io.sluice.policy.report.explain.AccessReasons;
import io.sluice.policy.view.Deployment;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.policy.yaml.InvalidFileException;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NamedListsTest {
  private static final String LISTS =
      "office: [192.0.2.0/24, '2001:db8::/32', 198.51.100.7], bots: [a, b], codes: [404, '500'],"
          + " none: []";

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      quoteCharacter = '~',
      textBlock =
          """
          isIPAddressInRange(ip, list('office')) | {"ip":"192.0.2.255"} | true
          isIPAddressInRange(ip, list('office')) | {"ip":"192.0.3.0"} | false
          isIPAddressInRange(ip, list('office')) | {"ip":"2001:db8::1"} | true
          isIPAddressInRange(s, list('office')) | {"s":"198.51.100.7"} | true
          isIPAddressInRange(s, list('office')) | {"s":"198.51.100.8"} | false
          NOT isIPAddressInRange(ip, list('office')) | {} | false
          NOT isIPAddressInRange(ip, list('none')) | {} | false
          NOT isIPAddressInRange(ip, list('none')) | {"ip":"::1"} | true
          isIPAddressInRange(ip, attribute('nets')) | {"ip":"10.1.1.1"} | true
          isIPAddressInRange(ip, attribute('nets')) | {"ip":"11.1.1.1"} | false
          isIPAddressInRange(ip, attribute('nets')) | {"ip":"ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff"} | true
          isIPAddressInRange(ip, [list('office'), '11.0.0.0/8']) | {"ip":"11.1.1.1"} | true
          arrayExists(x -> isIPAddressInRange(x, list('office')), ss) | {"ss":["10.0.0.1","192.0.2.1"]} | true
          s IN list('bots') | {"s":"b"} | true
          s NOT IN list('bots') | {} | false
          s NOT IN (list('bots'), 'c') | {"s":"c"} | false
          s NOT IN (list('bots'), 'c') | {"s":"d"} | true
          s IN list('none') | {"s":""} | false
          n IN list('codes') AND s IN list('codes') | {"n":500,"s":"404"} | true
          hasAny(ss, list('bots')) | {"ss":["x","a"]} | true
          hasAll(ss, list('bots')) | {"ss":["x","a"]} | false
          hasAll(ss, list('bots')) | {"ss":["b","a"]} | true
          """)
  void aListStandsWhereverAListAttributeCan(String filter, String row, boolean admitted) {
    Engine engine = TestPolicies.engine(load(LISTS, filter).view("a", "t.t").orElseThrow());
    assertThat(TestPolicies.runView(engine, row.getBytes(UTF_8)) != null).isEqualTo(admitted);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      quoteCharacter = '~',
      textBlock =
          """
          bots: [a] | s IN list('bot') | did you mean `bots`?
          bots: [a] | s = attribute('x') AND s IN list('nothing') | there is no list `nothing`
          bots: [a] | s IN list(s) | takes one name in single quotes
          bots: [a] | s = list('bots') | this is a list
          bots: [a] | s LIKE list('bots') | this is a list
          bots: [a] | has(ss, list('bots')) | has takes one constant
          bots: [1, a] | n IN list('bots') | 'a' is not an integer
          nets: [10.0.0.0/8, 10.0.0.0/33] | isIPAddressInRange(ip, list('nets')) | '10.0.0.0/33' is not an address range
          nets: ['10.0.0.1:80'] | isIPAddressInRange(ip, list('nets')) | is not an address range
          nets: [10.0.0.0/8] | ip IN list('nets') | test ranges with isIPAddressInRange
          bots: a | true | the list `bots` must be a list of values
          bots: null | true | or [] if it is empty
          bots: [a, null] | true | quote it if it is text
          """)
  void explainsAMistake(String lists, String filter, String message) {
    assertThatThrownBy(() -> load(lists, filter))
        .isInstanceOf(InvalidFileException.class)
        .hasMessageContaining(message);
  }

  @Test
  void aListMayLieInAnIncludedFileButOnlyInOne() {
    String main = "include: [more.yaml]\n" + yaml("own: [x]", "s IN (list('own'), list('bots'))");
    ViewCatalog policy =
        new ViewCatalog(
            PolicySource.of("p.yaml", main, Map.of("more.yaml", "lists: {bots: [a]}")),
            Deployment.DEFAULT);
    assertThat(
            AccessReasons.describeAccountValues(
                policy.view("a", "t.t").orElseThrow().rowPolicies().get(0)))
        .containsExactly("with list('own') = ('x')", "with list('bots') = ('a')");
    assertThatThrownBy(
            () ->
                new ViewCatalog(
                    PolicySource.of("p.yaml", main, Map.of("more.yaml", "lists: {own: [a]}")),
                    Deployment.DEFAULT))
        .hasMessageContaining("`own` is defined twice in `lists`");
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      quoteCharacter = '~',
      textBlock =
          """
          NOT isIPAddressInRange(ip, list('l')) | '10.%d.%d.0/25' | '10.0.0.0/26' | 11.0.0.0/8 | narrower | {"ip":"11.255.255.255"}
          s IN list('l') | c%d-%d | c0-0 | new | wider | {"s":"new"}
          hasAny(ss, list('l')) | c%d-%d | c0-0 | new | wider | {"ss":["new"]}
          """)
  void diffReasonsOverALongList(
      String filter, String entry, String covered, String added, String verdict, String example) {
    String entries =
        IntStream.range(0, LawRuns.tries(50_000))
            .mapToObj(n -> entry.formatted(n / 256, n % 256))
            .collect(joining(","));
    ViewCatalog before = load("l: [" + entries + "]", filter);

    assertThat(
            PolicyDiff.between(before, load("l: [" + covered + "," + entries + "]", filter))
                .groupedChanges())
        .isEmpty();
    PolicyDiff.Change change =
        PolicyDiff.between(before, load("l: [" + entries + "," + added + "]", filter))
            .changes()
            .get(0);
    assertThat(change.diff().rowVerdict()).hasToString(verdict);
    assertThat(change.diff().exampleRow().orElseThrow()).hasToString(example);
    assertThat(change.causes()).containsExactly("list('l')");
  }

  @Test
  void aListOfRangesAdmitsWhatItsRangesDoOneByOne() {
    Random random = new Random(1);
    for (int round = 0; round < LawRuns.tries(300); round++) {
      List<String> ranges =
          Stream.generate(
                  () ->
                      "'"
                          + (random.nextInt(4) == 0
                              ? "::ffff:0:0/" + (70 + random.nextInt(20))
                              : "10.0.0." + random.nextInt(32) + "/" + (28 + random.nextInt(5)))
                          + "'")
              .limit(1 + random.nextInt(8))
              .toList();
      Engine listed =
          TestPolicies.engine(
              load("l: " + ranges, "isIPAddressInRange(ip, list('l'))")
                  .view("a", "t.t")
                  .orElseThrow());
      Engine single =
          TestPolicies.engine(
              load(
                      "",
                      ranges.stream()
                          .map(range -> "isIPAddressInRange(ip, " + range + ")")
                          .collect(joining(" OR ")))
                  .view("a", "t.t")
                  .orElseThrow());
      for (int n = 0; n < 66; n++) {
        byte[] row =
            ("{\"ip\":\"" + (n % 2 == 0 ? "10.0.0." + n / 2 : "::" + n + ":0:0:1") + "\"}")
                .getBytes(UTF_8);
        assertThat(listed.process(row, null))
            .as("%s, row %d", ranges, n)
            .isEqualTo(single.process(row, null));
      }
    }
  }

  private static ViewCatalog load(String lists, String filter) {
    return TestPolicies.load(yaml(lists, filter));
  }

  private static String yaml(String lists, String filter) {
    return """
    lists: {%s}
    tables: {t.t: {%s%s}}
    roles: {r: {grants: [{scope: t, permissions: [ALL]}]}}
    accounts: {a: {roles: [r], attributes: {nets: [10.0.0.0/8, '::/0']}}}
    """
        .formatted(lists, FilterGenerator.COLUMNS, TestPolicies.rowPolicyKeys(filter));
  }

  @Test
  void tenantsAreRoutedByAFunctionBesideAListThatTheyShare() {
    ViewCatalog policy =
        TestPolicies.load(
            """
            lists: {allowed: %s}
            tables: {t.t: {columns: {url: string, key: int64}, row_policies: {p: {roles: [r],
              filter: "key IN list('allowed') AND domain(url) = attribute('host')"}}}}
            roles: {r: {grants: [{scope: t, permissions: [ALL]}]}}
            accounts: {%s}
            """
                .formatted(
                    IntStream.range(0, 3_000).boxed().toList(),
                    IntStream.range(0, 50)
                        .mapToObj(
                            n -> "a%d: {roles: [r], attributes: {host: h%d.com}}".formatted(n, n))
                        .collect(joining(", "))));
    Engine engine = TestPolicies.engine(policy.subscribedViews().toArray(View[]::new));

    assertThat(engine.process("{\"url\":\"https://h7.com/\",\"key\":2999}".getBytes(UTF_8), null))
        .isOne();
    assertThat(engine.viewIndexOf(0)).isEqualTo(7);
    assertThat(engine.process("{\"url\":\"https://h7.com/\",\"key\":3000}".getBytes(UTF_8), null))
        .isZero();
    assertThat(
            engine.process(
                "{\"url\":\"https://h7.com.evil.com/\",\"key\":1}".getBytes(UTF_8), null))
        .isZero();
  }

  @Test
  void aLongListFindsTheFirstAndLastAddressOfEachNetwork() {
    // Every second /16 up to 10.255.0.0, the last /16 of IPv4, and ranges of IPv6 on both sides.
    String ranges =
        IntStream.range(0, 11 * 128)
            .mapToObj(n -> "%d.%d.0.0/16".formatted(n / 128, n % 128 * 2))
            .collect(joining(","));
    Engine engine =
        TestPolicies.engine(
            load(
                    "l: [" + ranges + ", 255.255.0.0/16, '::1', 'ff::/16']",
                    "isIPAddressInRange(ip, list('l'))")
                .view("a", "t.t")
                .orElseThrow());
    Predicate<String> isListed =
        address -> engine.process(("{\"ip\":\"" + address + "\"}").getBytes(UTF_8), null) == 1;

    assertThat(
            List.of(
                "0.0.0.0",
                "0.0.255.255",
                "7.2.0.0",
                "10.254.255.255",
                "255.255.0.0",
                "255.255.255.255",
                "::1",
                "ff::1"))
        .allMatch(isListed);
    assertThat(
            List.of("0.1.0.0", "7.1.255.255", "10.255.0.0", "255.254.255.255", "::2", "::1:0:0:0"))
        .noneMatch(isListed);
  }
}
