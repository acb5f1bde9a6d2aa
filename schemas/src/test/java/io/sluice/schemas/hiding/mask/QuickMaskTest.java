package io.sluice.schemas.hiding.mask;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.schemas.value.ByteBuilder;
import io.sluice.schemas.value.Cell;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class QuickMaskTest {
  private static final List<String> STARTS =
      List.of(
          "",
          "/",
          "/",
          "/a",
          "/a?",
          "/a?page=1&",
          "http://a:80",
          "https://a/b?",
          "198.51.",
          "10.0.0.");
  private static final List<String> PIECES =
      List.of(
          "token=x",
          "Page=2",
          "utm_a=",
          "&",
          "&",
          "?",
          "=",
          "/",
          "a",
          "0",
          "7",
          "255",
          "100.77",
          ".",
          ":",
          ";",
          "#",
          "%74",
          "@",
          "[",
          "+",
          " ",
          " HTTP/1.1",
          "é",
          "-");

  @Test
  void whateverItTakesItMasksAsThePlainFormDoes() {
    Masker masker = new Masker(HashKey.forTests(), Set.of("-", "/a"), column -> 0);
    Random random = new Random(1);
    Set<Class<?>> withQuickForm = new HashSet<>();
    Stream<Mask> more =
        Stream.of(
            new Mask.IpPrefix(0, 0),
            new Mask.IpPrefix(29, 48),
            new Mask.IpPrefix(32, 48),
            new Mask.KeepQuery(ParameterNames.of(List.of("utm_*"))),
            new Mask.Hash(true, new HashScope("ads", Optional.empty())));
    for (Mask mask : Stream.concat(MaskContractTest.masks(), more).toList()) {
      QuickMask quick = masker.quickFormOf(mask);
      for (int n = 0; n < 5_000; n++) {
        String text =
            STARTS.get(random.nextInt(STARTS.size()))
                + random
                    .ints(random.nextInt(5), 0, PIECES.size())
                    .mapToObj(PIECES::get)
                    .collect(joining());
        byte[] padded = ("?" + text + "=1").getBytes(UTF_8);
        ByteBuilder out = new ByteBuilder();
        if (quick.tryMask(padded, 1, padded.length - 2, out)) {
          withQuickForm.add(mask.getClass());
          assertThat(new String(out.toArray(), UTF_8))
              .as("%s of %s", mask, text)
              .isEqualTo(masker.apply(mask, Cell.of(text)));
        }
      }
    }
    assertThat(withQuickForm)
        .containsExactlyInAnyOrder(
            Mask.IpPrefix.class,
            Mask.Hash.class,
            Mask.DropQuery.class,
            Mask.KeepQuery.class,
            Mask.Scrub.class);
  }
}
