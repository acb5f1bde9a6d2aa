package io.sluice.admin.plan;

import static java.util.stream.Collectors.joining;

import io.sluice.admin.history.PolicyLog;
import io.sluice.policy.definition.Account;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclOperation;

/**
 * The accounts that are new readers of a view topic: no finished apply has checked that the topic's
 * older rows show them no more than their view does. The stored policy versions decide who is new.
 * An existing ACL does not, since anyone may have created it.
 */
public final class UncheckedReaders {
  private final Map<String, List<String>> accountsByTopic = new LinkedHashMap<>();

  public UncheckedReaders(ViewCatalog catalog, ClusterSnapshot snapshot) {
    Set<AclBinding> checked = checkedAcls(catalog, snapshot);
    for (View view : catalog.subscribedViews()) {
      for (Account account : catalog.subscribers(view.topic())) {
        if (!checked.contains(
            RequiredAcls.allowOnTopic(account.principal(), AclOperation.READ, view.topic()))) {
          accountsByTopic
              .computeIfAbsent(view.topic(), unused -> new ArrayList<>())
              .add(account.name());
        }
      }
    }
  }

  /**
   * Returns the account ACLs that the last fully applied version, every later version and the new
   * policy all call for.
   */
  private static Set<AclBinding> checkedAcls(ViewCatalog catalog, ClusterSnapshot snapshot) {
    PolicyLog log = snapshot.log();
    boolean hasAppliedVersion =
        log.lastAppliedVersion().filter(log.versionNumbers()::contains).isPresent();
    Set<AclBinding> checked =
        hasAppliedVersion ? RequiredAcls.forAccounts(catalog) : new HashSet<>();
    for (long number : log.versionsSinceLastApplied()) {
      // The cluster's ACLs stand in for a damaged version, as they are all that is left of it.
      checked.retainAll(
          log.tryLoad(number).map(RequiredAcls::forAccounts).or(snapshot::acls).orElse(Set.of()));
    }
    return checked;
  }

  public boolean hasNewReaderOf(View view) {
    return accountsByTopic.containsKey(view.topic());
  }

  /**
   * Returns the message that refuses the new readers of these partitions, which hold rows that may
   * show more than their view does.
   */
  public String refusalMessage(Set<TopicPartition> partitions) {
    return partitions.stream()
        .map(TopicPartition::topic)
        .distinct()
        .map(
            topic ->
                "\n  "
                    + topic
                    + ", for "
                    + String.join(", ", accountsByTopic.getOrDefault(topic, List.of())))
        .collect(
            joining(
                "",
                "a new reader could read older rows that may show more than its view does, in:",
                "\n"
                    + "  hint: apply again with --purge to delete those rows; current readers lose"
                    + " any that they have not read yet. With --dry-run too, it only shows what it"
                    + " would delete"));
  }
}
