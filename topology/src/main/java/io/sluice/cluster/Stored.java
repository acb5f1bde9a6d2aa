package io.sluice.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The JSON on sluice's own topics. Every record names its format, and unknown fields are ignored.
 */
public final class Stored {
  public static final int FORMAT = 1;

  private static final ObjectMapper JSON =
      new ObjectMapper()
          .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
          .enable(
              DeserializationFeature.FAIL_ON_MISSING_CREATOR_PROPERTIES,
              DeserializationFeature.FAIL_ON_NULL_CREATOR_PROPERTIES,
              DeserializationFeature.FAIL_ON_NULL_FOR_PRIMITIVES);

  private Stored() {}

  public static byte[] write(Object value) {
    ObjectNode fields = JSON.valueToTree(value);
    return JSON.createObjectNode().put("format", FORMAT).setAll(fields).toString().getBytes(UTF_8);
  }

  /** Empty if the record is missing, corrupt, or in a later format. */
  public static <T> Optional<T> read(byte @Nullable [] record, Class<T> type) {
    try {
      JsonNode tree = JSON.readTree(record == null ? new byte[0] : record);
      return tree.path("format").intValue() == FORMAT
          ? Optional.of(JSON.treeToValue(tree, type))
          : Optional.empty();
    } catch (IOException corrupt) {
      return Optional.empty();
    }
  }
}
