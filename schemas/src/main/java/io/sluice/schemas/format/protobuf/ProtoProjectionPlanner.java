package io.sluice.schemas.format.protobuf;

import static java.util.Objects.requireNonNull;

import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.hiding.path.FieldState;
import io.sluice.schemas.hiding.path.ReachableStates;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Works out which fields a view's column policies can ever show, from the schema alone. The result
 * gives the view its schema, and lets {@link ProtoProjector} skip the other fields.
 *
 * <p>It follows the message's fields with sets of {@link FieldState}, each a class of fields that
 * the policies treat alike. Sets are needed because the values of a map or a list share one type.
 * If {@code peers.a.ip} is blocked and {@code peers.b.ip} is not, the type must keep {@code ip}.
 *
 * <p>{@link FieldActions} says whether the view copies, masks or drops a value in a state, and
 * {@link ReachableStates} steps a set of states down to members or elements. A pair is a list
 * element such as {@code {"name":"Host","value":"a"}}, which rules match by its name. A wrapper is
 * a message with one field, such as {@code {"stringValue":"a"}}, around a pair's value.
 */
final class ProtoProjectionPlanner {

  /**
   * A type and the states in which its values can be. Each is planned once, which ends recursion.
   */
  private record PlanKey(MessageType type, Set<FieldState> states) {}

  private final FieldActions actions;
  private final Map<PlanKey, ProjectedMessage> messages = new HashMap<>();
  private final Deque<PlanKey> unplanned = new ArrayDeque<>();

  private ProtoProjectionPlanner(FieldActions actions) {
    this.actions = actions;
  }

  static ProjectedMessage plan(MessageType root, FieldState state, FieldActions actions) {
    ProtoProjectionPlanner planner = new ProtoProjectionPlanner(actions);
    ProjectedMessage projected = planner.getOrEnqueue(root, Set.of(state));
    while (!planner.unplanned.isEmpty()) {
      planner.planFields(planner.unplanned.pop());
    }
    return projected;
  }

  private ProjectedMessage getOrEnqueue(MessageType type, Set<FieldState> states) {
    return messages.computeIfAbsent(
        new PlanKey(type, states),
        key -> {
          unplanned.add(key);
          return new ProjectedMessage(type);
        });
  }

  private void planFields(PlanKey key) {
    ProjectedMessage projected = requireNonNull(messages.get(key));
    for (MessageField field : key.type().fields) {
      MessageField value = field.valueField();
      Set<FieldState> states =
          statesOfValues(
              field,
              ReachableStates.flatMap(
                  key.states(), state -> Stream.of(state.member(field.name()))));
      MessageType nested = value.nestedType();
      if (nested == null) {
        projected.keptFields.set(
            field.index, states.stream().anyMatch(state -> mayShow(value, state)));
        projected.maskedFields.set(
            field.index,
            states.stream().anyMatch(state -> actions.scalarTreatment(state).isMasked()));
        continue;
      }
      Set<FieldState> showingMembers =
          nested.isPair()
              ? ReachableStates.thatMayShowPairMembers(
                  ReachableStates.withWrappers(states), actions)
              : ReachableStates.thatMayShowMembers(ReachableStates.withWrappers(states), actions);
      if (!showingMembers.isEmpty()) {
        projected.keptFields.set(field.index);
        projected.nestedByField[field.index] = getOrEnqueue(nested, showingMembers);
      }
    }
  }

  /**
   * Returns the states of a field's single values, given those of the field. They differ for a map
   * and for a list.
   */
  private Set<FieldState> statesOfValues(MessageField field, Set<FieldState> states) {
    if (field.isMap()) {
      return ReachableStates.mapValues(
          ReachableStates.thatMayShowMembers(ReachableStates.withWrappers(states), actions));
    } else if (!field.repeated) {
      return states;
    }
    MessageType nested = field.nestedType();
    Set<FieldState> elements =
        ReachableStates.elements(
            ReachableStates.thatMayShowMembers(states, actions), nested != null && nested.isPair());
    states.stream()
        .filter(state -> ProtoProjector.masksEachElement(field, state, actions))
        .forEach(elements::add);
    return elements;
  }

  /**
   * Whether a value with no fields of its own can be shown. Only text has room for every mask, and
   * a float or a double for {@code round}. Any other value must be shown in clear or not at all.
   */
  private boolean mayShow(MessageField value, FieldState state) {
    if (value.isText()) {
      return actions.actionFor(state, FieldActions.KIND_STRING) != FieldActions.DROP;
    }
    int kind = value.isJsonLike() ? FieldActions.KIND_JSON_TEXT : FieldActions.KIND_SCALAR;
    return actions.actionFor(state, kind) == FieldActions.COPY
        || value.hasRoomForNumber(actions.effectiveTreatment(state, kind).mask());
  }
}
