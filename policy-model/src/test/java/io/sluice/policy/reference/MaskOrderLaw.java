package io.sluice.policy.reference;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.policy.engine.Engine;
import io.sluice.policy.report.diff.ViewComparer;
import io.sluice.policy.view.View;
import io.sluice.schemas.hiding.mask.Masker;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Law: if {@code diff} finds no gain in a change of one column's mask, then the new mask shows no
 * other character or decimal, tells no more values or hidden times apart, and links no more rows,
 * whether over time or with another team's copy.
 */
public final class MaskOrderLaw {
  /** Each Greek letter occurs in one place only. */
  private static final List<String> VALUES =
      List.of(
          "αβγ",
          "δεζηθ",
          "ικλμνξοπρστυφ",
          "/χ?q=ψ",
          "ω ann@example.com",
          "ω bob@example.com",
          "ω 198.51.100.7",
          "ω 198.51.100.8",
          "198.51.100.7",
          "198.51.100.8",
          "198.51.7.7",
          "48.1111",
          "48.1222",
          "48.3333");

  private static final List<String> TIMES =
      List.of(
          "2026-01-01T00:00:00Z",
          "2026-01-01T01:00:00Z",
          "2026-01-02T00:00:00Z",
          "2026-02-01T00:00:00Z");
  private static final List<String> DOMAINS = List.of("", "domain: a, ", "domain: b, ");
  private static final Pattern PSEUDONYM =
      Pattern.compile("[0-9a-f]{32}|(?<![0-9])(?!198\\.51\\.)(?:[0-9]+\\.){3}[1-9][0-9]*");
  private static final Pattern CLEAR_PIECE =
      Pattern.compile("\\p{IsGreek}|ann|bob|198\\.51\\.100\\.[78]|(?<=\"48\\.)[1-9]+(?=0*\")");

  /** What other teams get, whose ids never rotate. */
  private static final List<Engine> OTHER_TEAMS =
      Stream.of("hash", "ip_pseudonym")
          .flatMap(
              name ->
                  DOMAINS.stream()
                      .map(domain -> domain.isEmpty() ? name : "{" + name + ": {" + domain + "}}"))
          .map(mask -> TestPolicies.engine(view(mask, /* hidesTimes= */ true)))
          .toList();

  private final RandomChoices choices;

  private MaskOrderLaw(Random random) {
    choices = new RandomChoices(random);
  }

  public static void assertHolds(Random random) {
    MaskOrderLaw law = new MaskOrderLaw(random);
    // Most pairs that diff can order have the same kind of mask.
    int kind = random.nextInt(8);
    String before = law.randomMask(kind);
    String after = law.randomMask(random.nextInt(4) == 0 ? random.nextInt(8) : kind);
    if (random.nextInt(4) == 0) {
      after = "[" + after + ", " + law.randomMask(random.nextInt(8)) + "]";
    }
    boolean hidesTimes = random.nextBoolean();
    View old = view(before, hidesTimes);
    View now = view(after, hidesTimes);
    if (!new ViewComparer().compare(Optional.of(old), Optional.of(now)).mayWidenAccess()) {
      assertNoGain(
          TestPolicies.engine(old), TestPolicies.engine(now), hidesTimes, before + " to " + after);
    }
  }

  private static void assertNoGain(Engine before, Engine after, boolean hidesTimes, String change) {
    Map<String, String> afterByBefore = new HashMap<>();
    List<String> allNow = VALUES.stream().map(value -> show(after, value, 0, 0)).toList();
    for (String value : VALUES) {
      String old = show(before, value, 0, 0);
      String now = show(after, value, 0, 0);
      String given = change + ": " + old + " and " + now;
      Set<String> oldPieces = findAll(CLEAR_PIECE, old);
      assertThat(findAll(CLEAR_PIECE, now))
          .as(given)
          .allMatch(piece -> oldPieces.stream().anyMatch(other -> other.startsWith(piece)));
      assertThat(afterByBefore.computeIfAbsent(old, unused -> now)).as(given).isEqualTo(now);
      // A hash of what many values share, such as REDACTED, is no one's id.
      boolean isId = Collections.frequency(allNow, now) == 1;
      // If the old mask hashed nothing, the rows were linked by what it showed.
      boolean wasLinkedInClear =
          !oldPieces.isEmpty()
              && findAll(PSEUDONYM, old).isEmpty()
              && !old.contains(Masker.PLACEHOLDER);
      for (int time = 1; time < TIMES.size(); time++) {
        for (int[] other : new int[][] {{time, 0}, {0, time}}) {
          String later = show(after, value, other[0], other[1]);
          boolean wasTheSame = old.equals(show(before, value, other[0], other[1]));
          assertThat(!isId || !areLinked(now, later) || wasTheSame)
              .as("%s, linked at other times", given)
              .isTrue();
          assertThat(!hidesTimes || !wasTheSame || now.equals(later))
              .as("%s, shows a hidden time", given)
              .isTrue();
        }
      }
      for (Engine team : OTHER_TEAMS) {
        String theirs = show(team, value, 0, 0);
        assertThat(
                !areLinked(now, theirs)
                    || areLinked(old, theirs)
                    || wasLinkedInClear
                    || old.contains(value))
            .as("%s, beside %s", given, theirs)
            .isTrue();
      }
    }
  }

  private String randomMask(int kind) {
    return switch (kind) {
      case 0, 1 -> scoped("hash");
      case 2 -> scoped("ip_pseudonym");
      case 3 ->
          "{keep_"
              + choices.pick(List.of("first", "last"))
              + ": "
              + choices.pick(List.of(1, 2, 4))
              + "}";
      case 4 -> "{round: " + choices.pick(List.of(0, 1, 2)) + "}";
      case 5, 6 ->
          "{scrub: {find: ["
              + choices.pick(List.of("email", "ip", "email, ip"))
              + "], with: "
              + choices.pick(List.of("redact", scoped("hash"), scoped("hash")))
              + "}}";
      default -> choices.pick(List.of("redact", "drop_query", "{ip_prefix: [24, 48]}"));
    };
  }

  private String scoped(String name) {
    String settings =
        choices.pick(DOMAINS)
            + choices.pick(
                List.of(
                    "",
                    "rotate: hour, by: at",
                    "rotate: day, by: at",
                    "rotate: month, by: at",
                    "rotate: day, by: at2"));
    return settings.isEmpty() ? name : "{" + name + ": {" + settings + "}}";
  }

  private static View view(String mask, boolean hidesTimes) {
    return TestPolicies.view(
        "columns: {a: string, at: datetime, at2: datetime}"
            + TestPolicies.columnPolicyKeys(
                (hidesTimes ? "blocked_columns: [at, at2], " : "")
                    + "masked_columns: {a: "
                    + mask
                    + "}"));
  }

  private static String show(Engine engine, String value, int time, int otherTime) {
    return TestPolicies.runView(
            engine,
            "{\"a\":\"%s\",\"at\":\"%s\",\"at2\":\"%s\"}"
                .formatted(value, TIMES.get(time), TIMES.get(otherTime))
                .getBytes(UTF_8))
        .split(",\"at\"|}", -1)[0];
  }

  private static boolean areLinked(String one, String other) {
    return !Collections.disjoint(findAll(PSEUDONYM, one), findAll(PSEUDONYM, other));
  }

  private static Set<String> findAll(Pattern pattern, String text) {
    return pattern.matcher(text).results().map(MatchResult::group).collect(toSet());
  }
}
