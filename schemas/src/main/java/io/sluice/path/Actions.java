package io.sluice.path;

import static java.util.Objects.requireNonNull;

import io.sluice.mask.Mask;
import io.sluice.row.Layout;
import io.sluice.row.PathNode;
import java.util.Arrays;
import java.util.List;

/**
 * A projection worked out for every kind of value at every path. The rules for nested values live
 * here, so that all formats follow the same ones.
 */
public final class Actions {
  /** A number or a boolean; or any value at a path with no paths beneath it. */
  public static final int SCALAR = 0;

  public static final int STRING = 1;

  /** An object, an array or null, at a path that has paths beneath it. */
  public static final int PARENT = 2;

  /** Something beneath the path that nothing names. */
  public static final int UNNAMED = 3;

  public static final byte DROP = 0;
  public static final byte COPY = 1;
  public static final byte MASK = 2;

  /** Keep the object or array, and decide on each of its members. */
  public static final byte ENTER = 3;

  private final byte[] actions;
  private final Treatment[] treatments;

  public Actions(Layout layout, Projection projection) {
    List<PathNode> nodes = layout.paths().nodes();
    treatments = nodes.stream().map(projection::of).toArray(Treatment[]::new);
    actions = new byte[nodes.size() * 4];
    for (PathNode node : nodes) {
      Treatment treatment = treatments[node.id()];
      if (treatment.isMasked()) {
        Arrays.fill(actions, slot(node, SCALAR), slot(node, UNNAMED), MASK);
        continue;
      }
      boolean clear = treatment.equals(Treatment.CLEAR);
      PathNode parent = node.parent();
      boolean inherited = parent == null ? layout.keepUndeclared() : at(parent, UNNAMED) == COPY;
      boolean showsUnnamed = clear && (node.isOpen() || inherited);
      boolean showsItself = showsUnnamed || (clear && node.column() != null);
      boolean hidesSome = node.anyBeneath(below -> !treatments[below.id()].equals(Treatment.CLEAR));
      boolean showsSome =
          node.anyBeneath(below -> !treatments[below.id()].equals(Treatment.BLOCKED));
      actions[slot(node, UNNAMED)] = showsUnnamed ? COPY : DROP;
      actions[slot(node, SCALAR)] = showsItself ? COPY : DROP;
      // A string might hold JSON, and in it the very field that is hidden.
      actions[slot(node, STRING)] = showsItself && !hidesSome ? COPY : DROP;
      actions[slot(node, PARENT)] =
          (showsUnnamed && !hidesSome) ? COPY : clear || showsSome ? ENTER : DROP;
    }
  }

  public static int slot(PathNode node, int kind) {
    return node.id() * 4 + kind;
  }

  public byte at(int slot) {
    return actions[slot];
  }

  public byte at(PathNode node, int kind) {
    return actions[slot(node, kind)];
  }

  /** The mask of a slot whose action is {@link #MASK}. */
  public Mask mask(int slot) {
    return requireNonNull(treatments[slot / 4].mask());
  }

  /** Whether the path and all that is named beneath it are clear. */
  public boolean isWhollyClear(PathNode node) {
    return treatments[node.id()].equals(Treatment.CLEAR)
        && node.children().stream().allMatch(this::isWhollyClear);
  }
}
