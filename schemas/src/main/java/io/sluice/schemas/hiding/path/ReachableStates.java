package io.sluice.schemas.hiding.path;

import static java.util.stream.Collectors.toCollection;

import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.row.PathNode;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Moves whole sets of {@link FieldState}s down a schema. The Avro and Protobuf planners use it to
 * work out a view's schema before they have seen a record.
 *
 * <p>One type in a schema can be in several states. If {@code allowed_columns} lists {@code
 * peers.a.ip} and {@code peers.b.port}, the values of the map {@code peers} are in different states
 * by key. They share one type, so the view's type needs room for whatever is shown in any of those
 * states.
 */
public final class ReachableStates {
  private ReachableStates() {}

  public static Set<FieldState> flatMap(
      Set<FieldState> states, Function<FieldState, Stream<FieldState>> step) {
    return states.stream().flatMap(step).collect(toCollection(LinkedHashSet::new));
  }

  /**
   * Returns the states, and for each pair value among them also its state as a wrapper, such as
   * <code>{"stringValue":"a"}</code>.
   */
  public static Set<FieldState> withWrappers(Set<FieldState> states) {
    return flatMap(
        states,
        state -> state.mayBeWrapper() ? Stream.of(state, state.asWrapper()) : Stream.of(state));
  }

  /**
   * Keeps the states in which a member or element of a container could be shown. A deep {@code
   * scrub} shows only those of JSON.
   */
  public static Set<FieldState> thatMayShowMembers(Set<FieldState> states, FieldActions actions) {
    return flatMap(
        states,
        state ->
            Stream.of(state)
                .filter(each -> actions.mayShowMembers(each) && !actions.treatment(each).isDeep()));
  }

  /**
   * Like {@link #thatMayShowMembers}, for a record type that is a name/value pair. A lone pair in a
   * {@code pairs} column is in no list from which it could be removed by its name. So its state is
   * kept only if nothing in the column is hidden.
   */
  public static Set<FieldState> thatMayShowPairMembers(
      Set<FieldState> states, FieldActions actions) {
    return flatMap(
        thatMayShowMembers(states, actions),
        state -> isLonePairWithHiddenParts(state, actions) ? Stream.empty() : Stream.of(state));
  }

  private static boolean isLonePairWithHiddenParts(FieldState state, FieldActions actions) {
    return !state.isPair()
        && state.isColumnOfForm(Column.Form.PAIRS)
        && actions.actionFor(state, FieldActions.KIND_CONTAINER) != FieldActions.COPY;
  }

  /**
   * Returns the states of the elements of arrays.
   *
   * @param withPairs whether the elements may be name/value pairs
   */
  public static Set<FieldState> elements(Set<FieldState> arrays, boolean withPairs) {
    return flatMap(arrays, array -> elementsOf(array, withPairs));
  }

  private static Stream<FieldState> elementsOf(FieldState array, boolean withPairs) {
    if (array.isPair()) {
      return Stream.of(array.pairItem(0), array.pairItem(1));
    }
    Stream<FieldState> ordinary = Stream.of(array.element());
    if (!withPairs) {
      return ordinary;
    }
    Stream<String> pairNames =
        array.isColumnOfForm(Column.Form.PAIRS)
            ? representativeKeys(array)
            : Stream.of(FieldState.UNNAMED_KEY);
    return Stream.concat(ordinary, pairNames.map(name -> array.pair(List.of(name))));
  }

  /** Returns the states of the values of maps. */
  public static Set<FieldState> mapValues(Set<FieldState> maps) {
    return flatMap(maps, state -> representativeKeys(state).map(state::member));
  }

  /**
   * Returns enough keys to cover the most that a map can show. Blocks and masks only hide, so no
   * key shows more than an unnamed one, except for the paths that {@code allowed_columns} may list,
   * and dotted keys that continue those. A map that is a pair also needs the keys for its name and
   * value.
   */
  private static Stream<String> representativeKeys(FieldState map) {
    List<String> keys = new ArrayList<>(List.of(FieldState.UNNAMED_KEY));
    if (map.isPair()) {
      keys.addAll(PairKeys.ALL);
    }
    PathNode node = map.node();
    if (node != null) {
      for (PathNode below : node.descendants().toList()) {
        String key = below.pathFrom(node);
        keys.add(key);
        keys.add(key + "." + FieldState.UNNAMED_KEY);
      }
    }
    return keys.stream();
  }
}
