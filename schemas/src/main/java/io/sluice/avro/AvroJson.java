package io.sluice.avro;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.NullNode;
import io.sluice.column.Bytes;
import io.sluice.row.BadRecord;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Map;
import org.apache.avro.JsonProperties;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;

/**
 * Converts between Avro bytes and plain JSON, where a union is just its value. For people, not for
 * speed.
 */
final class AvroJson {
  private static final ObjectMapper JSON =
      new ObjectMapper()
          .enable(
              DeserializationFeature.FAIL_ON_TRAILING_TOKENS,
              DeserializationFeature.FAIL_ON_READING_DUP_TREE_KEY);

  // The library's shared instance would keep every schema that it has read, for good.
  private final GenericData data = new GenericData();

  /** Prints the valid Avro value that starts at {@code start}. */
  String print(Schema schema, byte[] bytes, int start) {
    try {
      BinaryDecoder in =
          DecoderFactory.get().binaryDecoder(bytes, start, bytes.length - start, null);
      return data.toString(data.getFastReaderBuilder().createDatumReader(schema).read(null, in));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Encodes a JSON row. A missing field takes its default, or null.
   *
   * @throws BadRecord naming the field that does not fit
   */
  static byte[] encode(Schema schema, byte[] json) {
    Bytes out = new Bytes();
    try {
      encode(schema, JSON.readTree(json), "the row", out);
    } catch (IOException e) {
      throw new BadRecord(
          BadRecord.Reason.INVALID_JSON, "neither an Avro container nor valid JSON");
    }
    return out.toArray();
  }

  private static void encode(Schema schema, JsonNode value, String place, Bytes out) {
    if (!fits(schema, value)) {
      throw new BadRecord(
          BadRecord.Reason.INVALID_AVRO, place + " does not fit the Avro type " + schema.getName());
    }
    switch (schema.getType()) {
      case NULL -> {}
      case BOOLEAN -> out.add(value.booleanValue() ? 1 : 0);
      case INT, LONG -> AvroInput.writeLong(value.longValue(), out);
      case FLOAT ->
          out.add(
              ByteBuffer.allocate(4)
                  .order(ByteOrder.LITTLE_ENDIAN)
                  .putFloat(value.floatValue())
                  .array());
      case DOUBLE ->
          out.add(
              ByteBuffer.allocate(8)
                  .order(ByteOrder.LITTLE_ENDIAN)
                  .putDouble(value.doubleValue())
                  .array());
      case STRING -> AvroInput.writeString(value.textValue(), out);
      case ENUM -> AvroInput.writeLong(schema.getEnumOrdinal(value.textValue()), out);
      case BYTES, FIXED -> {
        if (schema.getType() == Schema.Type.BYTES) {
          AvroInput.writeLong(value.textValue().length(), out);
        }
        out.add(value.textValue().getBytes(ISO_8859_1));
      }
      case UNION -> {
        Schema branch =
            schema.getTypes().stream().filter(type -> fits(type, value)).findFirst().orElseThrow();
        AvroInput.writeLong(schema.getTypes().indexOf(branch), out);
        encode(branch, value, place, out);
      }
      case ARRAY, MAP -> encodeItems(schema, value, place, out);
      case RECORD -> {
        for (Schema.Field field : schema.getFields()) {
          JsonNode given = value.get(field.name());
          Object fallback = field.defaultVal();
          if (given == null && fallback != null && !fallback.equals(JsonProperties.NULL_VALUE)) {
            given = JSON.valueToTree(fallback);
          }
          encode(
              field.schema(),
              given == null ? NullNode.getInstance() : given,
              "the field `" + field.name() + "`",
              out);
        }
      }
    }
  }

  private static void encodeItems(Schema schema, JsonNode items, String place, Bytes out) {
    if (!items.isEmpty()) {
      AvroInput.writeLong(items.size(), out);
    }
    if (items.isArray()) {
      items.forEach(item -> encode(schema.getElementType(), item, place, out));
    }
    for (Map.Entry<String, JsonNode> entry : items.properties()) {
      AvroInput.writeString(entry.getKey(), out);
      encode(schema.getValueType(), entry.getValue(), place, out);
    }
    out.add(0);
  }

  private static boolean fits(Schema schema, JsonNode value) {
    return switch (schema.getType()) {
      case NULL -> value.isNull();
      case BOOLEAN -> value.isBoolean();
      case INT -> value.isIntegralNumber() && value.canConvertToInt();
      case LONG -> value.isIntegralNumber() && value.canConvertToLong();
      case FLOAT, DOUBLE -> value.isNumber();
      case STRING, BYTES -> value.isTextual();
      case FIXED -> value.isTextual() && value.textValue().length() == schema.getFixedSize();
      case ENUM -> value.isTextual() && schema.hasEnumSymbol(value.textValue());
      case ARRAY -> value.isArray();
      case MAP -> value.isObject();
      case RECORD ->
          value.isObject()
              && value.properties().stream()
                  .allMatch(entry -> schema.getField(entry.getKey()) != null);
      case UNION -> schema.getTypes().stream().anyMatch(branch -> fits(branch, value));
    };
  }
}
