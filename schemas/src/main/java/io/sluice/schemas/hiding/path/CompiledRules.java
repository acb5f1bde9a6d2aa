package io.sluice.schemas.hiding.path;

import static java.util.Objects.requireNonNull;

import io.sluice.schemas.value.row.PathNode;
import io.sluice.schemas.value.row.PathTree;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The blocks and masks of several column policies, compiled together so that one walk over a record
 * serves them all. {@link FieldStates} uses it to advance a {@link RuleProgress} by a key or an
 * array element, and {@link FieldActions} to learn what a policy does there.
 *
 * <p>A pattern such as {@code headers.x-*} goes into the {@link PatternAutomaton}. An exact path
 * such as {@code client.ip} is attached to its node in the table's path tree. Every {@code BitSet}
 * here holds either policy indexes, which are positions in the list given to the constructor, or
 * rule indexes, which are positions in {@link #effects}.
 *
 * <p>Not thread-safe: it belongs to one {@link FieldStates}.
 */
final class CompiledRules {
  private static final BitSet NONE = new BitSet();

  /**
   * What a rule does where it matches. Rules that differ only in their path share one effect and
   * one rule index, which keeps the number of states small.
   *
   * @param exact whether the path has no wildcard
   * @param onAnyMember whether the path ends with a lone star, as {@code headers.*} does
   * @param inherited whether this is a deep mask as it applies beneath its path, and not at it
   */
  private record RuleEffect(
      int policyIndex,
      FieldTreatment treatment,
      boolean exact,
      boolean onAnyMember,
      boolean inherited) {}

  final PatternAutomaton automaton;

  /** The progress at the root of a record. */
  final RuleProgress start;

  /** The indexes of the rules that mask. All other rules block. */
  final BitSet maskRules = new BitSet();

  /** The indexes of the mask rules whose path ends with a lone star. */
  final BitSet anyMemberMaskRules = new BitSet();

  /**
   * The indexes of the rules with a deep mask. The values beneath them inherit the mask, where
   * other masks block those values.
   */
  final BitSet deepRules = new BitSet();

  /** For each deep rule, the rule that matches all the values beneath it. */
  private final Map<Integer, Integer> inheritedRuleOf = new HashMap<>();

  private final boolean passesWrappers;
  private final List<RuleEffect> effects = new ArrayList<>();
  private final Map<PathNode, BitSet> exactRulesByNode = new HashMap<>();
  private final Map<PathNode, BitSet> policiesWithRulesBeneath = new HashMap<>();

  /** The first name of each exact path that has a rule, in its folded form. */
  private final Set<String> namesWithExactRules = new HashSet<>();

  CompiledRules(PathTree paths, List<ColumnRestriction> policies, boolean passesWrappers) {
    this.passesWrappers = passesWrappers;
    PatternNfa nfa = new PatternNfa();
    List<Integer> patternStarts = new ArrayList<>();
    Map<RuleEffect, Integer> ruleIndexByEffect = new HashMap<>();
    for (int policyIndex = 0; policyIndex < policies.size(); policyIndex++) {
      for (HidingRule rule : policies.get(policyIndex).rules()) {
        PathPattern pattern = PathPattern.parse(rule.path());
        boolean hasWildcard = rule.isPattern() && pattern.hasWildcard();
        int ruleIndex =
            ruleIndexByEffect.computeIfAbsent(
                new RuleEffect(
                    policyIndex,
                    rule.treatment(),
                    !hasWildcard,
                    hasWildcard && pattern.steps().get(pattern.steps().size() - 1).isAnyMember(),
                    /* inherited= */ false),
                this::addEffect);
        if (rule.treatment().isDeep()) {
          int inheritedIndex =
              ruleIndexByEffect.computeIfAbsent(
                  new RuleEffect(
                      policyIndex,
                      rule.treatment(),
                      /* exact= */ false,
                      /* onAnyMember= */ false,
                      /* inherited= */ true),
                  this::addEffect);
          inheritedRuleOf.put(ruleIndex, inheritedIndex);
          inheritedRuleOf.put(inheritedIndex, inheritedIndex);
        }
        if (rule.isPattern()) {
          patternStarts.add(nfa.addPattern(pattern, ruleIndex, policyIndex));
        } else {
          addExactRule(paths.node(rule.path()), ruleIndex, policyIndex);
        }
      }
    }
    automaton = new PatternAutomaton(nfa);
    start =
        new RuleProgress(
            policiesWithRulesBeneath.isEmpty() ? Set.of() : Set.of(paths.root()),
            automaton.startState(patternStarts),
            NONE,
            NONE,
            NONE);
  }

  /**
   * Advances by one name of a key. The key {@code a.b} has the names {@code a} and {@code b}.
   *
   * <p>Rules pass through OpenTelemetry's wrappers as well as into them. So {@code body.ip} is as
   * far along at {@code body.kvlistValue.values} as it is at {@code body}.
   *
   * @param endsKey whether the name is the last of its key
   */
  RuleProgress afterName(RuleProgress from, String name, boolean endsKey) {
    RuleProgress next = afterOrdinaryName(from, name, endsKey);
    if (passesWrappers && from.hasRulesBeneath() && PairKeys.isListWrapperKey(name)) {
      return next.asWrapperIn(from);
    }
    RuleProgress aroundWrapper = from.aroundWrapper();
    return aroundWrapper != null && PathNode.foldName(name).equals(PairKeys.WRAPPED_LIST_KEY)
        ? next.merge(aroundWrapper)
        : next;
  }

  /** Whether any rule could match at or beneath a top-level key that starts with this name. */
  boolean concernTopLevelName(String name) {
    PatternAutomaton.State afterName = start.patternState().after(PathNode.foldName(name));
    return PairKeys.isListWrapperKey(name)
        || !afterName.after(PatternNfa.END_OF_KEY).isDead()
        || !afterName.after(PatternNfa.DOT).isDead()
        || namesWithExactRules.contains(PathNode.foldName(name));
  }

  private RuleProgress afterOrdinaryName(RuleProgress from, String name, boolean endsKey) {
    PatternAutomaton.State state =
        from.patternState()
            .after(PathNode.foldName(name))
            .after(endsKey ? PatternNfa.END_OF_KEY : PatternNfa.DOT);
    BitSet matched = (BitSet) state.matchedRules.clone();
    Set<PathNode> nodesWithRulesBeneath = new HashSet<>();
    for (PathNode node : from.nodesWithRulesBeneath()) {
      for (PathNode child : node.childrenMatching(name)) {
        matched.or(exactRulesByNode.getOrDefault(child, NONE));
        if (policiesWithRulesBeneath.containsKey(child)) {
          nodesWithRulesBeneath.add(child);
        }
      }
    }
    BitSet hidingAncestor = policiesHidingMembersOf(from);
    BitSet inherited = rulesInheritedFrom(from);
    BitSet masking = policiesOf(RuleProgress.intersection(matched, maskRules));
    // A mask on `log` blocks the key `log.level`, unless the same policy masks that key too. Which
    // case applies is known only at the end of the key.
    if (endsKey) {
      BitSet maskingOnlyPrefix = RuleProgress.difference(from.policiesMaskingPrefix(), masking);
      return new RuleProgress(
          nodesWithRulesBeneath,
          state,
          RuleProgress.union(matched, inherited),
          RuleProgress.union(hidingAncestor, maskingOnlyPrefix),
          NONE);
    }
    return new RuleProgress(
        nodesWithRulesBeneath,
        state,
        inherited,
        RuleProgress.union(hidingAncestor, blockingPolicies(matched)),
        RuleProgress.union(from.policiesMaskingPrefix(), masking));
  }

  /** Advances from an array to any of its elements. Exact paths pass through arrays unchanged. */
  RuleProgress afterElement(RuleProgress array) {
    PatternAutomaton.State state = array.patternState().after(PatternNfa.ELEMENT);
    return new RuleProgress(
        array.nodesWithRulesBeneath(),
        state,
        RuleProgress.union(state.matchedRules, rulesInheritedFrom(array)),
        policiesHidingMembersOf(array),
        NONE);
  }

  private BitSet policiesHidingMembersOf(RuleProgress parent) {
    return RuleProgress.union(
        parent.policiesHidingAncestor(),
        policiesOf(RuleProgress.difference(rulesReachingMembersOf(parent), deepRules)));
  }

  private BitSet rulesInheritedFrom(RuleProgress parent) {
    if (!parent.matchedRules().intersects(deepRules)) {
      return NONE;
    }
    BitSet inherited = new BitSet();
    RuleProgress.intersection(rulesReachingMembersOf(parent), deepRules).stream()
        .forEach(rule -> inherited.set(requireNonNull(inheritedRuleOf.get(rule))));
    return inherited;
  }

  /**
   * Leaves out the masks of patterns where a deep mask on the exact path wins over them. With
   * {@code hash} on {@code *} and a deep {@code scrub} on {@code ctx}, the members of {@code ctx}
   * are scrubbed, and not blocked by the {@code hash}.
   */
  private BitSet rulesReachingMembersOf(RuleProgress parent) {
    if (!parent.matchedRules().intersects(deepRules)) {
      return parent.matchedRules();
    }
    BitSet rules = (BitSet) parent.matchedRules().clone();
    RuleProgress.intersection(parent.matchedRules(), deepRules).stream()
        .mapToObj(effects::get)
        .filter(RuleEffect::exact)
        .forEach(
            deep ->
                maskRules.stream()
                    .filter(
                        rule ->
                            effects.get(rule).policyIndex == deep.policyIndex
                                && !effects.get(rule).exact
                                && !effects.get(rule).inherited)
                    .forEach(rules::clear));
    return rules;
  }

  /** Returns the policies that have a block among these matched rules. */
  BitSet blockingPolicies(BitSet matched) {
    return policiesOf(RuleProgress.difference(matched, maskRules));
  }

  /**
   * Returns what the rules of one policy do to a value. A block wins over any mask, and an exact
   * path's mask wins over a wildcard's. Beneath a deep mask, one that reveals no more than all the
   * others wins, such as {@code redact}. If two different masks remain, the value is blocked.
   *
   * @param isAddress whether the value is that of an {@code ip} column, where {@code hash} gives
   *     all spellings of an address one hash
   * @param onTwoMasks runs if two different masks remain
   */
  FieldTreatment treatment(
      int policyIndex, RuleProgress progress, boolean isAddress, Runnable onTwoMasks) {
    List<RuleEffect> matched =
        progress.matchedRules().stream()
            .mapToObj(effects::get)
            .filter(effect -> effect.policyIndex == policyIndex)
            .toList();
    if (progress.policiesHidingAncestor().get(policyIndex)
        || matched.stream().anyMatch(effect -> !effect.treatment.shown())) {
      return FieldTreatment.BLOCKED;
    }
    boolean exact = matched.stream().anyMatch(RuleEffect::exact);
    List<FieldTreatment> masks =
        matched.stream()
            .filter(effect -> effect.exact == exact || effect.inherited)
            .map(RuleEffect::treatment)
            .map(mask -> isAddress ? forAddress(mask) : mask)
            .distinct()
            .toList();
    if (masks.size() <= 1) {
      return masks.isEmpty() ? FieldTreatment.CLEAR : masks.get(0);
    }
    return matched.stream().anyMatch(RuleEffect::inherited)
        ? narrowestOf(masks, onTwoMasks)
        : blockedByConflict(onTwoMasks);
  }

  /**
   * Returns the deep mask by which one policy judges the key of a value, or clear if it has none.
   *
   * @param isNamed whether the table names the key. If not, a mask on a pattern such as {@code
   *     headers.*} counts, beside those above the value
   */
  FieldTreatment keyTreatment(int policyIndex, RuleProgress progress, boolean isNamed) {
    List<FieldTreatment> masks =
        progress.matchedRules().stream()
            .mapToObj(effects::get)
            .filter(
                effect ->
                    effect.policyIndex == policyIndex
                        && effect.treatment.isDeep()
                        && (effect.inherited || !(isNamed || effect.exact)))
            .map(RuleEffect::treatment)
            .toList();
    return masks.isEmpty() ? FieldTreatment.CLEAR : narrowestOf(masks, () -> {});
  }

  private static FieldTreatment narrowestOf(List<FieldTreatment> masks, Runnable onTwoMasks) {
    return masks.stream()
        .filter(mask -> masks.stream().allMatch(mask::revealsNoMoreThan))
        .findFirst()
        .orElseGet(() -> blockedByConflict(onTwoMasks));
  }

  private static FieldTreatment blockedByConflict(Runnable onTwoMasks) {
    onTwoMasks.run();
    return FieldTreatment.BLOCKED;
  }

  private static FieldTreatment forAddress(FieldTreatment masked) {
    return FieldTreatment.masked(requireNonNull(masked.mask()).forAddresses());
  }

  /** Whether a rule of the policy matches the value itself. A deep mask above it does not count. */
  boolean hasMatchedRule(int policyIndex, RuleProgress progress) {
    return progress.matchedRules().stream()
        .mapToObj(effects::get)
        .anyMatch(effect -> effect.policyIndex == policyIndex && !effect.inherited);
  }

  /** Whether the policy has a rule on an exact path beneath this value. */
  boolean hasExactRuleBeneath(int policyIndex, RuleProgress progress) {
    return progress.nodesWithRulesBeneath().stream()
        .anyMatch(node -> requireNonNull(policiesWithRulesBeneath.get(node)).get(policyIndex));
  }

  private BitSet policiesOf(BitSet rules) {
    if (rules.isEmpty()) {
      return NONE;
    }
    BitSet policies = new BitSet();
    for (int rule = rules.nextSetBit(0); rule >= 0; rule = rules.nextSetBit(rule + 1)) {
      policies.set(effects.get(rule).policyIndex);
    }
    return policies;
  }

  private int addEffect(RuleEffect effect) {
    maskRules.set(effects.size(), effect.treatment.isMasked());
    anyMemberMaskRules.set(effects.size(), effect.treatment.isMasked() && effect.onAnyMember);
    deepRules.set(effects.size(), effect.treatment.isDeep());
    effects.add(effect);
    return effects.size() - 1;
  }

  private void addExactRule(PathNode node, int rule, int policyIndex) {
    namesWithExactRules.add(PathNode.foldName(PathNode.firstNameOf(node.path())));
    exactRulesByNode.computeIfAbsent(node, unused -> new BitSet()).set(rule);
    for (PathNode above = node.parent(); above != null; above = above.parent()) {
      policiesWithRulesBeneath.computeIfAbsent(above, unused -> new BitSet()).set(policyIndex);
    }
  }
}
