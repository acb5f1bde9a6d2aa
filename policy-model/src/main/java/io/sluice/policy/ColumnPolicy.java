package io.sluice.policy;

import io.sluice.mask.Mask;
import io.sluice.path.Treatment;
import io.sluice.row.PathNode;
import io.sluice.yaml.Span;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Limits on the columns of some roles.
 *
 * @param allowed if present, every other field is blocked
 */
public record ColumnPolicy(
    String name,
    Span place,
    Set<PathNode> blocked,
    Optional<Set<PathNode>> allowed,
    Map<PathNode, Mask> masked,
    Set<String> roles) {

  /** What this policy alone does with a path, or with the record itself at the root. */
  public Treatment treatmentOf(PathNode node) {
    for (PathNode step = node; step != null; step = step.parent()) {
      if (blocked.contains(step) || (!step.equals(node) && masked.containsKey(step))) {
        return Treatment.BLOCKED;
      }
    }
    if (!allowed.map(listed -> allows(listed, node)).orElse(true)) {
      return Treatment.BLOCKED;
    }
    Mask mask = masked.get(node);
    return mask == null ? Treatment.CLEAR : Treatment.masked(mask);
  }

  /** Every path that this policy lists. */
  public Stream<PathNode> paths() {
    return Stream.of(blocked, allowed.orElse(Set.of()), masked.keySet()).flatMap(Set::stream);
  }

  /** Only a {@code json} column brings along what lies beneath it. */
  private static boolean allows(Set<PathNode> listed, PathNode node) {
    for (PathNode step = node; step != null; step = step.parent()) {
      if (listed.contains(step) && (step.equals(node) || step.isOpen())) {
        return true;
      }
    }
    return false;
  }
}
