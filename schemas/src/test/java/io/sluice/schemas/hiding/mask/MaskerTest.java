package io.sluice.schemas.hiding.mask;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sluice.schemas.hiding.detect.Detector;
import io.sluice.schemas.value.Cell;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MaskerTest {
  private static final Pattern MARKER = Pattern.compile("<.*?>");
  private static final List<Mask> URL_MASKS =
      List.of(
          new Mask.DropQuery(ParameterNames.of(List.of())),
          new Mask.DropQuery(ParameterNames.of(List.of("a"))),
          new Mask.DropQuery(ParameterNames.of(List.of("a*"))),
          new Mask.DropQuery(ParameterNames.of(List.of("a", "b"))),
          new Mask.KeepQuery(ParameterNames.of(List.of("a"))),
          new Mask.KeepQuery(ParameterNames.of(List.of("a*"))),
          new Mask.KeepQuery(ParameterNames.of(List.of("a", "b"))));

  /** For each URL mask, the masks that it claims to reveal no more than. */
  private static final Map<Mask, List<Mask>> WIDER_URL_MASKS =
      URL_MASKS.stream()
          .collect(
              toMap(
                  mask -> mask,
                  mask -> URL_MASKS.stream().filter(mask::revealsNoMoreThan).toList()));

  private final Masker masker = new Masker(HashKey.forTests(), Set.of("-"));

  @Test
  void aNullPlaceholderStaysNull() {
    assertThat(masker.apply(new Mask.Hash(false, HashScope.GLOBAL), Cell.of("-"))).isNull();
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      textBlock =
          """
          /a?x=1&token=s&y=2 | /a?x=1&y=2
          https://h/a?token=s&x=1&token=t#top | https://h/a?x=1#top
          /a?token=s | /a
          /a?token | /a
          GET /a?x=1&token=s t HTTP/1.1 | GET /a?x=1 HTTP/1.1
          /a?token=s#top | /a#top
          token=s&x=1 | x=1
          ?token=s&x=1 | ?x=1
          /a?%74%6Fken=s&%2574oken=s&TOKEN=s&token%5B%5D=s&x=%zz | /a?x=%zz
          /a?x=1;token=s;more&y=2 | /a?x=1;y=2
          /a?next=/b?token=s | /a?next=/b
          /a#token=s | /a
          /f?X-Amz-Signature=s&x-amz-date=s&v=2 | /f?v=2
          /f?user[token]=s&a%5Bb%5D%5Btoken%5D[]=s&user[name]=n | /f?user[name]=n
          /in?next=%2Fa%3Ftoken%3Ds&v=2 | /in?v=2
          /in?next=%252Fa%253Fx%253D1%2526TOKEN%253Ds&q=a%26token | /in?q=a%26token
          /in?next=https%3A%2F%2Fu%3As%40h&to=a%40example.com | /in?to=a%40example.com
          https://u:s@h/a?next=//u:s@h&x=a@b | https://h/a?next=//h&x=a@b
          /token/a?tokens=1&x=token&& | /token/a?tokens=1&x=token&&
          """)
  void dropsNamedParameters(String url, String expected) {
    assertThat(
            masker.apply(
                new Mask.DropQuery(ParameterNames.of(Set.of("token", "X-Amz-*"))), Cell.of(url)))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      textBlock =
          """
          https://h/a?x=1?y#z | https://h/a
          /a=b | /a=b
          x=1&next=/a?y | ''
          secret | ''
          a.html?x | a.html
          /back#access_token=s | /back
          /cart;jsessionid=s?x=1 | /cart
          /r&d/a&token=s | /r
          /r&d/@me | /r&d/@me
          https://u:s@h:8/x?y=1 | https://h:8/x
          https://u:s;s@s@h/x | https://h/x
          https://u:s#s/s?s@h/x | https://h/x
          https://token@h | https://h
          https://h:443/@me?to=a@b | https://h:443/@me
          https://[::1]:443/@me | https://[::1]:443/@me
          u:s@h/x | h/x
          GET http://u:s@h/x?y HTTP/1.1 | GET http://h/x HTTP/1.1
          """)
  void dropsTheWholeQuery(String url, String expected) {
    assertThat(masker.apply(new Mask.DropQuery(ParameterNames.of(Set.of())), Cell.of(url)))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      textBlock =
          """
          /a;sid=s/b;s?page=2&key=s&UTM_source=x#t=s&page=s | /a/b?page=2&UTM_source=x
          /a?key=s | /a
          /a?page=https%3A%2F%2Fu%3As%40h | /a
          /a?page=2;sid=s&page[s]=s&key=s;page=s&page=/b?key=s | /a?page=2&page=/b
          key=s&page=2 | page=2
          ?key=s&page=2 | ?page=2
          /a#s?page=s | /a
          secret | ''
          GET https://u:s@h?page=2&s HTTP/2 | GET https://h?page=2 HTTP/2
          """)
  void keepsOnlyNamedParameters(String url, String expected) {
    assertThat(
            masker.apply(
                new Mask.KeepQuery(ParameterNames.of(Set.of("page", "utm_*"))), Cell.of(url)))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      quoteCharacter = '~',
      textBlock =
          """
          from 192.0.2.7:443, [2001:db8::1]:443 and src:2001:db8::2. | from #:443, [#]:443 and src:#.
          ::ffff:192.0.2.7 192.0.2.7.443 2001:db8:0:0:0:0:0:1:443 | # #.443 #:443
          a=x%20192.0.2.7&b=2001%3Adb8%3A%3A1&c=bob%40example.com | a=x%20#&b=#&c=#
          <o'neil+x@mail.example.com>, 'zoé@example.fr'. | <#>, '#'.
          4111 1111 1111 1111 123, 12 4111-1111-1111-1111 and 378282246310005 | # 123, 12 # and #
          Authorization: Bearer a.b-c, basic dTpw and Basic dTpwYXNz== | Authorization: Bearer # basic # and Basic #
          t-eyJhbGciOiJub25lIn0.eyJhIjoxfQ.c2ln. AKIAIOSFODNN7EXAMPLE | t-#. #
          postgres://app:p@ss@db/x?a=1&api_key=k&b=2 | postgres://app:#@db/x?a=1&api_key=#&b=2
          {"password": "a b","authorization":"Bearer k1"} | {"password": "#","authorization":"Bearer #"}
          password: hunter2 and secret = 'a b' | password: # and secret = '#'
          X-Api-Key: 9f8e Authorization: Token 9f8e | X-Api-Key: # Authorization: Token #
          Cookie: sid=9f8e; a=b | Cookie: #
          {'password': 'a'} {"token"=>"a"} {:secret=>"a"} | {'password': '#'} {"token"=>"#"} {:secret=>"#"}
          {\\"password\\":\\"a\\"} {\\x22token\\x22:\\x22a\\x22} | {\\"password\\":\\"#\\"} {\\x22token\\x22:\\x22#\\x22}
          -----BEGIN RSA PRIVATE KEY----- MIIE -----END RSA | -----BEGIN RSA PRIVATE KEY-----#-----END RSA
          GET /?token= HTTP/1.1 | ~~
          order-77 order-192.0.2.7 | # #
          at 12:30:05 v1.2.3.4.5 Face::add 00:11:22:33:44:55 999.1.1.1 | ~~
          4111 1111 1111 1112 1111111111111117 41111111111111110000 | ~~
          the basic plan, Basic realm="x", lib@1.2.3, eyJust, token_type=x | ~~
          """)
  void scrubsWhatItFindsAndNothingElse(String text, String expected) {
    assertThat(masker.apply(scrub("order-[0-9]+"), Cell.of(text)))
        .isEqualTo(expected.isEmpty() ? text : expected.replace("#", "REDACTED"));
  }

  @Test
  void aPatternThatWouldTakeQuadraticTimeHidesTheRest() {
    assertThat(masker.apply(scrub("[ax]*b|a"), Cell.of("ax".repeat(100_000))))
        .startsWith("REDACTEDxREDACTEDx")
        .endsWith("REDACTED")
        .hasSizeLessThan(2_000);
  }

  /**
   * Law: where diff takes one mask for narrower than another, it shows no piece that the other
   * hides.
   */
  @Property(seed = "1", tries = 20_000)
  void aNarrowerUrlMaskShowsNoMore(@ForAll Random random) {
    List<String> pieces =
        List.of("/", "?", "&", ";", "#", "a=", "ab=", "b=", "x[a]=", "%3Fa%3D", "h://", ":", "@");
    String url =
        IntStream.range(0, 8)
            .mapToObj(n -> pieces.get(random.nextInt(pieces.size())))
            .map(
                piece ->
                    piece.endsWith("=") || piece.endsWith("D")
                        ? piece + "<" + random.nextInt() + ">"
                        : piece)
            .collect(joining());
    Map<Mask, List<String>> shown =
        URL_MASKS.stream().collect(toMap(mask -> mask, mask -> markersShown(mask, url)));
    WIDER_URL_MASKS.forEach(
        (narrow, widerMasks) ->
            assertThat(widerMasks)
                .as("the masks that %s is within, on %s", narrow, url)
                .allMatch(wide -> shown.get(wide).containsAll(shown.get(narrow))));
  }

  private List<String> markersShown(Mask mask, String url) {
    return MARKER
        .matcher(masker.apply(mask, Cell.of(url)))
        .results()
        .map(MatchResult::group)
        .toList();
  }

  private static Mask scrub(String pattern) {
    return new Mask.Scrub(
        new TreeSet<>(List.of(Detector.values())), new TreeSet<>(Set.of(pattern)));
  }

  @Test
  void givesAnAddressesNetworkOrNull() {
    assertThat(
            Stream.of(
                    "192.0.2.77:1",
                    "::ffff:192.0.2.77",
                    "2001:db8:1:2::3",
                    "localhost",
                    "(null)",
                    "192.0.2.x")
                .map(text -> masker.apply(new Mask.IpPrefix(24, 48), Cell.of(text))))
        .containsExactly("192.0.2.0", "192.0.2.0", "2001:db8:1::", null, null, null);
  }

  @Test
  void aHashFollowsTheKeyAndTheAddressNotItsSpelling() {
    String hash = masker.apply(new Mask.Hash(true, HashScope.GLOBAL), Cell.of("::ffff:192.0.2.1"));
    assertThat(hash)
        .isEqualTo(masker.apply(new Mask.Hash(false, HashScope.GLOBAL), Cell.of("192.0.2.1")));
    assertThat(hash)
        .isNotEqualTo(
            new Masker(new HashKey(new byte[16]), Set.of())
                .apply(new Mask.Hash(true, HashScope.GLOBAL), Cell.of("192.0.2.1")));
    assertThatThrownBy(() -> new HashKey(new byte[15])).hasMessageContaining("at least 16");
  }
}
