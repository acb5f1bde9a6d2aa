package io.sluice.path;

import io.sluice.row.BadRecord;
import io.sluice.row.PathNode;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Visits every place that any record could have, for several views in step. Whatever holds at each
 * of them holds for all records, which is what lets {@code check}, {@code explain} and {@code diff}
 * speak of patterns.
 */
public final class Survey {
  /** In steps, not seconds, so that a verdict does not depend on the machine. */
  private static final int STEPS = 400_000;

  private static final int STEPS_PER_PATH = 200;

  /**
   * Hears of a value, with its place in each view. That is null where the view cannot show it at
   * all.
   */
  public interface Visitor {
    /** Gives false to end the survey. */
    boolean visit(Route route, List<@Nullable Place> places);
  }

  /** One view. Its first projection is the one that decides what is reached. */
  record Side(Places places, Outline outline) {}

  /** What a survey looks into, besides objects and arrays where the table expects them. */
  enum Into {
    PAIRS,
    SCALAR_COLUMNS
  }

  static final class Budget {
    private long left;

    boolean spend() {
      return left-- > 0;
    }
  }

  private record At(Place place, Outline outline) {}

  private record Stop(Route route, List<@Nullable At> sides) {}

  /** A key that goes on after a dot. */
  private record Start(Spot spot, Trail trail) {}

  private final List<Side> sides;
  private final Set<Into> into;
  private final Visitor visitor;
  private final Spellings spellings;
  private final Budget budget = new Budget();
  private final Set<List<@Nullable At>> seen = new HashSet<>();
  private final Deque<Stop> queue = new ArrayDeque<>();
  private boolean ended;

  private Survey(List<Side> sides, Set<Into> into, Visitor visitor) {
    this.sides = sides;
    this.into = into;
    this.visitor = visitor;
    spellings = new Spellings(sides.stream().map(side -> side.places.rules.automaton).toList());
    budget.left =
        STEPS
            + sides.stream()
                .mapToLong(
                    side -> (long) STEPS_PER_PATH * side.places.layout().paths().nodes().size())
                .sum();
  }

  /** Tells whether it was done: false if there were too many places to visit. */
  static boolean run(List<Side> sides, Set<Into> into, Visitor visitor) {
    Survey survey = new Survey(sides, into, visitor);
    survey.visitMembers(
        new Stop(
            Route.START,
            sides.stream()
                .<@Nullable At>map(side -> new At(side.places.root(), side.outline))
                .toList()),
        false);
    while (!survey.queue.isEmpty() && survey.goesOn()) {
      survey.expand(survey.queue.remove());
    }
    return survey.ended || survey.goesOn();
  }

  private boolean goesOn() {
    return !ended && budget.spend() && sides.stream().noneMatch(side -> side.places.isCrowded());
  }

  private void expand(Stop stop) {
    if (any(stop, at -> at.place.mayWrap())) {
      arrive(
          stop, stop.route, place -> place.mayWrap() ? place.wrapped() : place, outline -> outline);
    }
    Stop open =
        new Stop(
            stop.route,
            IntStream.range(0, sides.size())
                .<@Nullable At>mapToObj(
                    side -> {
                      At at = stop.sides.get(side);
                      return at != null
                              && sides.get(side).places.actions(0).opens(at.place)
                              && (into.contains(Into.SCALAR_COLUMNS)
                                  || !at.place.spot.isScalarColumn())
                          ? at
                          : null;
                    })
                .toList());
    if (any(open, at -> at.place.isPair())) {
      for (int index : new int[] {0, 1}) {
        arrive(
            open,
            stop.route,
            place -> place.isPair() ? place.slot(index) : place.element(),
            Outline::element);
      }
    } else {
      arrive(
          open,
          new Route(stop.route.path(), true, stop.route.throughPair(), stop.route.walk()),
          Place::element,
          Outline::element);
    }
    visitMembers(
        open,
        into.contains(Into.PAIRS)
            && !any(open, at -> at.place.isPair())
            && any(open, at -> at.place.seesPairs() && pairIn(at.outline) != null));
  }

  private void visitMembers(Stop stop, boolean asPairsToo) {
    for (String key : any(stop, at -> true) ? keys(stop, asPairsToo) : List.<String>of()) {
      Route named = name(stop, key);
      arrive(stop, named, place -> place.member(key), outline -> outline.member(key));
      if (asPairsToo) {
        arrive(
            stop,
            new Route(named.path(), named.beyond(), true, named.walk()),
            place -> place.pair(List.of(key)),
            Survey::pairIn);
      }
    }
  }

  /** One key of each kind, dotted ones too. */
  private List<String> keys(Stop stop, boolean forPairs) {
    Set<String> spelt = new LinkedHashSet<>();
    stop.sides.stream().filter(Objects::nonNull).forEach(at -> spelt.addAll(at.outline.keys()));
    if (any(stop, at -> at.place.pairing != null)) {
      spelt.addAll(List.of("name", "key", "value", "values", "stringvalue"));
    }
    boolean mayBeDotted = forPairs || any(stop, at -> at.outline.member(Place.OTHER_KEY) != null);
    List<@Nullable Start> first =
        stop.sides.stream()
            .<@Nullable Start>map(
                at -> at == null ? null : new Start(at.place.spot, at.place.trail))
            .toList();
    List<String> keys = new ArrayList<>();
    Set<List<@Nullable Start>> started = new HashSet<>();
    Deque<Map.Entry<String, List<@Nullable Start>>> prefixes =
        new ArrayDeque<>(List.of(Map.entry("", first)));
    while (!prefixes.isEmpty()) {
      String prefix = prefixes.element().getKey();
      List<@Nullable Start> starts = prefixes.remove().getValue();
      for (String name : names(starts, prefix.isEmpty() ? spelt : Set.of())) {
        if (!goesOn()) {
          return keys;
        }
        keys.add(prefix + name);
        List<@Nullable Start> next =
            IntStream.range(0, sides.size())
                .<@Nullable Start>mapToObj(
                    side -> step(side, starts.get(side), name, prefix.isEmpty()))
                .toList();
        if (mayBeDotted && started.add(next)) {
          prefixes.add(Map.entry(prefix + name + ".", next));
        }
      }
    }
    return keys;
  }

  private List<String> names(List<@Nullable Start> starts, Set<String> spelt) {
    Set<String> known = new LinkedHashSet<>();
    List<Automaton.State> states = new ArrayList<>();
    for (Start start : starts) {
      if (start != null) {
        states.add(start.trail.state());
        Stream.concat(Stream.ofNullable(start.spot.node()), start.trail.ahead().stream())
            .flatMap(node -> node.children().stream())
            .forEach(child -> known.add(child.name()));
      }
    }
    known.addAll(spelt);
    return spellings.of(states, known, budget);
  }

  private @Nullable Start step(int side, @Nullable Start from, String name, boolean startsKey) {
    Places places = sides.get(side).places;
    try {
      return from == null
          ? null
          : new Start(
              places.step(from.spot, name, startsKey), places.rules.step(from.trail, name, false));
    } catch (BadRecord quarantined) {
      return null;
    }
  }

  private void arrive(
      Stop from,
      Route route,
      UnaryOperator<Place> move,
      Function<Outline, @Nullable Outline> shape) {
    List<@Nullable At> next =
        from.sides.stream()
            .<@Nullable At>map(at -> at == null ? null : move(at, move, shape))
            .toList();
    Stop stop = new Stop(route.then(move), next);
    if (any(stop, at -> true) && goesOn()) {
      boolean isNew = seen.add(next);
      if (isNew) {
        queue.add(stop);
      }
      // Places beyond the named paths are shared, so each named path tells of its own.
      // A pair or a wrapper is never a value itself.
      if ((isNew || !from.route.beyond())
          && !any(stop, at -> at.place.isPair() || at.place.plays(Pairing.Part.WRAPPER))) {
        ended =
            !visitor.visit(
                stop.route,
                next.stream().<@Nullable Place>map(at -> at == null ? null : at.place).toList());
      }
    }
  }

  private static @Nullable At move(
      At at, UnaryOperator<Place> move, Function<Outline, @Nullable Outline> shape) {
    Outline outline = shape.apply(at.outline);
    try {
      return outline == null ? null : new At(move.apply(at.place), outline);
    } catch (BadRecord quarantined) {
      return null;
    }
  }

  /**
   * The route to a member, by the deepest path that either table names. The parts of a pair keep
   * the pair's.
   */
  private static Route name(Stop stop, String key) {
    Route route = stop.route;
    if (route.throughPair()) {
      return route;
    }
    String path = route.path();
    boolean beyond = true;
    for (At at : stop.sides) {
      PathNode node = at == null ? null : at.place.node();
      try {
        PathNode.Match match = node == null ? null : node.match(key);
        if (match != null
            && beyond
            && (!match.beyond() || match.node().path().length() > path.length())) {
          path = match.node().path();
          beyond = match.beyond();
        }
      } catch (BadRecord quarantined) {
        // The other table names it, or none does.
      }
    }
    return new Route(path, beyond, false, route.walk());
  }

  private static @Nullable Outline pairIn(Outline array) {
    Outline element = array.element();
    return element != null && element.mayBePair() ? element : null;
  }

  private static boolean any(Stop stop, Predicate<At> test) {
    return stop.sides.stream().anyMatch(at -> at != null && test.test(at));
  }
}
