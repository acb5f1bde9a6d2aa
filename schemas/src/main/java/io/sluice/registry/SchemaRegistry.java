package io.sluice.registry;

import java.util.Optional;
import java.util.UUID;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/** Where schemas get their ids. Any method may throw {@link Unavailable}. Thread-safe. */
public interface SchemaRegistry {

  /** The registry gave no answer that can be acted on. This says nothing about the record. */
  final class Unavailable extends RuntimeException {
    private static final long serialVersionUID = 1;

    public Unavailable(String message, @Nullable Throwable cause) {
      super(message, cause);
    }
  }

  static String subjectOf(String topic) {
    return topic + "-value";
  }

  /** Empty only if the registry is sure that it has no such Avro schema. */
  Optional<Schema> byId(int id);

  Optional<Schema> byGuid(UUID guid);

  int register(String subject, Schema schema);
}
