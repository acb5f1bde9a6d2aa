package io.sluice.path;

import io.sluice.row.PathNode;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Set;

/**
 * How the rules stand at one point of a record. Its sets of bits are never changed.
 *
 * @param ahead the nodes reached that have exact rules beneath them
 * @param hits the rules that match right here
 * @param sealed the policies that block or mask something above, and so block this
 * @param maskedPrefix within a dotted key, the policies that mask a start of it
 */
record Trail(
    Set<PathNode> ahead, Automaton.State state, BitSet hits, BitSet sealed, BitSet maskedPrefix) {
  /** For a value that has two paths. The rules of both apply. */
  Trail and(Trail other) {
    Set<PathNode> both = new HashSet<>(ahead);
    both.addAll(other.ahead);
    return new Trail(
        both,
        state.or(other.state),
        union(hits, other.hits),
        union(sealed, other.sealed),
        maskedPrefix);
  }

  Trail with(BitSet moreHits) {
    return new Trail(ahead, state, union(hits, moreHits), sealed, maskedPrefix);
  }

  Trail without(BitSet someHits) {
    return new Trail(ahead, state, minus(hits, someHits), sealed, maskedPrefix);
  }

  Trail sealedBy(BitSet policies) {
    return new Trail(ahead, state, hits, union(sealed, policies), maskedPrefix);
  }

  boolean leadsOn() {
    return !ahead.isEmpty() || !state.live.isEmpty();
  }

  static BitSet union(BitSet one, BitSet other) {
    BitSet result = (BitSet) one.clone();
    result.or(other);
    return result;
  }

  static BitSet minus(BitSet one, BitSet other) {
    BitSet result = (BitSet) one.clone();
    result.andNot(other);
    return result;
  }

  static BitSet common(BitSet one, BitSet other) {
    return minus(one, minus(one, other));
  }
}
