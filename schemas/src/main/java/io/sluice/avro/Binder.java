package io.sluice.avro;

import static java.util.Objects.requireNonNull;

import io.sluice.row.BadRecord;
import io.sluice.row.Layout;
import io.sluice.row.PathNode;
import io.sluice.row.Row;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/** Matches a writer's schema to the declared one, field by field, by name and by alias. */
final class Binder {
  private final Layout layout;
  private final Row row;
  private final Map<Site, Bound> records = new HashMap<>();

  /**
   * @param single false within arrays, where a column has no one value
   */
  private record Site(
      String record, @Nullable PathNode node, List<String> declared, boolean single) {}

  Binder(Layout layout, Row row) {
    this.layout = layout;
    this.row = row;
  }

  Bound bindRoot(Schema writer, Schema declared) {
    if (writer.getType() != Schema.Type.RECORD) {
      throw new BadRecord(BadRecord.Reason.NOT_AN_OBJECT, "its Avro schema is not a record");
    }
    return bind(writer, layout.paths().root(), List.of(declared), true);
  }

  private Bound bind(
      Schema writer, @Nullable PathNode node, List<Schema> declared, boolean single) {
    Bound bound = new Bound(writer, node);
    if (node != null && single && bound.type != Schema.Type.UNION) {
      bound.cell = row.cellOf(node);
      bound.hidesCells =
          row.readsBeneath(node)
              && !Set.of(Schema.Type.RECORD, Schema.Type.MAP, Schema.Type.NULL)
                  .contains(bound.type);
    }
    switch (bound.type) {
      case RECORD -> {
        List<Schema> alike = ofType(Schema.Type.RECORD, declared);
        Site site =
            new Site(
                writer.getFullName(),
                node,
                alike.stream().map(Schema::getFullName).toList(),
                single);
        Bound known = records.putIfAbsent(site, bound);
        if (known != null) {
          return known;
        }
        bindFields(
            bound, alike.stream().flatMap(record -> record.getFields().stream()).toList(), single);
      }
      case UNION ->
          bound.children =
              writer.getTypes().stream()
                  .map(branch -> bind(branch, node, declared, single))
                  .toArray(Bound[]::new);
      case ARRAY ->
          bound.children = new Bound[] {bind(writer.getElementType(), node, declared, false)};
      case MAP ->
          bindMap(
              bound,
              ofType(Schema.Type.MAP, declared).stream().map(Schema::getValueType).toList(),
              single);
      default -> {}
    }
    return bound;
  }

  private void bindMap(Bound map, List<Schema> declaredValues, boolean single) {
    Schema value = map.schema.getValueType();
    map.isDeclaredMap = !declaredValues.isEmpty();
    map.children = new Bound[] {bind(value, null, declaredValues, false)};
    if (map.node != null && !map.node.children().isEmpty()) {
      Map<PathNode, Bound> named = new HashMap<>();
      map.valueAt =
          path -> named.computeIfAbsent(path, unused -> bind(value, path, declaredValues, single));
    }
  }

  private void bindFields(Bound record, List<Schema.Field> declared, boolean single) {
    List<Bound> children = new ArrayList<>();
    List<Bound.Member> members = new ArrayList<>();
    Set<PathNode> taken = new HashSet<>();
    Map<String, List<Schema.Field>> declaredByName = new HashMap<>();
    for (Schema.Field field : declared) {
      AvroOutline.names(field)
          .forEach(
              name ->
                  declaredByName
                      .computeIfAbsent(PathNode.fold(name), unused -> new ArrayList<>())
                      .add(field));
    }
    for (Schema.Field field : record.schema.getFields()) {
      List<Schema.Field> alike = counterparts(field, declaredByName);
      List<String> names =
          Stream.concat(AvroOutline.names(field), alike.stream().map(Schema.Field::name))
              .map(name -> name.substring(name.lastIndexOf('.') + 1))
              .distinct()
              .toList();
      PathNode node = firstNode(record.node, names);
      if (node != null && node.column() != null && !taken.add(node)) {
        throw BadRecord.duplicate(node);
      }
      boolean respelt =
          node != null && node.isDeclared() && node.name().equalsIgnoreCase(field.name());
      String name = respelt ? requireNonNull(node).name() : field.name();
      members.add(new Bound.Member(field, name, !alike.isEmpty(), names));
      children.add(
          bind(field.schema(), node, alike.stream().map(Schema.Field::schema).toList(), single));
      record.undeclaredMembers += alike.isEmpty() ? 1 : 0;
    }
    record.members = members;
    record.children = children.toArray(Bound[]::new);
  }

  /** The declared fields that share a name or an alias with this one; exactly, if any do. */
  private static List<Schema.Field> counterparts(
      Schema.Field field, Map<String, List<Schema.Field>> declaredByName) {
    List<Schema.Field> found = new ArrayList<>();
    for (String name : AvroOutline.names(field).toList()) {
      List<Schema.Field> loose = declaredByName.getOrDefault(PathNode.fold(name), List.of());
      List<Schema.Field> exact =
          loose.stream().filter(other -> AvroOutline.names(other).anyMatch(name::equals)).toList();
      found.addAll(exact.isEmpty() ? loose : exact);
    }
    return found;
  }

  private static @Nullable PathNode firstNode(@Nullable PathNode parent, List<String> names) {
    return parent == null
        ? null
        : names.stream()
            .map(parent::match)
            .filter(match -> !match.beyond())
            .map(PathNode.Match::node)
            .findFirst()
            .orElse(null);
  }

  private static List<Schema> ofType(Schema.Type type, List<Schema> schemas) {
    return schemas.stream()
        .flatMap(schema -> AvroColumns.contents(schema).stream())
        .filter(schema -> schema.getType() == type)
        .distinct()
        .toList();
  }
}
