package io.sluice.path;

import io.sluice.column.Column;
import io.sluice.row.BadRecord;
import io.sluice.row.PathNode;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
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

  private record At(Place place, Outline outline) {}

  private record Stop(Route route, List<@Nullable At> sides) {}

  private final List<Side> sides;
  private final Set<Into> into;
  private final Visitor visitor;
  private final KeyKinds keyKinds;
  private long stepsLeft;
  private final Set<List<@Nullable At>> seen = new HashSet<>();
  private final Deque<Stop> queue = new ArrayDeque<>();
  private boolean ended;

  private Survey(List<Side> sides, Set<Into> into, Visitor visitor) {
    this.sides = sides;
    this.into = into;
    this.visitor = visitor;
    keyKinds = new KeyKinds(sides.stream().map(Side::places).toList(), this::goesOn);
    stepsLeft =
        STEPS
            + sides.stream()
                .mapToLong(
                    side -> (long) STEPS_PER_PATH * side.places.layout().paths().nodes().size())
                .sum();
  }

  /** Tells whether it visited all: not if the visitor ended it, or there were too many places. */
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
    return survey.goesOn();
  }

  private boolean goesOn() {
    return !ended
        && stepsLeft-- > 0
        && sides.stream()
            .noneMatch(side -> side.places.isCrowded() || side.places.rules.automaton.isFull());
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
                                  || !at.place.spot.isScalarColumn()
                                  || at.place.holds(Column.Form.ARRAY))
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
          // In an array column, a value that stands alone is an element.
          outline ->
              outline.element() == null && any(open, at -> at.place.holds(Column.Form.ARRAY))
                  ? outline
                  : outline.element());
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

  private List<String> keys(Stop stop, boolean forPairs) {
    Set<String> spelt = new LinkedHashSet<>();
    stop.sides.stream().filter(Objects::nonNull).forEach(at -> spelt.addAll(at.outline.keys()));

    boolean mayBeDotted = forPairs || any(stop, at -> at.outline.member(Place.OTHER_KEY) != null);
    return keyKinds.in(placesOf(stop), spelt, mayBeDotted);
  }

  private static List<@Nullable Place> placesOf(Stop stop) {
    return stop.sides.stream().<@Nullable Place>map(at -> at == null ? null : at.place).toList();
  }

  private void arrive(
      Stop from,
      Route route,
      UnaryOperator<Place> move,
      Function<Outline, @Nullable Outline> shape) {
    List<@Nullable At> next =
        intoText(
            from.sides.stream()
                .<@Nullable At>map(at -> at == null ? null : move(at, move, shape))
                .toList());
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
        ended = !visitor.visit(stop.route, placesOf(stop));
      }
    }
  }

  /** No schema says what the JSON in a text holds. */
  private static List<@Nullable At> intoText(List<@Nullable At> sides) {
    return sides.stream().noneMatch(at -> at != null && at.place.holds(Column.Form.JSON_TEXT))
        ? sides
        : sides.stream()
            .<@Nullable At>map(at -> at == null ? null : new At(at.place, Outline.ANY))
            .toList();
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
