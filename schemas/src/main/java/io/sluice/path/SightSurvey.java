package io.sluice.path;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import io.sluice.mask.Mask;
import java.util.EnumSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.stream.Stream;

/** The questions about one view that only a {@link Survey} can answer. */
record SightSurvey(Sight sight) {
  private static final int MAX_TOLD = 20;

  boolean mayMatch(String pattern, boolean inScalarColumns) {
    return mayHave(
        pattern,
        inScalarColumns ? EnumSet.allOf(Survey.Into.class) : Set.of(Survey.Into.PAIRS),
        (actions, place) -> actions.outcome(place, Actions.SCALAR).shown());
  }

  boolean mayHash() {
    return mayHave(
        "*",
        EnumSet.allOf(Survey.Into.class),
        (actions, place) -> actions.treatment(place).mask() instanceof Mask.Hash);
  }

  /** The most that is shown of what a pattern matches. That is never more than {@code bound}. */
  Treatment mostShown(String pattern, Treatment bound) {
    Set<Treatment> outcomes = new LinkedHashSet<>(List.of(Treatment.BLOCKED));
    if (mayHave(
        pattern,
        Set.of(Survey.Into.SCALAR_COLUMNS),
        (actions, place) ->
            outcomes.add(actions.outcome(place, Actions.SCALAR)) && outcomes.contains(bound))) {
      return bound;
    }
    // Among masks its own comes first, as the paths that have another are told apart.
    return Stream.concat(
            sight
                .projection()
                .allRules()
                .filter(rule -> rule.path().equals(pattern))
                .map(Rule::treatment)
                .filter(outcomes::contains),
            outcomes.stream())
        .reduce((best, next) -> next.rank() > best.rank() ? next : best)
        .orElseThrow();
  }

  Set<String> pathsWithTwoMasks() {
    // Blocks can only keep masks from meeting, and without them there is far less to survey.
    Projection masks =
        sight
            .projection()
            .map(policy -> new Restriction(masksOf(policy).collect(toSet()), Optional.empty()));
    return masksOf(masks).map(Rule::treatment).distinct().count() < 2
            || new SightSurvey(sight.of(masks)).findTwoMasks().isEmpty()
        ? Set.of()
        : findTwoMasks();
  }

  private Set<String> findTwoMasks() {
    Set<String> paths = new LinkedHashSet<>();
    Survey.Side side = sight.side(List.of());
    Survey.run(
        List.of(side),
        Set.of(),
        (route, at) -> {
          if (side.places().actions(0).hasTwoMasks(requireNonNull(at.get(0)))) {
            paths.add(
                route.beyond()
                    ? masksOf(sight.projection())
                        .filter(rule -> rule.isPattern() && route.meets(rule.path()))
                        .map(Rule::path)
                        .distinct()
                        .collect(joining("` and `"))
                    : route.path());
          }
          return paths.size() < MAX_TOLD;
        });
    return paths;
  }

  /** False only if it is proven that no value at or beneath a match passes the test. */
  private boolean mayHave(String pattern, Set<Survey.Into> into, BiPredicate<Actions, Place> test) {
    Survey.Side side = sight.side(List.of(Restriction.blocking(pattern)));
    return !Survey.run(
        List.of(side),
        into,
        (route, at) -> {
          Place place = requireNonNull(at.get(0));
          return side.places().actions(1).treatment(place).shown()
              || !test.test(side.places().actions(0), place);
        });
  }

  private static Stream<Rule> masksOf(Projection projection) {
    return projection.allRules().filter(rule -> rule.treatment().isMasked());
  }
}
