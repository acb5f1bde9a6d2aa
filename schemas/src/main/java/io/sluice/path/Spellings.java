package io.sluice.path;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toCollection;

import io.sluice.row.PathNode;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One key of each kind. Keys are endless, but all that leave the patterns in the same state, and
 * are none of the names that a table or schema spells out, fare alike.
 */
final class Spellings {
  /** The start of a name. Its text is kept only while it could still become a known one. */
  private record Prefix(List<Automaton.State> states, String known, boolean endsWithSpace) {}

  private final int[] alphabet;
  private final Map<List<Object>, List<String>> found = new HashMap<>();

  Spellings(List<Automaton> automata) {
    Set<Integer> spelt =
        automata.stream()
            .flatMapToInt(Automaton::alphabet)
            .boxed()
            .collect(toCollection(TreeSet::new));
    int other =
        IntStream.iterate('#', next -> next + 1)
            .filter(
                next ->
                    !spelt.contains(next)
                        && next != '.'
                        && PathNode.fold(Character.toString(next)).equals(Character.toString(next)))
            .findFirst()
            .orElseThrow();
    alphabet =
        IntStream.concat(IntStream.of(other), spelt.stream().mapToInt(Integer::intValue)).toArray();
  }

  /**
   * The known names, and others with no dots. Not all kinds, if that takes more than the budget.
   */
  List<String> of(List<Automaton.State> states, Set<String> known, Survey.Budget budget) {
    return found.computeIfAbsent(
        List.of(states, known),
        unused ->
            Stream.concat(
                    known.stream(),
                    others(
                        states,
                        known.stream().map(PathNode::fold).collect(toCollection(TreeSet::new)),
                        budget)
                        .stream())
                .toList());
  }

  private Collection<String> others(
      List<Automaton.State> start, NavigableSet<String> known, Survey.Budget budget) {
    Map<List<Automaton.State>, String> byOutcome = new LinkedHashMap<>();
    Map<Prefix, String> texts = new HashMap<>();
    Deque<Prefix> queue = new ArrayDeque<>(List.of(new Prefix(start, "=", false)));
    texts.put(queue.peek(), "");
    while (!queue.isEmpty() && budget.spend()) {
      Prefix prefix = queue.remove();
      String text = requireNonNull(texts.get(prefix));
      if (!prefix.endsWithSpace && !known.contains(text)) {
        List<Automaton.State> outcome =
            prefix.states.stream()
                .flatMap(state -> Stream.of(state.after(Positions.END), state.after(Positions.DOT)))
                .toList();
        // An empty name is a kind only if no other fares like it.
        byOutcome.merge(outcome, text, (earlier, later) -> earlier.isEmpty() ? later : earlier);
      }
      for (int symbol : alphabet) {
        String longer = text + (char) symbol;
        String nearest = known.ceiling(longer);
        Prefix next =
            new Prefix(
                prefix.states.stream().map(state -> state.after(symbol)).toList(),
                nearest != null && nearest.startsWith(longer) ? "=" + longer : "",
                Character.isWhitespace(symbol));
        if (!longer.isBlank() && texts.putIfAbsent(next, longer) == null) {
          queue.add(next);
        }
      }
    }
    return byOutcome.values();
  }
}
