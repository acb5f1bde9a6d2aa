package io.sluice.replay;

import io.sluice.engine.Resources;
import io.sluice.registry.LocalRegistry;
import io.sluice.registry.SchemaRegistry;
import java.util.Optional;
import java.util.UUID;
import org.apache.avro.Schema;

/** Looks schemas up in the real registry, and registers none there. */
final class ReadOnlyRegistry implements SchemaRegistry {
  private final SchemaRegistry real;
  private final LocalRegistry outputs = new LocalRegistry();

  private ReadOnlyRegistry(SchemaRegistry real) {
    this.real = real;
  }

  static Resources around(Resources resources) {
    return new Resources(
        resources.hashKey(),
        resources.registry() == null ? null : new ReadOnlyRegistry(resources.registry()),
        null);
  }

  /** Whether an id that this has given out, and one of the real registry, name the same schema. */
  boolean isSameSchema(int ownId, int realId) {
    return outputs.byId(ownId).equals(real.byId(realId));
  }

  @Override
  public Optional<Schema> byId(int id) {
    return real.byId(id);
  }

  @Override
  public Optional<Schema> byGuid(UUID guid) {
    return real.byGuid(guid);
  }

  @Override
  public int register(String subject, Schema schema) {
    return outputs.register(subject, schema);
  }
}
