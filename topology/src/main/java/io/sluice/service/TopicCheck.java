package io.sluice.service;

import io.sluice.cluster.Cluster;
import io.sluice.policy.Table;
import io.sluice.view.Catalog;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.TopicDescription;

/**
 * Finds a topic that the policy needs and the cluster lacks. Streams would hang on it, and say
 * nothing.
 */
public final class TopicCheck {
  private TopicCheck() {}

  public static List<String> faults(Cluster cluster, Catalog catalog) {
    Map<String, TopicDescription> found = cluster.describe(catalog.topics());
    List<String> faults = new ArrayList<>();
    for (Table table : catalog.policy().tables().values()) {
      int partitions = check(table.topic(), 1, found, faults);
      check(table.quarantineTopic(), partitions, found, faults);
      catalog
          .views(table)
          .forEach(
              view ->
                  check(
                      view.topic(),
                      table.viewTopics().partitions().orElse(partitions),
                      found,
                      faults));
    }
    return faults;
  }

  private static int check(
      String topic, int needed, Map<String, TopicDescription> found, List<String> faults) {
    TopicDescription description = found.get(topic);
    int partitions = description == null ? 0 : description.partitions().size();
    if (description == null || partitions < needed) {
      faults.add(
          "the topic "
              + topic
              + (description == null
                  ? " is missing"
                  : " has " + partitions + " of the " + needed + " partitions that it needs")
              + "; run `sluice apply` to repair it");
    }
    return partitions;
  }
}
