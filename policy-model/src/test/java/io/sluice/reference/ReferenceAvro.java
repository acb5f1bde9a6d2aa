package io.sluice.reference;

import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.path.Treatment;
import io.sluice.view.View;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.generic.GenericEnumSymbol;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.io.EncoderFactory;

/** What a view makes of an Avro record of its table's own schema, worked out on a GenericRecord. */
public final class ReferenceAvro {
  private ReferenceAvro() {}

  public static byte[] encode(Schema schema, Object datum) {
    try {
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      new GenericDatumWriter<>(schema)
          .write(datum, EncoderFactory.get().directBinaryEncoder(bytes, null));
      return bytes.toByteArray();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Decodes with Avro's own reader, which must use every byte. */
  public static Object decode(Schema schema, byte[] bytes) {
    try {
      BinaryDecoder in = DecoderFactory.get().binaryDecoder(bytes, null);
      Object datum =
          new GenericDatumReader<>(schema, schema, new GenericData().setFastReaderEnabled(false))
              .read(null, in);
      assertThat(in.isEnd()).isTrue();
      return datum;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Checks an output of a view with raw framing, read under the view's schema as a reader would
   * parse it.
   */
  public static void assertProjects(View view, Schema projected, byte[] record, byte[] output) {
    Schema source = Policies.schema(view.table().format());
    assertThat(plain(decode(projected, output), projected, "", null))
        .isEqualTo(plain(decode(source, record), source, "", new ReferencePaths(view)));
  }

  /** The datum as maps and lists; with paths, only as much of it as they show. */
  private static Object plain(Object datum, Schema schema, String path, ReferencePaths paths) {
    if (paths != null && paths.treatment(path).isMasked()) {
      return datum == null
          ? null
          : paths.mask(paths.treatment(path), text(datum, schema)).orElse(null);
    }
    Map<String, Object> fields = new HashMap<>();
    switch (schema.getType()) {
      case UNION -> {
        Schema branch = branch(schema, datum);
        return paths == null || survives(branch, path, paths)
            ? plain(datum, branch, path, paths)
            : null;
      }
      case ARRAY -> {
        return ((List<?>) datum)
            .stream().map(item -> plain(item, schema.getElementType(), path, paths)).toList();
      }
      case RECORD ->
          schema
              .getFields()
              .forEach(
                  field -> {
                    String inner = path + ReferencePaths.fold(field.name());
                    if (paths == null
                        || paths.treatment(inner).isMasked()
                        || survives(field.schema(), inner, paths)) {
                      fields.put(
                          field.name(),
                          plain(
                              ((GenericRecord) datum).get(field.name()),
                              field.schema(),
                              inner,
                              paths));
                    }
                  });
      case MAP ->
          ((Map<?, ?>) datum)
              .forEach(
                  (key, value) -> {
                    String inner = path + ReferencePaths.fold(key.toString());
                    if (paths == null
                        || (paths.treatment(inner).equals(Treatment.CLEAR)
                            && !paths.hidesSomeBeneath(inner))) {
                      fields.put(key.toString(), plain(value, schema.getValueType(), inner, null));
                    }
                  });
      default -> {
        return datum instanceof CharSequence || datum instanceof GenericEnumSymbol
            ? datum.toString()
            : datum;
      }
    }
    return fields;
  }

  private static boolean survives(Schema schema, String path, ReferencePaths paths) {
    boolean shown = paths.treatment(path).shown();
    return switch (schema.getType()) {
      case RECORD, MAP, NULL -> shown || paths.showsSomeBeneath(path);
      case ARRAY -> survives(schema.getElementType(), path, paths);
      case UNION ->
          schema.getTypes().stream()
              .anyMatch(
                  branch ->
                      (branch.getType() != Schema.Type.NULL || schema.getTypes().size() == 1)
                          && survives(branch, path, paths));
      case STRING, BYTES, FIXED -> shown && !paths.hidesSomeBeneath(path);
      default -> shown;
    };
  }

  private static String text(Object datum, Schema schema) {
    return switch ((schema.isUnion() ? branch(schema, datum) : schema).getType()) {
      case STRING, ENUM, INT, LONG -> datum.toString();
      default -> null;
    };
  }

  private static Schema branch(Schema union, Object datum) {
    return union.getTypes().get(GenericData.get().resolveUnion(union, datum));
  }
}
