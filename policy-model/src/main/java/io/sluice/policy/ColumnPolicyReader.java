package io.sluice.policy;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import io.sluice.column.Column;
import io.sluice.column.ColumnType;
import io.sluice.format.Format;
import io.sluice.mask.Mask;
import io.sluice.row.PathNode;
import io.sluice.row.PathTree;
import io.sluice.yaml.Fields;
import io.sluice.yaml.Node;
import io.sluice.yaml.Problems;
import io.sluice.yaml.Suggestions;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** Reads the column policies of one table. */
final class ColumnPolicyReader {

  private final String table;
  private final PathTree paths;
  private final Format format;
  private final Set<String> roles;
  private final Problems problems;

  ColumnPolicyReader(
      String table, PathTree paths, Format format, Set<String> roles, Problems problems) {
    this.table = table;
    this.paths = paths;
    this.format = format;
    this.roles = roles;
    this.problems = problems;
  }

  List<ColumnPolicy> read(List<Node.Entry> entries) {
    List<ColumnPolicy> policies = entries.stream().map(this::read).toList();
    Set<PathNode> listed = policies.stream().flatMap(ColumnPolicy::paths).collect(toSet());
    for (ColumnPolicy policy : policies) {
      policy
          .masked()
          .forEach(
              (node, mask) -> {
                if (!(mask instanceof Mask.Redact) && node.anyBeneath(listed::contains)) {
                  problems.error(
                      policy.place(),
                      "`"
                          + node.path()
                          + "` is masked whole, while a column policy names a path beneath it",
                      "mask the paths beneath it, or use `redact`");
                }
              });
    }
    return policies;
  }

  private ColumnPolicy read(Node.Entry entry) {
    int errorsBefore = problems.errorCount();
    Fields fields =
        Fields.of(
                entry,
                "column policy",
                problems,
                "blocked_columns",
                "allowed_columns",
                "masked_columns",
                "roles")
            .require("roles");
    Set<PathNode> blocked = resolve(fields.names("blocked_columns"));
    Optional<Set<PathNode>> allowed =
        fields.get("allowed_columns").map(unused -> resolve(fields.names("allowed_columns")));
    Map<PathNode, Mask> masked = new LinkedHashMap<>();
    for (Node.Entry column : fields.entries("masked_columns")) {
      Optional<PathNode> node = resolve(column.key());
      Mask mask =
          new MaskReader(problems)
              .read(
                  column.value(),
                  node.map(PathNode::column).map(Column::type).orElse(ColumnType.JSON));
      if (node.isPresent() && masked.put(node.get(), mask) != null) {
        problems.error(column.key().span(), "`" + column.name() + "` is masked twice");
      }
    }
    if (blocked.isEmpty()
        && allowed.isEmpty()
        && masked.isEmpty()
        && problems.errorCount() == errorsBefore) {
      problems.error(
          entry.key().span(),
          "column policy " + entry.name() + " restricts nothing",
          "list `blocked_columns`, `allowed_columns` or `masked_columns`; as it is, it would lift"
              + " the blocks of an account's other roles");
    }
    return new ColumnPolicy(
        entry.name(),
        entry.key().span(),
        blocked,
        allowed,
        masked,
        problems.known(fields.names("roles"), roles, "role"));
  }

  private Set<PathNode> resolve(List<Node.Scalar> names) {
    return names.stream()
        .flatMap(name -> resolve(name).stream())
        .collect(Collectors.toCollection(LinkedHashSet::new));
  }

  private Optional<PathNode> resolve(Node.Scalar name) {
    try {
      Optional<PathNode> node =
          format.schema().map(schema -> schema.mayHold(name.text())).orElse(true)
              ? paths.reach(name.text())
              : Optional.empty();
      if (node.isEmpty()) {
        problems.unknown(
            name,
            "table " + table + " has no column `" + name.text() + "`",
            paths.columns().keySet());
      }
      node.ifPresent(found -> checkForSlip(found, name));
      return node;
    } catch (IllegalArgumentException e) {
      problems.error(name.span(), requireNonNull(e.getMessage()));
      return Optional.empty();
    }
  }

  /**
   * Any path may lie beneath a json column, so a misspelt one would hide nothing, and go unnoticed.
   */
  private void checkForSlip(PathNode node, Node.Scalar written) {
    PathNode parent = requireNonNull(node.parent());
    if (!parent.isDeclared()) {
      checkForSlip(parent, written);
    } else if (!node.isDeclared()) {
      parent.children().stream()
          .filter(other -> other.isDeclared() && Suggestions.isSlip(node.name(), other.name()))
          .findFirst()
          .ifPresent(
              other ->
                  problems.error(
                      written.span(),
                      "table " + table + " has no column `" + node.path() + "`",
                      "did you mean `" + other.path() + "`? If not, add this path to `columns`"));
    }
  }
}
