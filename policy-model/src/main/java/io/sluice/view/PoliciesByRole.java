package io.sluice.view;

import io.sluice.policy.ColumnPolicy;
import io.sluice.policy.Role;
import io.sluice.policy.RowPolicy;
import io.sluice.policy.Table;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A table's policies, found by role, so that thousands of views need no search each. */
final class PoliciesByRole {
  private final Table table;
  private final Map<String, List<Integer>> rows = new HashMap<>();
  private final Map<String, List<ColumnPolicy>> columns = new HashMap<>();

  PoliciesByRole(Table table) {
    this.table = table;
    for (int i = 0; i < table.rowPolicies().size(); i++) {
      for (String role : table.rowPolicies().get(i).roles()) {
        rows.computeIfAbsent(role, unused -> new ArrayList<>()).add(i);
      }
    }
    for (ColumnPolicy policy : table.columnPolicies()) {
      policy
          .roles()
          .forEach(role -> columns.computeIfAbsent(role, unused -> new ArrayList<>()).add(policy));
    }
  }

  /** Whether the role can change what an account sees of the table. */
  boolean bears(Role role) {
    return role.mayRead(table) || rows.containsKey(role.name());
  }

  /** In the order of the file, each once. */
  List<RowPolicy> rows(List<Role> roles) {
    return roles.stream()
        .flatMap(role -> rows.getOrDefault(role.name(), List.of()).stream())
        .distinct()
        .sorted()
        .map(table.rowPolicies()::get)
        .toList();
  }

  List<ColumnPolicy> columns(Role role) {
    return columns.getOrDefault(role.name(), List.of());
  }
}
