package io.sluice.path;

import static java.util.Objects.requireNonNull;

import io.sluice.mask.Mask;
import io.sluice.row.PathNode;
import io.sluice.row.PathTree;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The blocks and masks of some column policies, compiled together. A policy is known by its number.
 */
final class Rules {
  private static final BitSet NONE = new BitSet();

  /** Rules that differ only in their path are one rule here. */
  private record Label(int owner, Treatment treatment, boolean exact, boolean onAnyMember) {}

  final Automaton automaton;
  final Trail start;

  /** The rules that are masks. */
  final BitSet masks = new BitSet();

  /** The masks whose path ends with a lone star. */
  final BitSet masksOnAnyMember = new BitSet();

  private final List<Label> labels = new ArrayList<>();
  private final Map<PathNode, BitSet> rulesAt = new HashMap<>();
  private final Map<PathNode, BitSet> ownersBeneath = new HashMap<>();

  Rules(PathTree paths, List<Restriction> policies) {
    Positions positions = new Positions();
    List<Integer> starts = new ArrayList<>();
    Map<Label, Integer> numbers = new HashMap<>();
    for (int owner = 0; owner < policies.size(); owner++) {
      for (Rule rule : policies.get(owner).rules()) {
        PathPattern pattern = PathPattern.parse(rule.path());
        boolean wild = rule.isPattern() && pattern.hasWildcard();
        int number =
            numbers.computeIfAbsent(
                new Label(
                    owner,
                    rule.treatment(),
                    !wild,
                    wild && pattern.steps().get(pattern.steps().size() - 1).isAnyMember()),
                this::add);
        if (rule.isPattern()) {
          starts.add(positions.add(pattern, number, owner));
        } else {
          addExact(paths.node(rule.path()), number, owner);
        }
      }
    }
    automaton = new Automaton(positions);
    start =
        new Trail(
            ownersBeneath.isEmpty() ? Set.of() : Set.of(paths.root()),
            automaton.start(starts),
            NONE,
            NONE,
            NONE);
  }

  /** Goes on by one of the names between the dots of a key. */
  Trail step(Trail from, String name, boolean endsKey) {
    Automaton.State state =
        from.state().after(PathNode.fold(name)).after(endsKey ? Positions.END : Positions.DOT);
    BitSet hits = (BitSet) state.matches.clone();
    Set<PathNode> ahead = new HashSet<>();
    for (PathNode node : from.ahead()) {
      for (PathNode child : node.childrenLike(name)) {
        hits.or(rulesAt.getOrDefault(child, NONE));
        if (ownersBeneath.containsKey(child)) {
          ahead.add(child);
        }
      }
    }
    BitSet sealed = Trail.union(from.sealed(), owners(from.hits()));
    BitSet masking = owners(Trail.common(hits, masks));
    // A mask on the start of a key blocks the key, unless the same policy masks the key itself.
    return endsKey
        ? new Trail(
            ahead,
            state,
            hits,
            Trail.union(sealed, Trail.minus(from.maskedPrefix(), masking)),
            NONE)
        : new Trail(
            ahead,
            state,
            NONE,
            Trail.union(sealed, blocking(hits)),
            Trail.union(from.maskedPrefix(), masking));
  }

  Trail element(Trail array) {
    Automaton.State state = array.state().after(Positions.ELEMENT);
    return new Trail(
        array.ahead(),
        state,
        state.matches,
        Trail.union(array.sealed(), owners(array.hits())),
        NONE);
  }

  /** The policies that block a value with these hits. */
  BitSet blocking(BitSet hits) {
    return owners(Trail.minus(hits, masks));
  }

  /**
   * What the rules of one policy do here. An exact path's mask wins over a pattern's.
   *
   * @param isAddress whether the value is that of an {@code ip} column
   */
  Treatment treatment(int owner, Trail trail, boolean isAddress, Runnable onTwoMasks) {
    List<Label> hits =
        trail.hits().stream().mapToObj(labels::get).filter(label -> label.owner == owner).toList();
    if (trail.sealed().get(owner) || hits.stream().anyMatch(label -> !label.treatment.shown())) {
      return Treatment.BLOCKED;
    }
    boolean exact = hits.stream().anyMatch(Label::exact);
    List<Treatment> chosen =
        hits.stream()
            .filter(label -> label.exact == exact)
            .map(Label::treatment)
            .map(
                mask ->
                    isAddress && mask.mask() instanceof Mask.Hash
                        ? Treatment.masked(new Mask.Hash(true))
                        : mask)
            .distinct()
            .toList();
    if (chosen.size() > 1) {
      onTwoMasks.run();
      return Treatment.BLOCKED;
    }
    return chosen.isEmpty() ? Treatment.CLEAR : chosen.get(0);
  }

  boolean hits(int owner, Trail trail) {
    return owners(trail.hits()).get(owner);
  }

  /** Whether the policy has an exact rule further on. */
  boolean hasExactBeneath(int owner, Trail trail) {
    return trail.ahead().stream()
        .anyMatch(node -> requireNonNull(ownersBeneath.get(node)).get(owner));
  }

  private BitSet owners(BitSet rules) {
    BitSet owners = new BitSet();
    for (int rule = rules.nextSetBit(0); rule >= 0; rule = rules.nextSetBit(rule + 1)) {
      owners.set(labels.get(rule).owner);
    }
    return owners;
  }

  private int add(Label label) {
    masks.set(labels.size(), label.treatment.isMasked());
    masksOnAnyMember.set(labels.size(), label.treatment.isMasked() && label.onAnyMember);
    labels.add(label);
    return labels.size() - 1;
  }

  private void addExact(PathNode node, int rule, int owner) {
    rulesAt.computeIfAbsent(node, unused -> new BitSet()).set(rule);
    for (PathNode above = node.parent(); above != null; above = above.parent()) {
      ownersBeneath.computeIfAbsent(above, unused -> new BitSet()).set(owner);
    }
  }
}
