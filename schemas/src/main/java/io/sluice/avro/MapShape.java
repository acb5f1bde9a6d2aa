package io.sluice.avro;

import io.sluice.path.Actions;
import io.sluice.row.PathNode;
import java.util.Map;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/**
 * A map without its hidden entries. All entries share one value type, so an entry that cannot keep
 * that type once restricted is left out whole.
 */
final class MapShape extends Shape {
  private final Shape value;
  private final Actions actions;
  private final boolean showsUndeclared;

  MapShape(Bound source, Shape value, Actions actions, boolean showsUndeclared) {
    super(source);
    this.value = value;
    this.actions = actions;
    this.showsUndeclared = showsUndeclared;
    adopt(value);
    if (!showsUndeclared
        || (source.node != null
            && (!actions.isWhollyClear(source.node)
                || actions.at(source.node, Actions.UNNAMED) != Actions.COPY))) {
      markChanged();
    }
  }

  @Override
  void rewrite(Cursor cursor) {
    for (long count = cursor.readBlockCount(); count != 0; count = cursor.readBlockCount()) {
      for (long i = 0; i < count; i++) {
        // A block for each entry, as the number that will be kept is not known yet.
        int mark = cursor.out.size();
        String key = cursor.in.readString();
        cursor.writeLong(1);
        AvroInput.writeString(key, cursor.out);
        if (!writeValue(key, cursor)) {
          cursor.out.truncate(mark);
        }
      }
    }
    cursor.writeLong(0);
  }

  @Override
  Schema newSchema(SchemaNames names) {
    return Schema.createMap(value.schema(names));
  }

  @Override
  Object newDefault(Object original) {
    return Map.of();
  }

  /** Always reads the value, and tells whether its entry is kept. */
  private boolean writeValue(String key, Cursor cursor) {
    PathNode.Match match = source.node == null ? null : source.node.match(key);
    if (match != null
        && !match.beyond()
        && actions.at(match.node(), Actions.SCALAR) == Actions.MASK) {
      return writeMasked(
          cursor.readMasked(value.source, actions.mask(Actions.slot(match.node(), Actions.SCALAR))),
          cursor);
    }
    value.write(cursor);
    if (match == null) {
      return showsUndeclared;
    }
    return match.beyond()
        ? showsUndeclared && actions.at(match.node(), Actions.UNNAMED) == Actions.COPY
        : actions.isWhollyClear(match.node());
  }

  private boolean writeMasked(@Nullable String masked, Cursor cursor) {
    Schema type = value.source.schema;
    String wanted = masked == null ? "null" : "string";
    Integer branch = type.isUnion() ? type.getIndexNamed(wanted) : null;
    if (branch != null) {
      cursor.writeLong(branch);
    }
    if (masked != null) {
      AvroInput.writeString(masked, cursor.out);
    }
    return branch != null || type.getType().getName().equals(wanted);
  }
}
