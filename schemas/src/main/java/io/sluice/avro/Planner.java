package io.sluice.avro;

import io.sluice.path.Actions;
import io.sluice.path.Place;
import io.sluice.path.Reach;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/** Gives each part of a writer's schema its shape in one projection. */
final class Planner {
  private record Use(Bound record, Set<Place> places) {}

  private final Actions actions;
  private final boolean keepUndeclared;
  private final Map<Use, RecordShape> records = new HashMap<>();

  Planner(Actions actions) {
    this.actions = actions;
    keepUndeclared = actions.showsUndeclared();
  }

  static int kind(Bound value) {
    return switch (value.type) {
      case RECORD, ARRAY, MAP, UNION, NULL -> Actions.PARENT;
      case STRING, BYTES, FIXED -> Actions.STRING;
      default -> Actions.SCALAR;
    };
  }

  RecordShape planRecord(Bound record, Set<Place> places) {
    RecordShape shape = records.get(new Use(record, places));
    if (shape == null) {
      shape = new RecordShape(record);
      records.put(new Use(record, places), shape);
      for (int i = 0; i < record.children.length; i++) {
        shape.set(i, planField(record.members.get(i), record.children[i], places));
      }
      for (Bound.Default absent : record.defaults) {
        ValueShape value =
            absent.isWritten() ? planField(absent.member(), absent.value(), places) : null;
        if (value != null) {
          shape.add(absent, value);
        }
      }
    }
    return shape;
  }

  private @Nullable ValueShape planField(Bound.Member member, Bound value, Set<Place> records) {
    return member.declared() || keepUndeclared
        ? plan(
            value,
            Reach.next(records, place -> Stream.ofNullable(member.placeIn(place, actions))),
            false)
        : null;
  }

  /** Null if nothing of the value is ever shown. A map of strings stays one under a mask. */
  private @Nullable ValueShape plan(Bound value, Set<Place> given, boolean inMap) {
    boolean hasMembers =
        value.branches().stream()
            .anyMatch(
                branch -> branch.type == Schema.Type.RECORD || branch.type == Schema.Type.MAP);
    Set<Place> places = hasMembers ? Reach.orWrapped(given) : new LinkedHashSet<>(given);
    places.removeIf(place -> actions.at(place, Actions.PARENT) == Actions.DROP);
    if (places.isEmpty()) {
      return null;
    }
    boolean hasElements =
        value.branches().stream().anyMatch(branch -> branch.type == Schema.Type.ARRAY);
    if (places.stream()
            .allMatch(
                place ->
                    hasElements
                        ? actions.at(place, Actions.PARENT) == Actions.MASK
                        : actions.ofScalar(place).isMasked())
        && !(inMap
            && value.branches().stream()
                .map(branch -> branch.type)
                .filter(type -> type != Schema.Type.NULL)
                .toList()
                .equals(List.of(Schema.Type.STRING)))) {
      return new ValueShape(value, List.of());
    }
    List<@Nullable Shape> branches = new ArrayList<>();
    value.branches().forEach(branch -> branches.add(planBranch(branch, places)));
    boolean onlyNullIsLeft =
        branches.contains(null)
            && branches.stream()
                .allMatch(branch -> branch == null || branch.source.type == Schema.Type.NULL);
    return onlyNullIsLeft ? null : new ValueShape(value, branches);
  }

  private @Nullable Shape planBranch(Bound value, Set<Place> places) {
    if (places.stream().allMatch(place -> actions.at(place, kind(value)) == Actions.DROP)) {
      return null;
    }
    Set<Place> open =
        value.type == Schema.Type.RECORD && AvroOutline.mayBePair(value.schema)
            ? Reach.openToPair(places, actions)
            : Reach.open(places, actions);
    return switch (value.type) {
      case RECORD -> open.isEmpty() ? null : planRecord(value, open);
      case ARRAY -> open.isEmpty() ? null : planArray(value, open);
      case MAP -> open.isEmpty() ? null : planMap(value, open);
      default -> new ScalarShape(value);
    };
  }

  private @Nullable Shape planArray(Bound array, Set<Place> places) {
    Bound item = array.children[0];
    boolean hidesPairs =
        AvroOutline.mayBePair(item.schema)
            && places.stream()
                .anyMatch(place -> !place.isPair() && place.seesPairs() && hidesSome(place));
    Set<Place> elements = Reach.elements(places, hidesPairs);
    ValueShape element = plan(item, elements, false);
    if (element != null) {
      return new ArrayShape(array, element, hidesPairs);
    }
    // An array whose elements are blocked stays, empty. One that could only hold hidden text goes.
    boolean stays =
        places.stream().anyMatch(place -> actions.treatment(place).shown())
            && elements.stream().noneMatch(place -> actions.treatment(place).shown());
    return stays ? new ArrayShape(array, nothing(item), false) : null;
  }

  private Shape planMap(Bound map, Set<Place> places) {
    ValueShape value = plan(map.children[0], Reach.entries(places), true);
    return new MapShape(
        map,
        value == null ? nothing(map.children[0]) : value,
        map.isDeclaredMap || keepUndeclared,
        places.stream().anyMatch(this::hidesSome));
  }

  /** The type of items that are never written. Only a primitive one stays, as it tells nothing. */
  private static ValueShape nothing(Bound item) {
    List<@Nullable Shape> branches = new ArrayList<>();
    item.branches()
        .forEach(
            branch ->
                branches.add(
                    branch.children.length == 0
                            && branch.type != Schema.Type.ENUM
                            && branch.type != Schema.Type.FIXED
                        ? new ScalarShape(branch)
                        : null));
    return new ValueShape(item, branches);
  }

  private boolean hidesSome(Place place) {
    return actions.at(place, Actions.PARENT) != Actions.COPY;
  }
}
