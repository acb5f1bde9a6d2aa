package io.sluice.policy;

import static java.util.Objects.requireNonNull;

import io.sluice.format.Format;
import io.sluice.format.RecordSchema;
import io.sluice.yaml.Node;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The tags on one table's fields. Their case does not matter, since each schema's authors have
 * their own habit.
 */
final class Tags {
  private final Format format;
  private final List<Node.Scalar> written = new ArrayList<>();
  private final Map<String, Set<String>> paths = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private @Nullable Set<String> ofSchema;

  Tags(Format format) {
    this.format = format;
  }

  void add(Node.Scalar tag, String column) {
    written.add(tag);
    put(tag.text(), Set.of(column));
  }

  /** Those that the policy itself puts on columns. */
  List<Node.Scalar> written() {
    return written;
  }

  /** The paths and patterns of the fields that have the tag. */
  Set<String> pathsOf(String tag) {
    return names().contains(tag) ? requireNonNull(paths.get(tag)) : Set.of();
  }

  /** A set that ignores case. */
  Set<String> names() {
    readSchema();
    return paths.keySet();
  }

  boolean isInSchema(String tag) {
    return readSchema().stream().anyMatch(tag::equalsIgnoreCase);
  }

  /** Most policies use no tags, and need not pay for this. */
  private Set<String> readSchema() {
    if (ofSchema == null) {
      Map<String, Set<String>> found = format.schema().map(RecordSchema::tags).orElse(Map.of());
      found.forEach(this::put);
      ofSchema = found.keySet();
    }
    return ofSchema;
  }

  private void put(String tag, Set<String> more) {
    paths.computeIfAbsent(tag, unused -> new LinkedHashSet<>()).addAll(more);
  }
}
