package io.sluice.diff;

import io.sluice.policy.Account;
import io.sluice.view.Catalog;
import io.sluice.view.View;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** What a change of policy does to each account's access to each table. */
public record PolicyDiff(List<Change> changes) {

  /**
   * One account and table.
   *
   * @param newPrincipal set if someone else now has the account's access
   */
  public record Change(String account, String table, ViewDiff diff, Optional<String> newPrincipal) {
    public boolean mayHaveGrown() {
      return diff.mayHaveGrown() || newPrincipal.isPresent();
    }

    public boolean isUnchanged() {
      return diff.isUnchanged() && newPrincipal.isEmpty();
    }
  }

  /** Covers the accounts and tables of both policies. */
  public static PolicyDiff between(Catalog before, Catalog after) {
    Map<List<Optional<String>>, ViewDiff> byTopics = new HashMap<>();
    Comparer comparer = new Comparer();
    List<Change> changes = new ArrayList<>();
    Set<String> tables = union(after.policy().tables(), before.policy().tables());
    for (String account : union(after.policy().accounts(), before.policy().accounts())) {
      Optional<String> oldPrincipal = principal(before, account);
      Optional<String> newPrincipal =
          principal(after, account)
              .filter(now -> oldPrincipal.isPresent() && !oldPrincipal.get().equals(now));
      for (String table : tables) {
        Optional<View> old = before.view(account, table);
        Optional<View> now = after.view(account, table);
        ViewDiff diff =
            byTopics.computeIfAbsent(
                List.of(old.map(View::topic), now.map(View::topic)),
                unused -> comparer.between(old, now));
        changes.add(new Change(account, table, diff, now.flatMap(readable -> newPrincipal)));
      }
    }
    return new PolicyDiff(changes);
  }

  public boolean mayHaveGrown() {
    return changes.stream().anyMatch(Change::mayHaveGrown);
  }

  private static Optional<String> principal(Catalog catalog, String account) {
    return Optional.ofNullable(catalog.policy().accounts().get(account)).map(Account::principal);
  }

  private static Set<String> union(Map<String, ?> first, Map<String, ?> second) {
    Set<String> names = new LinkedHashSet<>(first.keySet());
    names.addAll(second.keySet());
    return names;
  }
}
