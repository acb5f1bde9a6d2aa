package io.sluice.avro;

import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.avro.JsonProperties;
import org.apache.avro.Schema;

/** Finds the fields with {@code confluent:tags}, on themselves or on their type. */
final class AvroTags {
  private static final String KEY = "confluent:tags";

  /** Named types that use each other twice over give exponentially many paths. */
  private static final int MAX_VISITS = 50_000;

  private final Map<String, Set<String>> paths = new LinkedHashMap<>();
  private final Set<String> within = new HashSet<>();
  private int visits;

  private AvroTags() {}

  static Map<String, Set<String>> of(Schema record) {
    AvroTags tags = new AvroTags();
    on(record).forEach(tag -> tags.paths.put(tag, new LinkedHashSet<>(Set.of(""))));
    tags.collect(record, "");
    return tags.paths;
  }

  private void collect(Schema schema, String prefix) {
    for (Schema type : AvroColumns.contents(schema)) {
      if (type.getType() == Schema.Type.MAP) {
        collect(type.getValueType(), prefix + "*.");
      } else if (type.getType() == Schema.Type.RECORD) {
        collectFields(type, prefix);
      }
    }
  }

  private void collectFields(Schema record, String prefix) {
    if (++visits <= MAX_VISITS && within.add(record.getFullName())) {
      for (Schema.Field field : record.getFields()) {
        add(field, prefix);
        collect(field.schema(), prefix + field.name() + ".");
      }
      within.remove(record.getFullName());
    } else {
      // From here on a tagged field is known by its name alone, which may hide too much.
      SchemaText.namedTypes(record).values().stream()
          .filter(type -> type.getType() == Schema.Type.RECORD)
          .flatMap(type -> type.getFields().stream())
          .forEach(field -> add(field, prefix + "**."));
    }
  }

  private void add(Schema.Field field, String prefix) {
    Stream.concat(on(field), onType(field.schema()))
        .forEach(
            tag ->
                paths
                    .computeIfAbsent(tag, unused -> new LinkedHashSet<>())
                    .add(prefix + field.name()));
  }

  private static Stream<String> onType(Schema type) {
    return Stream.concat(
        on(type),
        switch (type.getType()) {
          case UNION -> type.getTypes().stream().flatMap(AvroTags::onType);
          case ARRAY -> onType(type.getElementType());
          case MAP -> onType(type.getValueType());
          default -> Stream.<String>empty();
        });
  }

  private static Stream<String> on(JsonProperties holder) {
    Object tags = holder.getObjectProp(KEY);
    return tags instanceof Collection<?> list
        ? list.stream().map(String::valueOf)
        : tags instanceof String one ? Stream.of(one) : Stream.empty();
  }
}
