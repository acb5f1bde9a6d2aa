package io.sluice.protobuf;

import static java.util.Objects.requireNonNull;

import io.sluice.path.Actions;
import io.sluice.path.Place;
import io.sluice.path.Reach;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Works out which fields one projection can ever show. */
final class ShapePlanner {
  private record Use(MessageType type, Set<Place> places) {}

  private final Actions actions;
  private final Map<Use, Shape> shapes = new HashMap<>();
  private final Deque<Use> unplanned = new ArrayDeque<>();

  private ShapePlanner(Actions actions) {
    this.actions = actions;
  }

  static Shape plan(MessageType root, Place place, Actions actions) {
    ShapePlanner planner = new ShapePlanner(actions);
    Shape shape = planner.shapeOf(root, Set.of(place));
    while (!planner.unplanned.isEmpty()) {
      planner.fill(planner.unplanned.pop());
    }
    return shape;
  }

  private Shape shapeOf(MessageType type, Set<Place> places) {
    return shapes.computeIfAbsent(
        new Use(type, places),
        use -> {
          unplanned.add(use);
          return new Shape(type);
        });
  }

  private void fill(Use use) {
    Shape shape = requireNonNull(shapes.get(use));
    for (Member field : use.type().members) {
      Member value = field.value();
      Set<Place> places =
          placesOfValues(
              field, Reach.next(use.places(), place -> Stream.of(place.member(field.name()))));
      MessageType nested = value.nested();
      if (nested == null) {
        shape.kept.set(field.index, places.stream().anyMatch(place -> mayShow(value, place)));
        continue;
      }
      Set<Place> open =
          nested.isPair()
              ? Reach.openToPair(Reach.orWrapped(places), actions)
              : Reach.open(Reach.orWrapped(places), actions);
      if (!open.isEmpty()) {
        shape.kept.set(field.index);
        shape.inner[field.index] = shapeOf(nested, open);
      }
    }
  }

  private Set<Place> placesOfValues(Member field, Set<Place> places) {
    if (field.isMap()) {
      return Reach.entries(Reach.open(Reach.orWrapped(places), actions));
    } else if (!field.repeated) {
      return places;
    }
    MessageType nested = field.nested();
    Set<Place> elements =
        Reach.elements(Reach.open(places, actions), nested != null && nested.isPair());
    places.stream()
        .filter(place -> Projector.masksEach(field, place, actions))
        .forEach(elements::add);
    return elements;
  }

  private boolean mayShow(Member value, Place place) {
    return value.isText()
        ? actions.at(place, Actions.STRING) != Actions.DROP
        : actions.at(place, value.isJson() ? Actions.JSON_TEXT : Actions.SCALAR) == Actions.COPY;
  }
}
