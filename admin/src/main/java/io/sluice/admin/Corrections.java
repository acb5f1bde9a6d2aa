package io.sluice.admin;

import io.sluice.cluster.Cluster;
import io.sluice.diff.FirstRelease;
import io.sluice.history.PolicyLog;
import io.sluice.history.WideRows;
import io.sluice.view.Catalog;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.kafka.common.TopicPartition;

/**
 * At an upgrade, names the topics in which the first release may have left what their policy hides.
 */
final class Corrections {
  private final WideRows history;
  private final Set<String> told = new HashSet<>();

  Corrections(Cluster cluster, PolicyLog log, Catalog catalog) {
    boolean upgrades = log.sinceLastApplied().stream().anyMatch(log::isCorrected);
    history =
        new WideRows(
            cluster, log, upgrades ? FirstRelease.correctedViews(catalog).toList() : List.of());
  }

  /** One for each such topic that has not been named yet. */
  List<String> warnings() {
    return history.find().keySet().stream()
        .map(TopicPartition::topic)
        .filter(told::add)
        .map(
            topic ->
                topic
                    + " holds rows from before the upgrade, which may show what its policy hides;"
                    + " `sluice purge` deletes them, and `sluice backfill` writes them anew")
        .toList();
  }

  /** Older instances went on writing until this version was enforced. */
  List<String> warningsOnceEnforced(long version) {
    history.trust(version);
    return warnings();
  }
}
