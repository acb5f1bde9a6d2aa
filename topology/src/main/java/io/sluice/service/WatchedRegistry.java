package io.sluice.service;

import static java.util.Objects.requireNonNull;

import io.sluice.registry.SchemaRegistry;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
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

  /**
   * A test of whether the call that last failed now works. It makes that call in the background.
   */
  BooleanSupplier recovery() {
    Runnable call = Objects.requireNonNullElse(failed, () -> {});
    Executor later = CompletableFuture.delayedExecutor(1, TimeUnit.SECONDS);
    AtomicReference<CompletableFuture<Void>> attempt =
        new AtomicReference<>(CompletableFuture.runAsync(call, later));
    return () -> {
      CompletableFuture<Void> last = requireNonNull(attempt.get());
      boolean ended = last.isDone();
      if (ended && last.isCompletedExceptionally()) {
        attempt.set(CompletableFuture.runAsync(call, later));
        return false;
      }
      return ended;
    };
  }

  @Override
  public Optional<Entry> byId(String subject, int id) {
    return watch(() -> registry.byId(subject, id));
  }

  @Override
  public Optional<Entry> byGuid(UUID guid) {
    return watch(() -> registry.byGuid(guid));
  }

  @Override
  public List<Entry> versions(String subject) {
    return watch(() -> registry.versions(subject));
  }

  @Override
  public int register(String subject, String format, String schema) {
    return watch(() -> registry.register(subject, format, schema));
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
