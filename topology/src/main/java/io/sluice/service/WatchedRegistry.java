package io.sluice.service;

import static java.util.Objects.requireNonNull;

import io.sluice.registry.SchemaRegistry;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Remembers the call that a registry last failed, so that the service can wait for just that to
 * work.
 */
final class WatchedRegistry implements SchemaRegistry {
  private final SchemaRegistry registry;
  private volatile @Nullable Runnable failed;

  WatchedRegistry(SchemaRegistry registry) {
    this.registry = registry;
  }

  /** Throws {@link Unavailable} if the call still fails. */
  void retry() {
    Runnable call = failed;
    if (call != null) {
      call.run();
      forget();
    }
  }

  void forget() {
    failed = null;
  }

  @Override
  public Optional<Entry> byId(int id) {
    return watch(() -> registry.byId(id));
  }

  @Override
  public Optional<Entry> byGuid(UUID guid) {
    return watch(() -> registry.byGuid(guid));
  }

  @Override
  public int register(String subject, String schema) {
    return watch(() -> registry.register(subject, schema));
  }

  private <T> T watch(Supplier<T> call) {
    try {
      return call.get();
    } catch (Unavailable e) {
      failed = () -> requireNonNull(call.get());
      throw e;
    }
  }
}
