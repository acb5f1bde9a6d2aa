package io.sluice.policy.report.diff;

import static java.util.stream.Collectors.groupingBy;

import io.sluice.policy.definition.Account;
import io.sluice.policy.definition.RowPolicy;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * What a change of policy does to each account's access to each table. {@code sluice diff} prints
 * it, and {@code sluice apply} prints it above its plan.
 *
 * @param changes an entry for every account and table, including those that do not change
 */
public record PolicyDiff(List<Change> changes) {

  /**
   * What happens to one account's access to one table.
   *
   * @param newPrincipal the Kafka principal that now has this access, if the account had another
   *     before
   * @param causes the names of the row policies, account values and lists that were added, removed
   *     or changed; empty if the rows stay the same
   * @param losesTable whether the account could read the table before, and now cannot
   */
  public record Change(
      String account,
      String table,
      ViewDiff diff,
      Optional<String> newPrincipal,
      List<String> causes,
      boolean losesTable) {
    public boolean mayWidenAccess() {
      return diff.mayWidenAccess() || newPrincipal.isPresent();
    }

    public boolean isUnchanged() {
      return diff.isUnchanged() && newPrincipal.isEmpty();
    }
  }

  /** Compares every account and table that is in either policy. */
  public static PolicyDiff between(ViewCatalog before, ViewCatalog after) {
    // Accounts with the same view share a topic, so each pair of views is compared once.
    Map<List<Optional<String>>, ViewDiff> diffByTopics = new HashMap<>();
    ViewComparer comparer = new ViewComparer();
    List<Change> changes = new ArrayList<>();
    Set<String> tables = union(after.policy().tables(), before.policy().tables());
    for (String account : union(after.policy().accounts(), before.policy().accounts())) {
      Optional<String> newPrincipal = changedPrincipal(before, after, account);
      for (String table : tables) {
        Optional<View> old = before.view(account, table);
        Optional<View> now = after.view(account, table);
        ViewDiff diff =
            diffByTopics.computeIfAbsent(
                List.of(old.map(View::topic), now.map(View::topic)),
                unused -> comparer.compare(old, now));
        changes.add(
            new Change(
                account,
                table,
                diff,
                now.isPresent() ? newPrincipal : Optional.empty(),
                diff.rowVerdict() == ViewDiff.Verdict.SAME ? List.of() : causes(old, now),
                old.isPresent() && now.isEmpty()));
      }
    }
    return new PolicyDiff(changes);
  }

  public boolean mayWidenAccess() {
    return changes.stream().anyMatch(Change::mayWidenAccess);
  }

  /**
   * Returns the real changes in groups that can be printed as one entry. The changes in a group
   * have the same table, verdict, columns, new principal and causes.
   */
  public List<List<Change>> groupedChanges() {
    return List.copyOf(
        changes.stream()
            .filter(change -> !change.isUnchanged())
            .collect(groupingBy(PolicyDiff::groupKey, LinkedHashMap::new, Collectors.toList()))
            .values());
  }

  private static List<Object> groupKey(Change change) {
    return List.of(
        change.table(),
        change.diff().rowVerdict(),
        change.diff().columnsGained(),
        change.diff().columnsLost(),
        change.newPrincipal(),
        change.causes(),
        change.losesTable());
  }

  private static List<String> causes(Optional<View> before, Optional<View> after) {
    Map<String, Object> old = rowFilterInputs(before);
    Map<String, Object> now = rowFilterInputs(after);
    return union(now, old).stream()
        .filter(name -> !Objects.equals(old.get(name), now.get(name)))
        .toList();
  }

  /**
   * Returns the row policies, account values and lists from which a filter is made, by printed
   * name.
   */
  private static Map<String, Object> rowFilterInputs(Optional<View> view) {
    Map<String, Object> inputs = new LinkedHashMap<>();
    for (RowPolicy policy : view.map(View::rowPolicies).orElse(List.of())) {
      inputs.put(
          "row policy " + policy.name(), List.of(policy.template().text(), policy.restrictive()));
      inputs.putAll(policy.accountValues());
      inputs.putAll(policy.template().usedLists());
    }
    return inputs;
  }

  /** Returns the account's new principal, if both policies have the account and disagree on it. */
  private static Optional<String> changedPrincipal(
      ViewCatalog before, ViewCatalog after, String account) {
    Optional<String> old = principal(before, account);
    Optional<String> now = principal(after, account);
    return old.isPresent() && !old.equals(now) ? now : Optional.empty();
  }

  private static Optional<String> principal(ViewCatalog catalog, String account) {
    return Optional.ofNullable(catalog.policy().accounts().get(account)).map(Account::principal);
  }

  private static Set<String> union(Map<String, ?> first, Map<String, ?> second) {
    Set<String> names = new LinkedHashSet<>(first.keySet());
    names.addAll(second.keySet());
    return names;
  }
}
