package io.sluice.path;

import io.sluice.column.Column;
import io.sluice.row.BadRecord;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One key of each kind that some views tell apart, dotted ones too. {@link Spellings} gives the
 * names between the dots.
 */
final class KeyKinds {
  private static final List<String> OF_PAIRS =
      List.of("name", "key", "value", "values", "stringvalue");

  /** A key that goes on after a dot, in one view. */
  private record Start(Spot spot, Trail trail) {}

  private final List<Places> views;
  private final BooleanSupplier goesOn;
  private final Spellings spellings;

  /** Once {@code goesOn} gives false, kinds are left out. */
  KeyKinds(List<Places> views, BooleanSupplier goesOn) {
    this.views = views;
    this.goesOn = goesOn;
    spellings = new Spellings(views.stream().map(view -> view.rules.automaton).toList(), goesOn);
  }

  /**
   * The keys of an object with these places, one for each view.
   *
   * @param spelt the keys that a schema spells out
   */
  List<String> in(List<@Nullable Place> object, Set<String> spelt, boolean mayBeDotted) {
    Set<String> whole = new LinkedHashSet<>(spelt);
    if (object.stream()
        .anyMatch(
            place -> place != null && (place.pairing != null || place.holds(Column.Form.ARRAY)))) {
      whole.addAll(OF_PAIRS);
    }
    List<@Nullable Start> first =
        object.stream()
            .<@Nullable Start>map(
                place -> place == null ? null : new Start(place.spot, place.trail))
            .toList();
    List<String> keys = new ArrayList<>();
    Set<List<@Nullable Start>> started = new HashSet<>();
    Deque<Map.Entry<String, List<@Nullable Start>>> prefixes =
        new ArrayDeque<>(List.of(Map.entry("", first)));
    while (!prefixes.isEmpty() && goesOn.getAsBoolean()) {
      String prefix = prefixes.element().getKey();
      List<@Nullable Start> starts = prefixes.remove().getValue();
      for (String name : names(starts, prefix.isEmpty() ? whole : Set.of())) {
        keys.add(prefix + name);
        List<@Nullable Start> next =
            IntStream.range(0, views.size())
                .<@Nullable Start>mapToObj(
                    view -> step(views.get(view), starts.get(view), name, prefix.isEmpty()))
                .toList();
        if (mayBeDotted && goesOn.getAsBoolean() && started.add(next)) {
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
    return spellings.of(states, known);
  }

  private static @Nullable Start step(
      Places places, @Nullable Start from, String name, boolean startsKey) {
    try {
      return from == null
          ? null
          : new Start(
              places.step(from.spot, name, startsKey), places.rules.step(from.trail, name, false));
    } catch (BadRecord quarantined) {
      return null;
    }
  }
}
