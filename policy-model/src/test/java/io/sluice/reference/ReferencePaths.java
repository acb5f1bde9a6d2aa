package io.sluice.reference;

import static java.util.stream.Collectors.joining;

import io.sluice.column.Cell;
import io.sluice.mask.HashKey;
import io.sluice.mask.Masker;
import io.sluice.path.Treatment;
import io.sluice.row.PathNode;
import io.sluice.view.View;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** A view's paths as plain strings, folded, with a dot after each step. */
final class ReferencePaths {
  private final View view;
  private final Map<String, PathNode> named = new HashMap<>();

  ReferencePaths(View view) {
    this.view = view;
    view.table()
        .paths()
        .nodes()
        .forEach(node -> named.put(node.parent() == null ? "" : fold(node.path()), node));
  }

  static String fold(String key) {
    return Stream.of(key.split("\\.", -1))
        .map(step -> PathNode.fold(step) + ".")
        .collect(joining());
  }

  /** Null text is a value that has none. */
  Optional<String> mask(Treatment treatment, String text) {
    return Optional.ofNullable(
        new Masker(HashKey.forTests(), view.table().layout().nullValues())
            .apply(
                treatment.mask(),
                text == null ? new Cell().setState(Cell.UNREADABLE) : Cell.of(text)));
  }

  boolean isNamed(String path) {
    return named.containsKey(path);
  }

  boolean isColumn(String path) {
    return isNamed(path) && named.get(path).column() != null;
  }

  Treatment treatment(String path) {
    Treatment nearest = view.projection().of(named.get(nearest(path, unused -> true)));
    return isNamed(path) || !nearest.isMasked() ? nearest : Treatment.BLOCKED;
  }

  /**
   * Whether an unbroken line of clear paths leads up to a json column, or to a record that keeps
   * undeclared fields.
   */
  boolean showsUndeclared(String path) {
    for (PathNode node = named.get(nearest(path, unused -> true));
        node != null;
        node = node.parent()) {
      if (!view.projection().of(node).equals(Treatment.CLEAR) || node.isOpen()) {
        return view.projection().of(node).equals(Treatment.CLEAR);
      }
    }
    return view.table().layout().keepUndeclared();
  }

  List<String> beneath(String path) {
    return named.keySet().stream()
        .filter(other -> other.startsWith(path) && !other.equals(path))
        .toList();
  }

  boolean showsSomeBeneath(String path) {
    return beneath(path).stream().anyMatch(inner -> treatment(inner).shown());
  }

  boolean hidesSomeBeneath(String path) {
    return beneath(path).stream().anyMatch(inner -> !treatment(inner).equals(Treatment.CLEAR));
  }

  String spelling(String parent, String key) {
    PathNode node = named.get(parent + fold(key));
    return node != null && node.isDeclared() ? node.path().substring(parent.length()) : key;
  }

  private String nearest(String path, Predicate<String> wanted) {
    return named.keySet().stream()
        .filter(path::startsWith)
        .filter(wanted)
        .max(Comparator.comparingInt(String::length))
        .orElse("");
  }
}
