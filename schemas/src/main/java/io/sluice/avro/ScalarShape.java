package io.sluice.avro;

import static java.util.Objects.requireNonNull;

import io.sluice.mask.Mask;
import org.apache.avro.JsonProperties;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/** A value with no parts: kept as it is or, with a mask, turned into an optional string. */
final class ScalarShape extends Shape {
  private final @Nullable Mask mask;

  ScalarShape(Bound source, @Nullable Mask mask) {
    super(source);
    this.mask = mask;
    if (mask != null) {
      markChanged();
    }
  }

  @Override
  void rewrite(Cursor cursor) {
    String masked = cursor.readMasked(source, requireNonNull(mask));
    cursor.writeLong(masked == null ? 0 : 1);
    if (masked != null) {
      AvroInput.writeString(masked, cursor.out);
    }
  }

  @Override
  Schema newSchema(SchemaNames names) {
    return Schema.createUnion(Schema.create(Schema.Type.NULL), Schema.create(Schema.Type.STRING));
  }

  @Override
  Object newDefault(Object original) {
    return JsonProperties.NULL_VALUE;
  }
}
