package io.sluice.schemas.hiding.path;

import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Matches all patterns of all policies at once, with one transition for each character of a key. It
 * is the deterministic form of {@link PatternNfa}: a state is the set of NFA positions that the
 * input so far can reach. {@link CompiledRules} feeds it the way to a value: the lower-case
 * characters of each key, and the marks {@code DOT}, {@code END_OF_KEY} and {@code ELEMENT}.
 *
 * <p>For example, let policy 0 have rule 0, {@code headers.x-*}, and policy 1 have rule 1, {@code
 * **.token}. In <code>{"headers":{"X-Id":1,"token":2,"Host":3}}</code>, each inner key is read from
 * the state after {@code headers}:
 *
 * <pre>
 * Input                  matchedRules   livePolicies   policiesBeforeWildcard
 * (nothing yet)          none           0, 1           0, 1
 * headers END_OF_KEY     none           0, 1           0
 *   x-id END_OF_KEY      0              1              none
 *   token END_OF_KEY     1              1              none
 *   host END_OF_KEY      none           1              none
 * </pre>
 *
 * <p>Here {@code headers DOT} reaches the same state as {@code headers END_OF_KEY}, so the dotted
 * key {@code headers.x-id} matches rule 0 too.
 *
 * <p>There could be exponentially many states, so each is built only when a key first needs it. Not
 * thread-safe: an automaton belongs to one {@link FieldStates}.
 */
final class PatternAutomaton {
  /** Past this many states, new ones are not cached, so that unusual keys cannot fill the heap. */
  private static final int MAX_STATES = 30_000;

  private final PatternNfa nfa;

  /** The characters that some pattern spells out, sorted. All other characters behave alike. */
  private final int[] alphabet;

  private final Map<BitSet, State> states = new HashMap<>();

  /**
   * How far all patterns have got after some input. States with the same NFA positions are equal.
   */
  final class State {
    /** The indexes of the rules whose pattern matches the input so far. */
    final BitSet matchedRules = new BitSet();

    /** The indexes of the policies with a pattern that further input could match. */
    final BitSet livePolicies = new BitSet();

    /**
     * The live policies whose pattern got here without passing a wildcard. Outside scalar columns,
     * such a policy drops any string here, while the others drop only strings that look like JSON.
     */
    final BitSet policiesBeforeWildcard = new BitSet();

    private final BitSet nfaPositions;
    private final int hash;
    private final @Nullable State[] transitions = new State[alphabet.length + 4];

    private State(BitSet nfaPositions) {
      this.nfaPositions = nfaPositions;
      hash = nfaPositions.hashCode();
      nfaPositions.stream()
          .mapToObj(nfa::get)
          .forEach(
              position -> {
                switch (position.kind()) {
                  case MATCH -> matchedRules.set(position.value());
                  case GUARD -> policiesBeforeWildcard.set(position.policyIndex());
                  default -> livePolicies.set(position.policyIndex());
                }
              });
    }

    State after(String characters) {
      State state = this;
      for (int i = 0; i < characters.length() && !state.nfaPositions.isEmpty(); i++) {
        state = state.after(characters.charAt(i));
      }
      return state;
    }

    State after(int symbol) {
      // Indexes 0 to 2 are for the three marks, which are negative. Index 3 is for all characters
      // outside the alphabet, and the alphabet follows from 4 on.
      int index = symbol < 0 ? symbol + 3 : Math.max(Arrays.binarySearch(alphabet, symbol), -1) + 4;
      State known = transitions[index];
      if (known == null) {
        BitSet reached = new BitSet();
        nfaPositions.stream()
            .map(position -> nfa.after(position, symbol))
            .filter(position -> position >= 0)
            .forEach(position -> nfa.addClosure(position, reached));
        known = internState(reached);
        transitions[index] = states.size() < MAX_STATES ? known : null;
      }
      return known;
    }

    /** Whether no pattern matches here, and none can after any further input. */
    boolean isDead() {
      return nfaPositions.isEmpty();
    }

    /** Returns the state of a value that has two paths, where the patterns on both apply. */
    State union(State other) {
      BitSet both = (BitSet) nfaPositions.clone();
      both.or(other.nfaPositions);
      return internState(both);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof State state && nfaPositions.equals(state.nfaPositions);
    }

    @Override
    public int hashCode() {
      return hash;
    }
  }

  PatternAutomaton(PatternNfa nfa) {
    this.nfa = nfa;
    alphabet = nfa.alphabet().sorted().toArray();
  }

  State startState(List<Integer> firstPositions) {
    BitSet nfaPositions = new BitSet();
    firstPositions.forEach(position -> nfa.addClosure(position, nfaPositions));
    return internState(nfaPositions);
  }

  IntStream alphabet() {
    return IntStream.of(alphabet);
  }

  boolean isFull() {
    return states.size() >= MAX_STATES;
  }

  private State internState(BitSet nfaPositions) {
    State known = states.get(nfaPositions);
    if (known == null) {
      known = new State(nfaPositions);
      if (!isFull()) {
        states.put(nfaPositions, known);
      }
    }
    return known;
  }
}
