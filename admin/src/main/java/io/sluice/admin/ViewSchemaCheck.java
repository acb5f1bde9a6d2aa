package io.sluice.admin;

import io.sluice.admin.history.PolicyLog;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.schemas.format.RecordSchema;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * Compares each view's schema under a new policy with its schema under the version in force, so
 * that {@link Apply} can warn before it breaks the view's readers.
 */
final class ViewSchemaCheck {
  private ViewSchemaCheck() {}

  /** Returns a warning for each view whose readers would break. */
  static List<String> findWarnings(PolicyLog log, ViewCatalog newCatalog) {
    Predicate<String> hasSchema =
        topic ->
            newCatalog
                .viewOnTopic(topic)
                .flatMap(view -> view.table().format().schema())
                .isPresent();
    Map<String, View> oldViews =
        log.head()
            .flatMap(head -> log.tryLoadAsEnforced(head.number(), hasSchema))
            .orElse(Map.of());
    List<String> warnings = new ArrayList<>();

    for (View view : newCatalog.subscribedViews()) {
      RecordSchema schema = view.outputFormat().schema().orElse(null);
      Optional<RecordSchema> oldSchema =
          Optional.ofNullable(oldViews.get(view.topic()))
              .flatMap(oldView -> oldView.outputFormat().schema());
      if (schema == null || oldSchema.equals(Optional.of(schema))) {
        continue;
      }
      oldSchema
          .flatMap(readerSchema -> incompatibility(view, readerSchema, schema))
          .ifPresent(
              cause -> warnings.add("this breaks readers of " + view.topic() + ": " + cause));
    }
    return warnings;
  }

  /**
   * Returns why readers that have the old schema cannot read the changed one, or empty if they can.
   */
  private static Optional<String> incompatibility(
      View view, RecordSchema readerSchema, RecordSchema writerSchema) {
    Optional<String> fault = writerSchema.whyUnreadableBy(readerSchema);
    if (fault.isPresent() || view.table().usesRegistry()) {
      return fault;
    }
    return Optional.of("its schema changes, and its readers have no registry to learn that from");
  }
}
