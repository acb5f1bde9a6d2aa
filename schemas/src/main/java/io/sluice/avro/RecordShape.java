package io.sluice.avro;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.avro.AvroTypeException;
import org.apache.avro.JsonProperties;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/** A record without its hidden fields. */
final class RecordShape extends Shape {
  /** One for each field of the source; null where the field is dropped. */
  final @Nullable Shape[] fields;

  private @Nullable Schema schema;

  RecordShape(Bound source) {
    super(source);
    fields = new Shape[source.children.length];
  }

  void set(int index, @Nullable Shape field) {
    fields[index] = field;
    adopt(field);
    Bound.Member member = source.members.get(index);
    if (!member.name().equals(member.field().name())) {
      markChanged();
    }
  }

  @Override
  void rewrite(Cursor cursor) {
    for (int i = 0; i < fields.length; i++) {
      Shape field = fields[i];
      if (field == null) {
        cursor.skip(source.children[i]);
      } else {
        field.write(cursor);
      }
    }
  }

  @Override
  Schema newSchema(SchemaNames names) {
    if (schema == null) {
      // Known before its fields are, as they may lead back here.
      Schema record =
          Schema.createRecord(
              names.claim(source.schema),
              null,
              source.schema.getNamespace(),
              source.schema.isError());
      schema = record;
      List<Schema.Field> kept = new ArrayList<>();
      for (int i = 0; i < fields.length; i++) {
        if (fields[i] != null) {
          kept.add(newField(source.members.get(i), fields[i], names));
        }
      }
      record.setFields(kept);
    }
    return schema;
  }

  @Override
  @Nullable Object newDefault(Object original) {
    if (!(original instanceof Map<?, ?> values)) {
      return null;
    }
    Map<String, Object> kept = new LinkedHashMap<>();
    for (int i = 0; i < fields.length; i++) {
      Bound.Member member = source.members.get(i);
      Object value =
          fields[i] == null ? null : fields[i].projectDefault(values.get(member.field().name()));
      if (value != null) {
        kept.put(member.name(), value);
      }
    }
    return kept;
  }

  private static Schema.Field newField(Bound.Member member, Shape shape, SchemaNames names) {
    Schema.Field original = member.field();
    Schema type = shape.schema(names);
    if (!shape.isChanged() && member.name().equals(original.name())) {
      return new Schema.Field(original, type);
    }
    boolean masked = shape instanceof ScalarShape && shape.isChanged();
    Object fallback =
        masked ? JsonProperties.NULL_VALUE : shape.projectDefault(original.defaultVal());
    Schema.Field field;
    try {
      field = new Schema.Field(member.name(), type, null, fallback, original.order());
    } catch (AvroTypeException | IllegalStateException defaultNoLongerFits) {
      field = new Schema.Field(member.name(), type, null, null, original.order());
    }
    original.aliases().forEach(field::addAlias);
    return field;
  }
}
