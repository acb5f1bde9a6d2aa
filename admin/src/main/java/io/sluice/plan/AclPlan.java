package io.sluice.plan;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import io.sluice.cluster.Cluster;
import io.sluice.cluster.ClusterError;
import io.sluice.history.PolicyLog;
import io.sluice.lock.AdminLock;
import io.sluice.policy.Account;
import io.sluice.view.Catalog;
import io.sluice.view.Deployment;
import io.sluice.view.View;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.kafka.common.acl.AccessControlEntry;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclBindingFilter;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.acl.AclPermissionType;
import org.apache.kafka.common.errors.SecurityDisabledException;
import org.apache.kafka.common.resource.PatternType;
import org.apache.kafka.common.resource.ResourcePattern;
import org.apache.kafka.common.resource.ResourceType;

/**
 * The ACLs to take away and to add. sluice owns an ACL only if a stored policy version called for
 * it.
 */
public final class AclPlan {
  private static final int BATCH = 1_000;

  /** Brokers apply ACLs in their own time, and a waiting fetch was authorized when it arrived. */
  private static final Duration SETTLING = Duration.ofMillis(600);

  private final Cluster cluster;
  private final Catalog catalog;
  private final boolean hasAuthorizer;
  private final Set<AclBinding> wanted;
  private final Set<AclBinding> present;
  private final List<AclBinding> toRevoke;
  private final List<AclBinding> toGrant;
  private final List<String> warnings = new ArrayList<>();

  public AclPlan(Cluster cluster, Catalog catalog, PolicyLog log) {
    this.cluster = cluster;
    this.catalog = catalog;
    wanted = bindings(catalog);
    List<Optional<Set<AclBinding>>> earlier =
        log.sinceLastApplied().stream()
            .map(number -> log.tryLoad(number).map(AclPlan::bindings))
            .toList();
    Optional<Set<AclBinding>> onCluster = describe();
    hasAuthorizer = onCluster.isPresent();
    // With no ACLs to look at, a reader is one that every such version had.
    present =
        onCluster.orElseGet(
            () ->
                wanted.stream()
                    .filter(
                        acl ->
                            !earlier.isEmpty()
                                && earlier.stream()
                                    .allMatch(version -> version.orElse(Set.of()).contains(acl)))
                    .collect(toSet()));
    boolean lostTrack = earlier.contains(Optional.empty());
    toRevoke =
        present.stream()
            .filter(acl -> !wanted.contains(acl))
            .filter(
                acl ->
                    lostTrack
                        ? looksOwned(acl)
                        : earlier.stream().anyMatch(version -> version.orElseThrow().contains(acl)))
            .sorted(Comparator.comparing(AclPlan::describe))
            .toList();
    toGrant = wanted.stream().filter(acl -> !present.contains(acl)).toList();
    if (!hasAuthorizer) {
      warnings.add(
          "the cluster has no authorizer, so anyone who can connect can read every topic, the"
              + " sources too");
    } else if (lostTrack) {
      warnings.add(
          "an earlier policy version is damaged, so every read ACL on a view topic or account group"
              + " is taken for sluice's own");
    }
    warnOfForeignAcls();
  }

  /** The view topics that get a reader who cannot read them now. */
  public Set<String> topicsWithNewcomers() {
    return toGrant.stream()
        .filter(AclPlan::isOnTopic)
        .map(acl -> acl.pattern().name())
        .collect(toSet());
  }

  public List<String> newcomers(String topic) {
    return catalog.readers(topic).stream()
        .filter(account -> !present.contains(onTopic(account, topic)))
        .map(Account::name)
        .toList();
  }

  public List<String> warnings() {
    return warnings;
  }

  public List<String> revokeSteps() {
    return steps("revoke ", toRevoke);
  }

  public List<String> grantSteps() {
    return hasAuthorizer ? steps("grant ", toGrant) : List.of();
  }

  /** Returns once the brokers refuse what is revoked. */
  public void revoke(AdminLock lock) {
    for (List<AclBinding> batch : Cluster.batches(toRevoke, BATCH)) {
      lock.check();
      Cluster.await(
          cluster.admin().deleteAcls(batch.stream().map(AclBinding::toFilter).toList()).all());
    }
    if (!toRevoke.isEmpty()) {
      Cluster.awaitVisible(
          "that ACLs are revoked", () -> Collections.disjoint(describe().orElseThrow(), toRevoke));
      Cluster.pause(SETTLING);
    }
  }

  public void grant(Set<String> exceptTopics, AdminLock lock) {
    List<AclBinding> granted =
        toGrant.stream()
            .filter(
                acl ->
                    hasAuthorizer
                        && !(isOnTopic(acl) && exceptTopics.contains(acl.pattern().name())))
            .toList();
    for (List<AclBinding> batch : Cluster.batches(granted, BATCH)) {
      lock.check();
      Cluster.await(cluster.admin().createAcls(batch).all());
    }
    if (!granted.isEmpty()) {
      Cluster.awaitVisible("the new ACLs", () -> describe().orElseThrow().containsAll(granted));
    }
  }

  private static Set<AclBinding> bindings(Catalog catalog) {
    Set<AclBinding> acls = new LinkedHashSet<>();
    for (Account account : catalog.policy().accounts().values()) {
      String groups = catalog.deployment().groupPrefix(account.name());
      for (View view : catalog.subscriptions(account)) {
        acls.add(onTopic(account, view.topic()));
        acls.add(read(account.principal(), ResourceType.GROUP, groups, PatternType.PREFIXED));
        acls.add(
            read(
                account.principal(),
                ResourceType.GROUP,
                "connect-" + groups,
                PatternType.PREFIXED));
      }
    }
    return acls;
  }

  private static AclBinding onTopic(Account account, String topic) {
    return read(account.principal(), ResourceType.TOPIC, topic, PatternType.LITERAL);
  }

  private static AclBinding read(
      String principal, ResourceType type, String name, PatternType pattern) {
    return new AclBinding(
        new ResourcePattern(type, name, pattern),
        new AccessControlEntry(principal, "*", AclOperation.READ, AclPermissionType.ALLOW));
  }

  private boolean looksOwned(AclBinding acl) {
    String name = acl.pattern().name();
    Deployment names = catalog.deployment();
    return isOnTopic(acl)
        ? name.startsWith(names.viewPrefix())
            && acl.equals(
                read(acl.entry().principal(), ResourceType.TOPIC, name, PatternType.LITERAL))
        : name.replaceFirst("^connect-", "").startsWith(names.accountPrefix())
            && acl.equals(
                read(acl.entry().principal(), ResourceType.GROUP, name, PatternType.PREFIXED));
  }

  private void warnOfForeignAcls() {
    Set<String> principals =
        catalog.policy().accounts().values().stream().map(Account::principal).collect(toSet());
    Set<AclBinding> revoked = Set.copyOf(toRevoke);
    List<String> guarded = new ArrayList<>(catalog.topics());
    guarded.add(catalog.deployment().policyTopic());
    for (AclBinding acl : present) {
      AccessControlEntry entry = acl.entry();
      boolean reads =
          entry.permissionType() == AclPermissionType.ALLOW
              && (entry.operation() == AclOperation.READ || entry.operation() == AclOperation.ALL);
      if (reads
          && isOnTopic(acl)
          && !wanted.contains(acl)
          && !revoked.contains(acl)
          && (principals.contains(entry.principal()) || entry.principal().equals("User:*"))) {
        String name = acl.pattern().name();
        List<String> opened =
            guarded.stream()
                .filter(
                    topic ->
                        acl.pattern().patternType() == PatternType.PREFIXED
                            ? topic.startsWith(name)
                            : name.equals("*") || name.equals(topic))
                .toList();
        if (!opened.isEmpty()) {
          warnings.add(
              "an ACL that is not sluice's lets "
                  + entry.principal()
                  + " read "
                  + opened.stream().limit(4).collect(joining(", "))
                  + (opened.size() > 4 ? " and more" : "")
                  + ", whatever the policy says");
        }
      }
    }
  }

  /** Empty if the cluster has no authorizer. */
  private Optional<Set<AclBinding>> describe() {
    try {
      return Optional.of(
          new HashSet<>(
              Cluster.await(cluster.admin().describeAcls(AclBindingFilter.ANY).values())));
    } catch (ClusterError e) {
      if (e.getCause() instanceof SecurityDisabledException) {
        return Optional.empty();
      }
      throw new ClusterError("cannot list the cluster's ACLs: " + e.getMessage(), e);
    }
  }

  private static boolean isOnTopic(AclBinding acl) {
    return acl.pattern().resourceType() == ResourceType.TOPIC;
  }

  private static List<String> steps(String verb, List<AclBinding> acls) {
    return acls.stream().map(acl -> verb + describe(acl)).toList();
  }

  private static String describe(AclBinding acl) {
    return acl.entry().principal()
        + " read on "
        + (isOnTopic(acl)
            ? "topic " + acl.pattern().name()
            : "groups " + acl.pattern().name() + "*");
  }
}
