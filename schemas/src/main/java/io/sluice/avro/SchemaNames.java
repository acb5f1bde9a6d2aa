package io.sluice.avro;

import java.util.HashSet;
import java.util.Set;
import org.apache.avro.Schema;

/**
 * Names the records of a projected schema. One record type can be projected differently in
 * different places, and each version needs a name of its own.
 */
final class SchemaNames {
  private final Set<String> taken = new HashSet<>();

  SchemaNames(Shape root) {
    reserveUnchanged(root, new HashSet<>());
  }

  String claim(Schema record) {
    String suffix = "";
    for (int n = 2; !taken.add(record.getFullName() + suffix); n++) {
      suffix = "_" + n;
    }
    return record.getName() + suffix;
  }

  private void reserveUnchanged(Shape shape, Set<Shape> visited) {
    if (visited.add(shape)) {
      if (!shape.isChanged()) {
        taken.add(shape.source.schema.getFullName());
      }
      shape.parts().forEach(part -> reserveUnchanged(part, visited));
    }
  }
}
