package io.sluice.mask;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sluice.column.Cell;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MaskerTest {
  private final Masker masker = new Masker(HashKey.forTests(), Set.of("-"));

  @Test
  void aNullPlaceholderStaysNull() {
    assertThat(masker.apply(new Mask.Hash(false), Cell.of("-"))).isNull();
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
          /token/a?tokens=1&x=token&& | /token/a?tokens=1&x=token&&
          """)
  void dropsNamedParameters(String url, String expected) {
    assertThat(masker.apply(new Mask.DropQuery(new TreeSet<>(Set.of("token"))), Cell.of(url)))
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
          """)
  void dropsTheWholeQuery(String url, String expected) {
    assertThat(masker.apply(new Mask.DropQuery(new TreeSet<>()), Cell.of(url))).isEqualTo(expected);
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
    String hash = masker.apply(new Mask.Hash(true), Cell.of("::ffff:192.0.2.1"));
    assertThat(hash).isEqualTo(masker.apply(new Mask.Hash(false), Cell.of("192.0.2.1")));
    assertThat(hash)
        .isNotEqualTo(
            new Masker(new HashKey(new byte[16]), Set.of())
                .apply(new Mask.Hash(true), Cell.of("192.0.2.1")));
    assertThatThrownBy(() -> new HashKey(new byte[15])).hasMessageContaining("at least 16");
  }
}
