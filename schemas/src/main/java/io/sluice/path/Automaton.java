package io.sluice.path;

import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Runs all patterns at once. Its states are sets of {@link Positions}, made as keys need them. */
final class Automaton {
  /** Past this many, states are not remembered, so that odd keys cannot fill the heap. */
  private static final int MAX_STATES = 30_000;

  private final Positions positions;
  private final int[] alphabet;
  private final Map<BitSet, State> states = new HashMap<>();

  /** All patterns, after some symbols. States with the same positions are equal. */
  final class State {
    /** The rules that match here. */
    final BitSet matches = new BitSet();

    /** The policies with a pattern that may match further on. */
    final BitSet live = new BitSet();

    /** Those among them whose pattern has passed no wildcard. */
    final BitSet guarding = new BitSet();

    private final BitSet at;
    private final int hash;
    private final @Nullable State[] next = new State[alphabet.length + 4];

    private State(BitSet at) {
      this.at = at;
      hash = at.hashCode();
      at.stream()
          .mapToObj(positions::get)
          .forEach(
              position -> {
                switch (position.kind()) {
                  case MATCH -> matches.set(position.value());
                  case GUARD -> guarding.set(position.owner());
                  default -> live.set(position.owner());
                }
              });
    }

    State after(String characters) {
      State state = this;
      for (int i = 0; i < characters.length() && !state.at.isEmpty(); i++) {
        state = state.after(characters.charAt(i));
      }
      return state;
    }

    State after(int symbol) {
      // The three marks, then every character that no pattern spells, then those that one does.
      int index = symbol < 0 ? symbol + 3 : Math.max(Arrays.binarySearch(alphabet, symbol), -1) + 4;
      State known = next[index];
      if (known == null) {
        BitSet reached = new BitSet();
        at.stream()
            .map(position -> positions.after(position, symbol))
            .filter(position -> position >= 0)
            .forEach(position -> positions.enter(position, reached));
        known = state(reached);
        next[index] = states.size() < MAX_STATES ? known : null;
      }
      return known;
    }

    State or(State other) {
      BitSet both = (BitSet) at.clone();
      both.or(other.at);
      return state(both);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof State state && at.equals(state.at);
    }

    @Override
    public int hashCode() {
      return hash;
    }
  }

  Automaton(Positions positions) {
    this.positions = positions;
    alphabet = positions.alphabet().sorted().toArray();
  }

  State start(List<Integer> firstPositions) {
    BitSet at = new BitSet();
    firstPositions.forEach(position -> positions.enter(position, at));
    return state(at);
  }

  IntStream alphabet() {
    return IntStream.of(alphabet);
  }

  boolean isFull() {
    return states.size() >= MAX_STATES;
  }

  private State state(BitSet at) {
    State known = states.get(at);
    if (known == null) {
      known = new State(at);
      if (!isFull()) {
        states.put(at, known);
      }
    }
    return known;
  }
}
