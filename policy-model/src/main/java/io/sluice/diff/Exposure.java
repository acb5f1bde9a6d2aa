package io.sluice.diff;

import static java.util.stream.Collectors.toSet;

import io.sluice.format.RecordSchema;
import io.sluice.path.Actions;
import io.sluice.path.Treatment;
import io.sluice.policy.Table;
import io.sluice.row.BadRecord;
import io.sluice.row.PathNode;
import io.sluice.view.View;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * All that a view shows of a record that it admits, in a form that can be compared with another's.
 */
final class Exposure {
  private static final String UNDECLARED = "(undeclared fields)";

  private final View view;
  private final Table table;
  private final Actions actions;

  private Exposure(View view) {
    this.view = view;
    table = view.table();
    actions = new Actions(table.layout(), view.projection());
  }

  /** What the first view may reveal and the second does not. An absent view is a denial. */
  static List<String> beyond(Optional<View> view, Optional<View> other) {
    if (view.isEmpty()) {
      return List.of();
    }
    Exposure mine = new Exposure(view.get());
    Optional<Exposure> theirs = other.map(Exposure::new);
    Set<String> extras = mine.extras();
    theirs.ifPresent(exposure -> extras.removeAll(exposure.extras()));
    List<PathNode> nodes =
        Stream.concat(view.stream(), other.stream())
            .flatMap(each -> each.table().paths().nodes().stream().skip(1))
            .toList();
    Set<String> values =
        nodes.stream()
            .map(PathNode::path)
            .filter(path -> mine.exceeds(theirs, path, Actions.SCALAR))
            .collect(toSet());
    Set<String> found = new LinkedHashSet<>();
    for (PathNode node : nodes) {
      String path = node.path();
      boolean toldAsUndeclared = extras.contains(UNDECLARED) && !node.isOpen();
      // A string that is no longer guarded is told by the paths beneath it, if any are.
      boolean more =
          values.contains(path)
              || (mine.exceeds(theirs, path, Actions.STRING)
                  && values.stream().noneMatch(below -> below.startsWith(path + ".")));
      if (more && (node.column() != null || !toldAsUndeclared)) {
        found.add(path);
      } else if (!toldAsUndeclared && mine.exceeds(theirs, path, Actions.UNNAMED)) {
        found.add(path + ".*");
      }
    }
    if (theirs.isPresent() && mine.matchesMoreFieldsThan(theirs.get())) {
      found.add("(fields matched by the Avro schema)");
    }
    found.addAll(extras);
    return List.copyOf(found);
  }

  private Set<String> extras() {
    Set<String> extras = new LinkedHashSet<>();
    if (view.showsUndeclared()) {
      extras.add(UNDECLARED);
    }
    if (table.keepKey()) {
      extras.add("(key)");
    }
    table.keepHeaders().forEach(header -> extras.add("(header " + header + ")"));
    return extras;
  }

  private boolean exceeds(Optional<Exposure> other, String path, int kind) {
    return Stream.of(true, false)
        .anyMatch(
            nested ->
                !treatment(path, kind, nested)
                    .revealsNoMoreThan(
                        other
                            .map(theirs -> theirs.treatment(path, kind, nested))
                            .orElse(Treatment.BLOCKED)));
  }

  /**
   * What becomes of one kind of value at a path, written as nested objects or as one dotted key.
   */
  private Treatment treatment(String path, int kind, boolean nested) {
    PathNode.Match match;
    try {
      match = table.paths().root().match(path);
    } catch (BadRecord quarantined) {
      return Treatment.BLOCKED;
    }
    PathNode node = match.node();
    if (!match.beyond() && kind != Actions.UNNAMED) {
      return actions.at(node, kind) == Actions.DROP
          ? Treatment.BLOCKED
          : view.projection().of(node);
    }
    RecordSchema schema = table.format().schema().orElse(null);
    if (schema != null
        && !view.showsUndeclared()
        && match.beyond()
        && !(node.isOpen() && schema.mayHold(path))) {
      return Treatment.BLOCKED;
    }
    boolean copiedWithLeaf =
        nested && schema == null && node.column() != null && node.children().isEmpty();
    return actions.at(node, copiedWithLeaf ? Actions.SCALAR : Actions.UNNAMED) == Actions.COPY
        ? Treatment.CLEAR
        : Treatment.BLOCKED;
  }

  /** Aliases, and fields within map values, decide what is shown without being columns. */
  private boolean matchesMoreFieldsThan(Exposure other) {
    Set<String> mine = schemaDetails();
    Set<String> theirs = other.schemaDetails();
    return !theirs.containsAll(mine) || (view.showsUndeclared() && !mine.containsAll(theirs));
  }

  private Set<String> schemaDetails() {
    return table.format().schema().map(RecordSchema::namesBesideColumns).orElse(Set.of());
  }
}
