package io.sluice.path;

import io.sluice.mask.Mask;
import io.sluice.row.PathNode;
import io.sluice.row.PathTree;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;

/**
 * The part of each row that a view shows. A path takes its own rule, or else inherits from the
 * nearest path above it.
 *
 * @param root the treatment of the record as a whole; blocked when only listed columns are allowed
 * @param rules the paths that differ from what they would inherit
 */
public record Projection(Treatment root, Map<String, Treatment> rules) {
  public static final Projection EVERYTHING = new Projection(Treatment.CLEAR, Map.of());

  /** The projection that treats each path as told, except that nothing shows beneath a mask. */
  public static Projection from(PathTree paths, Function<PathNode, Treatment> treatments) {
    Map<String, Treatment> rules = new LinkedHashMap<>();
    Projection projection =
        new Projection(treatments.apply(paths.root()), Collections.unmodifiableMap(rules));
    Set<PathNode> hidden = new HashSet<>();
    for (PathNode node : paths.nodes()) {
      PathNode parent = node.parent();
      if (parent != null && (hidden.contains(parent) || projection.of(parent).isMasked())) {
        hidden.add(node);
      } else if (!treatments.apply(node).equals(projection.of(node))) {
        rules.put(node.path(), treatments.apply(node));
      }
    }
    return projection;
  }

  public Treatment of(PathNode node) {
    PathNode parent = node.parent();
    if (parent == null) {
      return root;
    }
    Treatment own = rules.get(node.path());
    return own != null ? own : of(parent).beneath();
  }

  public boolean needsHashKey() {
    return rules.values().stream().anyMatch(rule -> rule.mask() instanceof Mask.Hash);
  }
}
