package io.sluice.schemas.hiding.mask;

import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.CellDecoder;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.IpAddresses;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PseudonymTest {
  private static final List<String> SPECIFICATION_KEYS =
      List.of(
          "0123456789abcdeffedcba98765432101032547698badcfeefcdab8967452301",
          "2b7e151628aed2a6abf7158809cf4f3ca9f5ba40db214c3798f2e1c23456789a");

  /** The test vectors of draft-denis-ipcrypt. */
  @ParameterizedTest
  @CsvSource(
      textBlock =
          """
          0, 0.0.0.0, 151.82.155.134
          0, 255.255.255.255, 94.185.169.89
          0, 192.0.2.1, 100.115.72.131
          0, 2001:db8::1, c180:5dd4:2587:3524:30ab:fa65:6ab6:f88
          1, 10.0.0.47, 19.214.210.244
          1, 10.0.0.129, 19.214.210.80
          1, 10.0.0.234, 19.214.210.30
          1, 172.16.5.193, 210.78.229.136
          1, 172.16.97.42, 210.78.179.241
          1, 172.16.248.177, 210.78.121.215
          1, 2001:db8::a5c9:4e2f:bb91:5a7d, 7cec:702c:1243:f70:1956:125:b9bd:1aba
          1, 2001:db8::7234:d8f1:3c6e:9a52, 7cec:702c:1243:f70:a3ef:c8e:95c1:cd0d
          1, 2001:db8::f1e0:937b:26d4:8c1a, 7cec:702c:1243:f70:443c:c8e:6a62:b64d
          1, 2001:db8:3a5c:0:e7d1:4b9f:2c8a:f673, 7cec:702c:3503:bef:e616:96bd:be33:a9b9
          1, 2001:db8:9f27:0:b4e2:7a3d:5f91:c8e6, 7cec:702c:a504:b74e:194a:3d90:b047:2d1a
          1, 2001:db8:d8b4:0:193c:a5e7:8b2f:46d1, 7cec:702c:f840:aa67:1b8:e84f:ac9d:77fb
          """)
  void theCipherIsIpcryptPfx(int key, String address, String encrypted) {
    AddressCipher cipher = new AddressCipher(HexFormat.of().parseHex(SPECIFICATION_KEYS.get(key)));
    assertThat(IpAddresses.format(cipher.encrypt(CellDecoder.parse(ColumnType.IP, address))))
        .isEqualTo(encrypted);
  }

  /** These values must never change. They were computed with OpenSSL's HKDF and AES. */
  @ParameterizedTest
  @CsvSource(
      textBlock =
          """
          'ads', , 2026-01-31T08:00:00Z, 899ff407c04d44ca4d96b6294992ff94, 14.183.171.86
          'ads', HOUR, 2026-01-31T08:59:59Z, a34fdf09328ff7fcefeebf946602fe0a, 25.166.109.36
          'ads', DAY, 2026-01-31T23:59:59Z, d858ca8c98e05a600f83e782f842e420, 113.23.82.206
          'é', MONTH, 1969-12-31T23:59:59Z, 060b150ce56a17ecd2243bf919f753de, 47.50.251.9
          '', DAY, 0001-01-01T00:00:00Z, 2e937be38a8be371226b35ce386d1f09, 133.95.167.38
          """)
  void keysAreDerivedAsTheManualSays(
      String domain, HashScope.Period period, String time, String hash, String pseudonym) {
    Masker masker =
        new Masker(
            HashKey.forTests(),
            Set.of(),
            column -> Math.floorDiv(Instant.parse(time).getEpochSecond(), 3600));
    HashScope scope =
        new HashScope(
            domain, Optional.ofNullable(period).map(each -> new HashScope.Rotation(each, "time")));

    assertThat(masker.apply(new Mask.Hash(false, scope), Cell.of("ann@example.com")))
        .isEqualTo(hash);
    assertThat(masker.apply(new Mask.IpPseudonym(scope), Cell.of("192.0.2.7:443")))
        .isEqualTo(pseudonym);
  }

  @ParameterizedTest
  @CsvSource(
      textBlock =
          """
          true, 2, abcde, ab****
          true, 2, abcd, ****
          false, 4, sk-live-91af, ****91af
          false, 4, '', ****
          false, 1, 😀😀, ****
          false, 1, a😀😁, ****😁
          true, 1, 😀😁a, 😀****
          """)
  void keepsCharactersOnlyOfALongValue(boolean first, int count, String value, String masked) {
    assertThat(new Masker(null, Set.of()).apply(new Mask.KeepEnd(first, count), Cell.of(value)))
        .isEqualTo(masked);
  }

  @ParameterizedTest
  @CsvSource(
      textBlock =
          """
          1, 48.8566, 48.9
          2, 1.005, 1.01
          0, -2.5, -3
          1, -0.04, 0.0
          1, 48, 48.0
          1, +.55, 0.6
          1, 4.88566E1, 48.9
          1, 1e-999, 0.0
          1, 0e999, 0.0
          1, 1e999,
          1, 1e999999999,
          1, NaN,
          1, '48.8566 2.35',
          1, ٤٨,
          """)
  void rounds(int decimals, String value, String masked) {
    assertThat(new Masker(null, Set.of()).apply(new Mask.Round(decimals), Cell.of(value)))
        .isEqualTo(masked);
  }
}
