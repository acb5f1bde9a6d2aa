package io.sluice.registry;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.apache.avro.Schema;

/** A registry in memory, for running a policy where there is no cluster. */
public final class LocalRegistry implements SchemaRegistry {
  private final Map<String, Integer> ids = new HashMap<>();
  private final List<Schema> schemas = new ArrayList<>();

  @Override
  public synchronized Optional<Schema> byId(int id) {
    return id >= 1 && id <= schemas.size() ? Optional.of(schemas.get(id - 1)) : Optional.empty();
  }

  /** A schema's GUID here is its id. */
  @Override
  public Optional<Schema> byGuid(UUID guid) {
    int id = (int) guid.getLeastSignificantBits();
    return guid.equals(new UUID(0, id)) ? byId(id) : Optional.empty();
  }

  @Override
  public synchronized int register(String subject, Schema schema) {
    return ids.computeIfAbsent(
        schema.toString(),
        unused -> {
          schemas.add(schema);
          return schemas.size();
        });
  }
}
