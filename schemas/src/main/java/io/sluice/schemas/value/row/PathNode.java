package io.sluice.schemas.value.row;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.FieldsInText;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A node of a table's {@link PathTree}: one name in a dotted path. The column {@code client.ip}
 * makes the nodes {@code client} and {@code ip}, beneath a root that stands for the record itself.
 * Readers use the nodes to match a record's keys to columns.
 *
 * <p>A key matches a name exactly if it can, and otherwise <em>loosely</em>: ignoring ASCII case
 * and surrounding spaces.
 */
public final class PathNode {
  private final int id;
  private final @Nullable PathNode parent;
  private final String name;
  private final String path;
  private final Map<String, PathNode> children = new LinkedHashMap<>();
  private final Map<String, List<PathNode>> childrenByFoldedName = new HashMap<>();
  private @Nullable Column column;
  private boolean declared;

  /**
   * Where a record's key leads. If only {@code a} is named, the key {@code a.b} reaches {@code a}
   * and goes beyond it.
   *
   * @param node the deepest node that the key reaches
   * @param goesBeyondNode whether the key goes on past that node, to a path that the table does not
   *     name
   */
  public record Match(PathNode node, boolean goesBeyondNode) {}

  PathNode(int id, @Nullable PathNode parent, String name) {
    this.id = id;
    this.parent = parent;
    this.name = name;
    this.path = parent == null || parent.parent == null ? name : parent.path + "." + name;
    if (parent != null) {
      parent.children.put(name, this);
      parent
          .childrenByFoldedName
          .computeIfAbsent(foldName(name), unused -> new ArrayList<>())
          .add(this);
    }
  }

  /** Returns the form in which names match loosely: {@code " Host"} gives {@code "host"}. */
  public static String foldName(String name) {
    String stripped = name.strip();
    if (foldedEndsWith(stripped, stripped)) {
      return stripped; // It has no capital, so there is no need for a copy.
    }
    char[] letters = stripped.toCharArray();
    for (int i = 0; i < letters.length; i++) {
      letters[i] = fold(letters[i]);
    }
    return new String(letters);
  }

  /** Returns the first name of a dotted path: {@code client} for {@code client.ip}. */
  public static String firstNameOf(String path) {
    int dot = path.indexOf('.');
    return dot < 0 ? path : path.substring(0, dot);
  }

  /** Whether the name ends with this text once its ASCII capitals are small letters. */
  public static boolean foldedEndsWith(String name, String end) {
    int offset = name.length() - end.length();
    for (int i = 0; offset >= 0 && i < end.length(); i++) {
      if (fold(name.charAt(offset + i)) != end.charAt(i)) {
        return false;
      }
    }
    return offset >= 0;
  }

  private static char fold(char letter) {
    return letter >= 'A' && letter <= 'Z' ? (char) (letter - 'A' + 'a') : letter;
  }

  /**
   * Follows a key, which may contain dots, down from this node.
   *
   * @throws BadRecordException if a part of the key matches no name exactly and several loosely
   */
  public Match match(String key) {
    PathNode node = this;
    int start = 0;
    while (start <= key.length()) {
      int dot = key.indexOf('.', start);
      int end = dot < 0 ? key.length() : dot;
      List<PathNode> found = node.childrenMatching(key.substring(start, end));
      if (found.isEmpty()) {
        return new Match(node, true);
      } else if (found.size() > 1) {
        throw new BadRecordException(
            BadRecordException.Reason.AMBIGUOUS_KEY,
            "a key could be the column `" + found.get(0).path + "` or `" + found.get(1).path + "`");
      }
      node = found.get(0);
      start = end + 1;
    }
    return new Match(node, false);
  }

  /**
   * Finds the node of a field that has several names, such as an Avro field with aliases. The first
   * name that leads to a node, and not beyond it, wins. Returns null if none does.
   */
  public @Nullable PathNode findByAnyName(List<String> names) {
    for (String key : names) {
      Match match = match(key);
      if (!match.goesBeyondNode()) {
        return match.node();
      }
    }
    return null;
  }

  /** Whether {@link #match} refuses the key. */
  public boolean isAmbiguous(String key) {
    try {
      Match unused = match(key);
      return false;
    } catch (BadRecordException twoColumns) {
      return true;
    }
  }

  /**
   * Returns the part of this node's path beneath an ancestor: {@code b.c} for {@code a.b.c} from
   * {@code a}.
   */
  public String pathFrom(PathNode above) {
    return path.substring(above.parent == null ? 0 : above.path.length() + 1);
  }

  /** Returns the child with exactly this name, or else all children that match it loosely. */
  public List<PathNode> childrenMatching(String name) {
    PathNode exact = children.get(name);
    return exact != null
        ? List.of(exact)
        : childrenByFoldedName.getOrDefault(foldName(name), List.of());
  }

  /**
   * Returns this node's name, and those of its siblings that match it loosely, such as {@code id}
   * and {@code ID}.
   */
  public Set<String> spellings() {
    return requireNonNull(requireNonNull(parent).childrenByFoldedName.get(foldName(name))).stream()
        .map(PathNode::name)
        .collect(toSet());
  }

  void declare(Column column) {
    this.column = column;
    for (PathNode node = this; node != null; node = node.parent) {
      node.declared = true;
    }
  }

  /** Returns this node's index in {@link PathTree#nodes()}. */
  public int id() {
    return id;
  }

  /** Returns null for the root. */
  public @Nullable PathNode parent() {
    return parent;
  }

  public String name() {
    return name;
  }

  public String path() {
    return path;
  }

  public Collection<PathNode> children() {
    return children.values();
  }

  /** Returns the column that is declared at exactly this path, or null. */
  public @Nullable Column column() {
    return column;
  }

  /**
   * Returns whether this node is a column or leads to one. It is false for a path that only a
   * column policy names.
   */
  public boolean isDeclared() {
    return declared;
  }

  /**
   * Returns whether the nearest column at or above this node is a {@code json} column, in which any
   * content counts as declared.
   */
  public boolean isInJsonColumn() {
    if (column != null) {
      return column.type() == ColumnType.JSON;
    }
    return parent != null && parent.isInJsonColumn();
  }

  /**
   * Returns whether the nearest {@code json} column at or above this node has {@code undeclared:
   * drop}.
   */
  public boolean isInColumnThatDropsUndeclared() {
    if (column != null && column.type() == ColumnType.JSON) {
      return column.dropsUndeclared();
    }
    return parent != null && parent.isInColumnThatDropsUndeclared();
  }

  public boolean isColumnOfForm(Column.Form form) {
    return column != null && column.form() == form;
  }

  /**
   * Returns what finds the fields in this column's text, if it is a {@code line} or a layout's
   * {@code request}.
   */
  public Optional<FieldsInText> fieldsInText() {
    return column == null ? Optional.empty() : column.fieldsInText();
  }

  /** Returns the path and form of each column at or above this node whose form is not plain. */
  public Map<String, Column.Form> enclosingNonPlainForms() {
    Map<String, Column.Form> forms = new HashMap<>();
    for (PathNode node = this; node != null; node = node.parent) {
      if (node.column != null && node.column.form() != Column.Form.PLAIN) {
        forms.put(node.path, node.column.form());
      }
    }
    return forms;
  }

  public Stream<PathNode> descendants() {
    return children.values().stream()
        .flatMap(child -> Stream.concat(Stream.of(child), child.descendants()));
  }
}
