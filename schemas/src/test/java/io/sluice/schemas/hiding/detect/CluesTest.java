package io.sluice.schemas.hiding.detect;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class CluesTest {
  private static final List<String> PIECES =
      List.of(
          "1.2.3.4",
          "1.",
          "2:",
          "a:b:c:d:",
          "::",
          "1",
          "4111",
          "4111111111111111",
          "4222222222222",
          "4111 1111-1111 1111",
          "@",
          "a.co",
          "%40",
          "%3D",
          "%2570w",
          "pw",
          "?pw=",
          "%2e",
          "password",
          "Token",
          "sig",
          "--",
          "eyJa.b.c",
          "BEARER ",
          "Basic+",
          "abcdefgh1234",
          "-----BEGIN PRIVATE KEY-----",
          "//",
          "=",
          ":",
          "\"",
          "'",
          "`",
          "\\x22",
          "<",
          ">",
          "[",
          "]",
          ",",
          " ",
          "\t",
          "é",
          "?",
          "123456");

  @Test
  void noDetectorThatIsRuledOutFindsAnything() {
    Random random = new Random(1);
    Set<Detector> found = new HashSet<>();
    Stream<String> mixed =
        Stream.generate(
                () ->
                    random
                        .ints(1 + random.nextInt(5), 0, PIECES.size())
                        .mapToObj(PIECES::get)
                        .collect(joining()))
            .limit(100_000);
    Stream<String> keys =
        VendorKeys.prefixes()
            .flatMap(
                prefix ->
                    Stream.of("a", "A", "1")
                        .map(
                            filler ->
                                "123456"
                                    + (prefix.startsWith(":") ? "" : " ")
                                    + prefix
                                    + filler.repeat(40)));
    Stream<String> names =
        SecretNames.lastWords()
            .flatMap(word -> Stream.of("?" + word + "=abcdefgh1234", "x.Token-" + word + "2 : x"));
    Stream.of(mixed, keys, names)
        .flatMap(texts -> texts)
        .forEach(
            text -> {
              for (Detector detector : Detector.values()) {
                detector.find(
                    text,
                    (start, end, likely) -> {
                      found.add(detector);
                      assertThat(worthRunning(text) & Clues.bitOf(detector))
                          .as("%s in %s", detector, text)
                          .isNotZero();
                    });
              }
            });
    assertThat(found).containsExactlyInAnyOrder(Detector.values());
  }

  @Test
  void theUsualFieldsOfALogNeedNoDetector() {
    assertThat(
            Stream.of(
                "2026-01-31 08:00:00",
                "/gems/rack-2.0.1.gem",
                "Mozilla/5.0 (X11; Linux x86_64)",
                "1496627999.847",
                "www.example.com",
                "/?q=a%20b&page=2"))
        .allMatch(text -> worthRunning(text) == 0);
  }

  private static int worthRunning(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    return Clues.detectorsWorthRunning(bytes, 0, bytes.length);
  }
}
