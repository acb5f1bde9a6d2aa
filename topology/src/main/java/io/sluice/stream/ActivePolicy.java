package io.sluice.stream;

import io.sluice.engine.CompiledViews;
import io.sluice.engine.Resources;
import io.sluice.policy.Table;
import io.sluice.store.PolicyRecords;
import io.sluice.store.Version;
import io.sluice.view.Catalog;
import io.sluice.view.Deployment;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A policy version, compiled. */
public record ActivePolicy(
    Version version, Catalog catalog, Map<String, CompiledViews> viewsBySource) {

  /** Compiles a version from the records of the policy table, or throws {@link Paused}. */
  public static ActivePolicy load(
      Version version,
      Function<String, byte @Nullable []> table,
      Deployment deployment,
      Resources resources) {
    Catalog catalog;
    try {
      catalog = PolicyRecords.load(version, table, deployment);
    } catch (PolicyRecords.Damaged e) {
      throw new Paused(e.getMessage() + "; run `sluice apply`");
    }
    if (catalog.needsHashKey() && resources.hashKey() == null) {
      throw new Paused(
          "the policy has a hash mask; restart with --hash-key-file or SLUICE_HASH_KEY");
    } else if (resources.registry() == null
        && catalog.policy().tables().values().stream().anyMatch(Table::usesRegistry)) {
      throw new Paused(
          "the policy has an Avro table with Confluent framing; restart with --schema-registry");
    }
    Map<String, CompiledViews> views = new HashMap<>();
    catalog
        .policy()
        .tables()
        .values()
        .forEach(each -> views.put(each.topic(), new CompiledViews(each, catalog.views(each))));
    return new ActivePolicy(version, catalog, views);
  }
}
