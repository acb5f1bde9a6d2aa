package io.sluice.avro;

import java.util.List;
import java.util.Objects;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/** An array whose every element is projected. */
final class ArrayShape extends Shape {
  private final Shape element;

  ArrayShape(Bound source, Shape element) {
    super(source);
    this.element = element;
    adopt(element);
  }

  @Override
  void rewrite(Cursor cursor) {
    for (long count = cursor.readBlockCount(); count != 0; count = cursor.readBlockCount()) {
      cursor.writeLong(count);
      for (long i = 0; i < count; i++) {
        element.write(cursor);
      }
    }
    cursor.writeLong(0);
  }

  @Override
  Schema newSchema(SchemaNames names) {
    return Schema.createArray(element.schema(names));
  }

  @Override
  @Nullable Object newDefault(Object original) {
    return original instanceof List<?> items
        ? items.stream().map(element::projectDefault).filter(Objects::nonNull).toList()
        : null;
  }
}
