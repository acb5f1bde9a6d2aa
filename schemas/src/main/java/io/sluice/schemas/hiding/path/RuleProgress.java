package io.sluice.schemas.hiding.path;

import io.sluice.schemas.value.row.PathNode;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * How far the blocks and masks of all policies have matched on the way to one value. It is the part
 * of a {@link FieldState} that {@link CompiledRules} advances. Instances share their sets, so
 * nobody may modify those.
 *
 * @param nodesWithRulesBeneath the nodes of the path tree that the way has reached, and that have
 *     rules on exact paths beneath them
 * @param patternState how far the patterns have matched
 * @param matchedRules the indexes of the rules that match this very value
 * @param policiesHidingAncestor the indexes of the policies that block or mask an enclosing value,
 *     and so block this one
 * @param policiesMaskingPrefix partway through a dotted key such as {@code log.level}, the indexes
 *     of the policies that mask a start of it, such as {@code log}
 * @param aroundWrapper at a key such as {@code kvlistValue}, the rules that were under way in the
 *     enclosing object, which pass on to the key {@code values}; otherwise null
 */
record RuleProgress(
    Set<PathNode> nodesWithRulesBeneath,
    PatternAutomaton.State patternState,
    BitSet matchedRules,
    BitSet policiesHidingAncestor,
    BitSet policiesMaskingPrefix,
    @Nullable RuleProgress aroundWrapper) {
  private static final BitSet NONE = new BitSet();

  RuleProgress(
      Set<PathNode> nodesWithRulesBeneath,
      PatternAutomaton.State patternState,
      BitSet matchedRules,
      BitSet policiesHidingAncestor,
      BitSet policiesMaskingPrefix) {
    this(
        nodesWithRulesBeneath,
        patternState,
        matchedRules,
        policiesHidingAncestor,
        policiesMaskingPrefix,
        null);
  }

  /**
   * Combines the progress along two paths to one value, such as an Avro field and its alias. The
   * rules on both apply.
   */
  RuleProgress merge(RuleProgress other) {
    Set<PathNode> both = new HashSet<>(nodesWithRulesBeneath);
    both.addAll(other.nodesWithRulesBeneath);
    return new RuleProgress(
        both,
        patternState.union(other.patternState),
        union(matchedRules, other.matchedRules),
        union(policiesHidingAncestor, other.policiesHidingAncestor),
        policiesMaskingPrefix,
        mergeIfAny(aroundWrapper, other.aroundWrapper));
  }

  /** Returns this progress at a wrapper's key, through which the rules of its parent pass. */
  RuleProgress asWrapperIn(RuleProgress parent) {
    RuleProgress underWay =
        new RuleProgress(parent.nodesWithRulesBeneath, parent.patternState, NONE, NONE, NONE);
    return merge(
        new RuleProgress(
            parent.nodesWithRulesBeneath, parent.patternState, NONE, NONE, NONE, underWay));
  }

  private static @Nullable RuleProgress mergeIfAny(
      @Nullable RuleProgress one, @Nullable RuleProgress other) {
    if (one == null || other == null) {
      return one == null ? other : one;
    }
    return one.merge(other);
  }

  RuleProgress withMatchedRules(BitSet addedRules) {
    return new RuleProgress(
        nodesWithRulesBeneath,
        patternState,
        union(matchedRules, addedRules),
        policiesHidingAncestor,
        policiesMaskingPrefix,
        aroundWrapper);
  }

  RuleProgress withoutMatchedRules(BitSet removedRules) {
    return new RuleProgress(
        nodesWithRulesBeneath,
        patternState,
        difference(matchedRules, removedRules),
        policiesHidingAncestor,
        policiesMaskingPrefix,
        aroundWrapper);
  }

  RuleProgress blockedBy(BitSet policies) {
    return new RuleProgress(
        nodesWithRulesBeneath,
        patternState,
        matchedRules,
        union(policiesHidingAncestor, policies),
        policiesMaskingPrefix,
        aroundWrapper);
  }

  boolean hasRulesBeneath() {
    return !nodesWithRulesBeneath.isEmpty() || !patternState.livePolicies.isEmpty();
  }

  // Most sets are empty, and nobody modifies one. So these three may return an argument itself.

  static BitSet union(BitSet one, BitSet other) {
    if (one.isEmpty() || other.isEmpty()) {
      return one.isEmpty() ? other : one;
    }
    BitSet result = (BitSet) one.clone();
    result.or(other);
    return result;
  }

  static BitSet difference(BitSet one, BitSet other) {
    if (!one.intersects(other)) {
      return one;
    }
    BitSet result = (BitSet) one.clone();
    result.andNot(other);
    return result;
  }

  static BitSet intersection(BitSet one, BitSet other) {
    return difference(one, difference(one, other));
  }
}
