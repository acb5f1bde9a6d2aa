package io.sluice.path;

import static java.util.stream.Collectors.toCollection;

import io.sluice.column.Column;
import io.sluice.row.PathNode;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * For formats with a schema. One type can stand at several places, as a map's values do, and its
 * view must have room for whatever is shown at any of them.
 */
public final class Reach {
  private Reach() {}

  public static Set<Place> next(Set<Place> places, Function<Place, Stream<Place>> step) {
    return places.stream().flatMap(step).collect(toCollection(LinkedHashSet::new));
  }

  /** The same, with those that an object with one member would have. */
  public static Set<Place> orWrapped(Set<Place> places) {
    return next(
        places, place -> place.mayWrap() ? Stream.of(place, place.wrapped()) : Stream.of(place));
  }

  /** Those at which the members of an object or array have a chance to be shown. */
  public static Set<Place> open(Set<Place> places, Actions actions) {
    return next(places, place -> Stream.of(place).filter(actions::opens));
  }

  /**
   * The same, for a record that is a pair. Where that stands alone in place of a list of them, its
   * type has no room to leave it out by its name.
   */
  public static Set<Place> openToPair(Set<Place> places, Actions actions) {
    return next(
        open(places, actions),
        place ->
            Stream.of(place)
                .filter(
                    unused ->
                        place.isPair()
                            || !place.holds(Column.Form.PAIRS)
                            || actions.at(place, Actions.PARENT) == Actions.COPY));
  }

  /** The places of the elements of arrays. */
  public static Set<Place> elements(Set<Place> arrays, boolean withPairs) {
    return next(
        arrays,
        place ->
            place.isPair()
                ? Stream.of(place.slot(0), place.slot(1))
                : withPairs
                    ? Stream.concat(
                        Stream.of(place.element()),
                        (place.holds(Column.Form.PAIRS)
                                ? keysOf(place)
                                : Stream.of(Place.OTHER_KEY))
                            .map(name -> place.pair(List.of(name))))
                    : Stream.of(place.element()));
  }

  /** The places of the values of maps. */
  public static Set<Place> entries(Set<Place> maps) {
    return next(maps, place -> keysOf(place).map(place::member));
  }

  /**
   * No key is shown more than one that nothing names, but for those that {@code allowed_columns}
   * lists, and dotted ones that go on from there.
   */
  private static Stream<String> keysOf(Place map) {
    PathNode node = map.node();
    return Stream.concat(
        map.isPair()
            ? Stream.of(Place.OTHER_KEY, "name", "key", "value", "values")
            : Stream.of(Place.OTHER_KEY),
        node == null
            ? Stream.empty()
            : node.descendants()
                .map(below -> below.path().substring(node.path().length() + 1))
                .flatMap(key -> Stream.of(key, key + "." + Place.OTHER_KEY)));
  }
}
