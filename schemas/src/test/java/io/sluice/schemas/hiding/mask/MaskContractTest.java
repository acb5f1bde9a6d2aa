package io.sluice.schemas.hiding.mask;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.schemas.hiding.detect.Detector;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.CellDecoder;
import io.sluice.schemas.value.ColumnType;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Holds what each mask claims of itself against what it really gives. */
class MaskContractTest {

  /** Values of every kind that some mask reads. */
  private static final List<String> VALUES =
      List.of(
          "198.51.100.77",
          "2001:db8:1234:5678::9",
          "/JQXW?token=QZVY&page=WKJM#XYLP",
          "UVWQ wrote to HJKL@example.com from 198.51.100.77",
          "-51.987654",
          "-51.96",
          "FGHJKL");

  private static final HashScope DAILY =
      new HashScope("ads", Optional.of(new HashScope.Rotation(HashScope.Period.DAY, "time")));

  private static final Masker MASKER = new Masker(HashKey.forTests(), Set.of(), column -> 0);

  /** Every mask. One that takes settings is here with several of them. */
  static Stream<Mask> masks() {
    return Stream.of(
        new Mask.IpPrefix(24, 48),
        new Mask.IpPrefix(8, 16),
        new Mask.Hash(false, DAILY),
        new Mask.IpPseudonym(HashScope.GLOBAL),
        new Mask.IpPseudonym(DAILY),
        new Mask.KeepEnd(true, 2),
        new Mask.KeepEnd(false, 2),
        new Mask.KeepEnd(false, 4),
        new Mask.Round(1),
        new Mask.Round(3),
        new Mask.Scrub(
            new TreeSet<>(Set.of(Detector.EMAIL)), new TreeSet<>(), Optional.of(DAILY), false),
        new Mask.DropQuery(ParameterNames.of(List.of())),
        new Mask.DropQuery(ParameterNames.of(List.of("token"))),
        new Mask.DropQuery(ParameterNames.of(List.of("token", "page"))),
        new Mask.KeepQuery(ParameterNames.of(List.of("page"))),
        new Mask.KeepQuery(ParameterNames.of(List.of("page", "token"))),
        new Mask.Scrub(new TreeSet<>(Set.of(Detector.IP)), new TreeSet<>()),
        new Mask.Scrub(
            new TreeSet<>(Set.of(Detector.IP, Detector.EMAIL)), new TreeSet<>(Set.of("QZ"))),
        new Mask.Hash(false, HashScope.GLOBAL),
        new Mask.Redact(),
        new Mask.Chain(
            List.of(
                new Mask.KeepQuery(ParameterNames.of(List.of("page", "token"))),
                new Mask.Scrub(new TreeSet<>(), new TreeSet<>(Set.of("QZ"))))),
        new Mask.Chain(List.of(new Mask.IpPrefix(24, 48), new Mask.Hash(false, HashScope.GLOBAL))));
  }

  @Test
  void everyMaskHasAnExampleHere() {
    assertThat(masks().<Class<?>>map(Mask::getClass).distinct())
        .containsExactlyInAnyOrder(Mask.class.getPermittedSubclasses());
  }

  @ParameterizedTest
  @MethodSource("masks")
  void theManualDescribesIt(Mask mask) throws IOException {
    assertThat(Files.readAllLines(Path.of("../docs/reference/masks.md")))
        .as("a row for %s in the table of masks in docs/reference/masks.md", nameOf(mask))
        .anyMatch(line -> line.matches("\\| `\\{?" + nameOf(mask) + "\\b.*"));
  }

  @ParameterizedTest
  @MethodSource("masks")
  void itsOutputIsOfTheKindThatItDeclares(Mask mask) {
    List<String> outputs = outputs(MASKER, mask);
    assertThat(outputs).as("add a value that this mask reads").isNotEmpty();
    Mask.Output actual = Mask.Output.OPAQUE;
    if (outputs.stream()
        .allMatch(text -> CellDecoder.parse(ColumnType.IP, text).state == Cell.VALUE)) {
      actual = Mask.Output.ADDRESS;
    } else if (outputs.stream().allMatch(text -> text.matches("-?[0-9.]+"))) {
      actual = Mask.Output.NUMBER;
    } else if (VALUES.stream().anyMatch(value -> !lettersShown(mask, value).isEmpty())) {
      actual = Mask.Output.PARTS_OF_TEXT;
    }
    assertThat(mask.output()).isEqualTo(actual);
  }

  /** The cell of a value with no text may still hold the bytes of an earlier value. */
  @ParameterizedTest
  @MethodSource("masks")
  void itReadsNoTextOfAValueThatHasNone(Mask mask) {
    assertThat(
            VALUES.stream()
                .map(stale -> MASKER.apply(mask, Cell.of(stale).setState(Cell.UNREADABLE)))
                .distinct())
        .hasSize(1);
  }

  @ParameterizedTest
  @MethodSource("masks")
  void itUsesTheHashKeyOnlyIfItSaysSo(Mask mask) {
    Masker other =
        new Masker(new HashKey("another key, as long".getBytes(UTF_8)), Set.of(), column -> 0);
    assertThat(mask.usesHashKey()).isEqualTo(!outputs(other, mask).equals(outputs(MASKER, mask)));
  }

  @ParameterizedTest
  @MethodSource("masks")
  void itIsNeverClaimedToRevealNoMoreThanAMaskThatRevealsLess(Mask mask) {
    assertThat(mask.revealsNoMoreThan(mask)).isTrue();
    for (Mask other : masks().filter(mask::revealsNoMoreThan).toList()) {
      assertThat(outputs(MASKER, mask).stream().distinct().count())
          .as("the values that %s tells apart, beside %s", mask, other)
          .isLessThanOrEqualTo(outputs(MASKER, other).stream().distinct().count());
      for (String value : VALUES) {
        assertThat(lettersShown(other, value))
            .as("what %s shows of %s, beside %s", other, value, mask)
            .containsAll(lettersShown(mask, value));
      }
    }
  }

  private static List<String> outputs(Masker masker, Mask mask) {
    return VALUES.stream()
        .map(value -> masker.apply(mask, Cell.of(value)))
        .filter(Objects::nonNull)
        .toList();
  }

  /** The value's capitals that come out. None of them is in REDACTED or in a hash. */
  private static List<Integer> lettersShown(Mask mask, String value) {
    String output = Objects.requireNonNullElse(MASKER.apply(mask, Cell.of(value)), "");
    return value
        .chars()
        .filter(letter -> Character.isUpperCase(letter) && output.indexOf(letter) >= 0)
        .boxed()
        .toList();
  }

  private static String nameOf(Mask mask) {
    return mask.toString().split(" ", 2)[0];
  }
}
