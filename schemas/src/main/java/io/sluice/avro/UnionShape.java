package io.sluice.avro;

import java.util.ArrayList;
import java.util.List;
import org.apache.avro.JsonProperties;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/**
 * A union. A branch that the view may not show, such as a string that might hold JSON, becomes
 * null.
 */
final class UnionShape extends Shape {
  private final List<@Nullable Shape> branches;
  private final int[] newIndex;
  private final int nullIndex;

  UnionShape(Bound source, List<@Nullable Shape> branches) {
    super(source);
    this.branches = branches;
    branches.forEach(this::adopt);
    List<Schema.Type> kept = parts().stream().map(part -> part.source.type).toList();
    nullIndex = kept.contains(Schema.Type.NULL) ? kept.indexOf(Schema.Type.NULL) : kept.size();
    newIndex =
        branches.stream()
            .mapToInt(branch -> branch == null ? nullIndex : parts().indexOf(branch))
            .toArray();
  }

  @Override
  void rewrite(Cursor cursor) {
    int index = cursor.in.readInt();
    cursor.writeLong(newIndex[index]);
    Shape branch = branches.get(index);
    if (branch == null) {
      cursor.skip(source.children[index]);
    } else {
      branch.write(cursor);
    }
  }

  @Override
  Schema newSchema(SchemaNames names) {
    List<Schema> types = new ArrayList<>();
    parts().forEach(part -> types.add(part.schema(names)));
    if (types.size() < branches.size() && nullIndex == types.size()) {
      types.add(Schema.create(Schema.Type.NULL));
    }
    return Schema.createUnion(types);
  }

  @Override
  @Nullable Object newDefault(Object original) {
    Shape first = branches.get(0);
    if (original.equals(JsonProperties.NULL_VALUE)) {
      return original;
    }
    return first == null || first.source.type == Schema.Type.NULL
        ? null
        : first.projectDefault(original);
  }
}
