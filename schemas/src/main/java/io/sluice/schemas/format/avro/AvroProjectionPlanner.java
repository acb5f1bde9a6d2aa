package io.sluice.schemas.format.avro;

import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.hiding.path.FieldState;
import io.sluice.schemas.hiding.path.ReachableStates;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/**
 * Decides what one projection (a view's column policies) makes of each part of a writer's schema.
 * The result is a tree of {@link ProjectedType}, which gives the view's schema and writes its
 * records. Planning happens once for each writer's schema and projection, and not for each record.
 *
 * <p>A {@link FieldState} stands for all fields that the policies treat alike. Each type is planned
 * for a set of states, because one type can serve fields that are treated differently. If {@code
 * headers.cookie} is blocked in the map {@code headers}, its values have one state for that key and
 * another for the other keys. The view's type must have room for what is shown in any of them.
 *
 * <p>A {@link BoundType} is a type of the writer's schema, matched to the table's columns. {@link
 * FieldActions} says whether the projection copies, masks or drops a value in a state, and {@link
 * ReachableStates} steps a set of states down to members or elements. A pair is a list element such
 * as {@code {"name":"Host","value":"a"}}, which rules match by its name. A wrapper is an object
 * such as {@code {"stringValue":"a"}} around a pair's value.
 *
 * <p>A {@code plan} method returns null if nothing of the value is ever shown.
 */
final class AvroProjectionPlanner {
  private record PlanKey(BoundType record, Set<FieldState> states) {}

  private final FieldActions actions;
  private final boolean showsUndeclared;
  private final Map<PlanKey, ProjectedRecord> plannedRecords = new HashMap<>();

  AvroProjectionPlanner(FieldActions actions) {
    this.actions = actions;
    showsUndeclared = actions.showsUndeclared();
  }

  /** Returns the {@link FieldActions} kind of a type's values, taking any text for plain text. */
  static int valueKindOf(BoundType value) {
    return switch (value.type) {
      case RECORD, ARRAY, MAP, UNION, NULL -> FieldActions.KIND_CONTAINER;
      case STRING, BYTES, FIXED -> FieldActions.KIND_STRING;
      default -> FieldActions.KIND_SCALAR;
    };
  }

  ProjectedRecord planRecord(BoundType record, Set<FieldState> states) {
    ProjectedRecord projected = plannedRecords.get(new PlanKey(record, states));
    if (projected == null) {
      projected = new ProjectedRecord(record);
      // The record is registered before its fields are planned, since they may lead back to it.
      plannedRecords.put(new PlanKey(record, states), projected);
      for (int i = 0; i < record.children.length; i++) {
        projected.setField(i, planField(record.fields.get(i), record.children[i], states));
      }
      for (BoundType.DefaultedField absent : record.defaultedFields) {
        ProjectedValue value =
            absent.isWrittenToViews() ? planField(absent.field(), absent.type(), states) : null;
        if (value != null) {
          projected.addDefaultedField(absent, value);
        }
      }
    }
    return projected;
  }

  private @Nullable ProjectedValue planField(
      BoundType.BoundField member, BoundType value, Set<FieldState> recordStates) {
    return member.isDeclared() || showsUndeclared
        ? planValue(
            value,
            ReachableStates.flatMap(
                recordStates, state -> Stream.ofNullable(member.stateIn(state, actions))),
            /* inMap= */ false)
        : null;
  }

  /** Plans a field, an array's element or a map's value, any of which may be a union. */
  private @Nullable ProjectedValue planValue(
      BoundType value, Set<FieldState> possibleStates, boolean inMap) {
    boolean hasMembers = hasBranch(value, Schema.Type.RECORD) || hasBranch(value, Schema.Type.MAP);
    Set<FieldState> states =
        hasMembers
            ? ReachableStates.withWrappers(possibleStates)
            : new LinkedHashSet<>(possibleStates);
    states.removeIf(
        state -> actions.actionFor(state, FieldActions.KIND_CONTAINER) == FieldActions.DROP);
    if (states.isEmpty()) {
      return null;
    }
    // A map of strings keeps its type under a mask, since that type has room for the masked text.
    if (isAlwaysMasked(value, states) && !(inMap && isStringApartFromNull(value))) {
      return ProjectedValue.alwaysMasked(
          value, staysANumber(value, states) ? Schema.Type.DOUBLE : Schema.Type.STRING);
    }
    List<@Nullable ProjectedType> branches = new ArrayList<>();
    value.branches().forEach(branch -> branches.add(planBranch(branch, states)));
    boolean onlyNullIsLeft =
        branches.contains(null)
            && branches.stream()
                .allMatch(branch -> branch == null || branch.source.type == Schema.Type.NULL);
    return onlyNullIsLeft ? null : new ProjectedValue(value, branches);
  }

  private boolean isAlwaysMasked(BoundType value, Set<FieldState> states) {
    if (hasBranch(value, Schema.Type.ARRAY)) {
      return states.stream()
          .allMatch(
              state -> actions.actionFor(state, FieldActions.KIND_CONTAINER) == FieldActions.MASK);
    }
    return states.stream()
        .allMatch(
            state ->
                actions.scalarTreatment(state).isMasked()
                    && !actions.scalarTreatment(state).isDeep());
  }

  private boolean staysANumber(BoundType value, Set<FieldState> states) {
    return value.branches().stream()
            .allMatch(
                branch ->
                    branch.type == Schema.Type.NULL
                        || branch.type == Schema.Type.FLOAT
                        || branch.type == Schema.Type.DOUBLE)
        && states.stream().allMatch(state -> actions.scalarTreatment(state).givesNumber());
  }

  private static boolean hasBranch(BoundType value, Schema.Type type) {
    return value.branches().stream().anyMatch(branch -> branch.type == type);
  }

  private static boolean isStringApartFromNull(BoundType value) {
    return value.branches().stream()
        .map(branch -> branch.type)
        .filter(type -> type != Schema.Type.NULL)
        .toList()
        .equals(List.of(Schema.Type.STRING));
  }

  private @Nullable ProjectedType planBranch(BoundType value, Set<FieldState> states) {
    if (states.stream()
        .allMatch(state -> actions.actionFor(state, valueKindOf(value)) == FieldActions.DROP)) {
      return null;
    }
    Set<FieldState> showingMembers =
        value.type == Schema.Type.RECORD && AvroOutline.mayBePair(value.schema)
            ? ReachableStates.thatMayShowPairMembers(states, actions)
            : ReachableStates.thatMayShowMembers(states, actions);
    return switch (value.type) {
      case RECORD -> showingMembers.isEmpty() ? null : planRecord(value, showingMembers);
      case ARRAY -> showingMembers.isEmpty() ? null : planArray(value, showingMembers);
      case MAP -> showingMembers.isEmpty() ? null : planMap(value, showingMembers);
      default -> new ProjectedScalar(value);
    };
  }

  private @Nullable ProjectedType planArray(BoundType array, Set<FieldState> states) {
    BoundType item = array.children[0];
    boolean hidesPairs =
        AvroOutline.mayBePair(item.schema)
            && states.stream()
                .anyMatch(
                    state -> !state.isPair() && state.recognisesPairs() && hidesAnythingAt(state));
    Set<FieldState> elements = ReachableStates.elements(states, hidesPairs);
    ProjectedValue element = planValue(item, elements, /* inMap= */ false);
    if (element != null) {
      return new ProjectedArray(array, element, hidesPairs);
    }
    // An array that is shown, but whose elements are blocked, stays as an empty array. If the
    // elements are dropped only because their text might hold a hidden field, the array goes too.
    boolean staysAsEmptyArray =
        states.stream().anyMatch(state -> actions.treatment(state).shown())
            && elements.stream().noneMatch(state -> actions.treatment(state).shown());
    return staysAsEmptyArray
        ? new ProjectedArray(array, planNeverWrittenItem(item), /* hidesPairs= */ false)
        : null;
  }

  private ProjectedType planMap(BoundType map, Set<FieldState> states) {
    ProjectedValue value =
        planValue(map.children[0], ReachableStates.mapValues(states), /* inMap= */ true);
    return new ProjectedMap(
        map,
        value == null ? planNeverWrittenItem(map.children[0]) : value,
        map.isDeclaredMap || showsUndeclared,
        states.stream().anyMatch(this::hidesAnythingAt));
  }

  /**
   * Plans the item type of an array or map that is always empty in the view. A primitive type
   * stays, as it reveals nothing. A type with fields, items or symbols, or a fixed type, becomes
   * null.
   */
  private static ProjectedValue planNeverWrittenItem(BoundType item) {
    List<@Nullable ProjectedType> branches = new ArrayList<>();
    for (BoundType branch : item.branches()) {
      boolean isPrimitive =
          branch.children.length == 0
              && branch.type != Schema.Type.ENUM
              && branch.type != Schema.Type.FIXED;
      branches.add(isPrimitive ? new ProjectedScalar(branch) : null);
    }
    return new ProjectedValue(item, branches);
  }

  private boolean hidesAnythingAt(FieldState state) {
    return actions.actionFor(state, FieldActions.KIND_CONTAINER) != FieldActions.COPY;
  }
}
