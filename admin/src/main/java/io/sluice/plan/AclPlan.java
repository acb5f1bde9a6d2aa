package io.sluice.plan;

import static java.util.stream.Collectors.toSet;

import io.sluice.view.Catalog;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.resource.ResourceType;

/**
 * The ACLs to take away and to add. sluice owns an ACL only if a stored policy version called for
 * it.
 */
final class AclPlan {
  private final Catalog catalog;
  private final Snapshot cluster;
  private final Wishes wishes;
  private final Set<AclBinding> present;
  private final Set<AclBinding> ofAccounts;
  private final Set<AclBinding> ofService;
  private final Set<AclBinding> wanted = new HashSet<>();

  AclPlan(Catalog catalog, Snapshot cluster, Wishes wishes) {
    this.catalog = catalog;
    this.cluster = cluster;
    this.wishes = wishes;
    present = cluster.acls().orElse(Set.of());
    ofAccounts = Acls.ofAccounts(catalog);
    ofService =
        wishes
            .servicePrincipal()
            .map(principal -> Acls.ofService(principal, catalog))
            .orElse(Set.of());
    wanted.addAll(ofAccounts);
    wanted.addAll(ofService);
  }

  void addBeforePublishing(Plan plan) {
    catalog.policy().accounts().values().stream()
        .filter(account -> wishes.servicePrincipal().equals(Optional.of(account.principal())))
        .forEach(
            account ->
                plan.refusals()
                    .add(
                        "the service's principal is also that of account "
                            + account.name()
                            + ", which could then read the sources"));
    if (cluster.acls().isEmpty()) {
      plan.warnings().add(Planner.NO_AUTHORIZER);
      return;
    }
    Set<AclBinding> stale = stale(plan);
    List<AclBinding> foreign =
        present.stream().filter(acl -> !wanted.contains(acl) && !stale.contains(acl)).toList();
    plan.openings().addAll(new Openings(catalog, wanted, foreign).find());
    if (wishes.externalAcls()) {
      leaveToOthers(stale, plan);
    } else {
      missing(ofService).map(Step.Equip::new).forEach(plan.steps()::add);
      sorted(stale.stream()).map(Step.Revoke::new).forEach(plan.steps()::add);
    }
  }

  void addOnceEnforced(Plan plan) {
    if (cluster.acls().isPresent() && !wishes.externalAcls()) {
      missing(ofAccounts).map(Step.Grant::new).forEach(plan.steps()::add);
      wishes
          .servicePrincipal()
          .ifPresent(
              principal ->
                  sorted(spareOf(principal)).map(Step.Unequip::new).forEach(plan.steps()::add));
    }
  }

  /**
   * What earlier versions gave to accounts, and this one does not. Unless others own the ACLs,
   * those that seem gone are revoked too, as the snapshot may be from a broker that lags.
   */
  private Set<AclBinding> stale(Plan plan) {
    Set<AclBinding> stale = new HashSet<>();
    for (long number : cluster.log().sinceLastApplied()) {
      Optional<Catalog> then = cluster.log().tryLoad(number);
      if (then.isPresent()) {
        stale.addAll(Acls.ofAccounts(then.get()));
      } else {
        plan.warnings()
            .add(
                "policy version "
                    + number
                    + " is damaged, so every read ACL on a view topic or account group is taken for"
                    + " sluice's own");
        present.stream()
            .filter(acl -> Acls.looksLikeAnAccounts(acl, catalog.deployment()))
            .forEach(stale::add);
      }
    }
    stale.removeAll(wanted);
    return stale;
  }

  private void leaveToOthers(Set<AclBinding> stale, Plan plan) {
    List<String> excess = new ArrayList<>(plan.openings());
    plan.openings().clear();
    for (AclBinding acl : sorted(stale.stream().filter(present::contains)).toList()) {
      // A group opens no rows.
      if (acl.pattern().resourceType() == ResourceType.TOPIC) {
        excess.add("revoke " + Acls.describe(acl));
      } else {
        plan.warnings().add("whoever owns the ACLs should revoke " + Acls.describe(acl));
      }
    }
    if (!excess.isEmpty()) {
      plan.refusals()
          .add(
              "ACLs open more than this policy gives, and --external-acls leaves them to their"
                  + " owner:\n"
                  + "  "
                  + String.join("\n  ", excess)
                  + "\n  hint: remove those first, then apply again");
    }
    Stream.concat(missing(ofService), missing(ofAccounts))
        .filter(acl -> !cluster.allows(acl))
        .forEach(
            acl -> plan.warnings().add("whoever owns the ACLs should grant " + Acls.describe(acl)));
  }

  private Stream<AclBinding> missing(Set<AclBinding> acls) {
    return acls.stream().filter(acl -> !present.contains(acl));
  }

  /** The service's rights on the topics of tables that are gone. */
  private Stream<AclBinding> spareOf(String principal) {
    Set<AclBinding> others =
        present.stream()
            .filter(acl -> acl.entry().principal().equals(principal) && !wanted.contains(acl))
            .collect(toSet());
    return others.isEmpty()
        ? Stream.empty()
        : cluster
            .log()
            .catalogs()
            .flatMap(then -> Acls.ofService(principal, then).stream())
            .filter(others::contains)
            .distinct();
  }

  private static Stream<AclBinding> sorted(Stream<AclBinding> acls) {
    return acls.sorted(Comparator.comparing(Acls::describe));
  }
}
