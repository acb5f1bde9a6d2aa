package io.sluice.view;

import io.sluice.filter.Condition;
import io.sluice.path.Projection;
import io.sluice.path.Treatment;
import io.sluice.policy.ColumnPolicy;
import io.sluice.policy.Role;
import io.sluice.policy.RowPolicy;
import io.sluice.policy.Table;
import io.sluice.row.PathNode;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;

/** How the roles of one account combine on one table. These are all the rules. */
final class Combination {
  private final Table table;
  private final PoliciesByRole policies;

  /** Told of a path for which two masks compete. */
  private final Consumer<PathNode> onTwoMasks;

  Combination(Table table, PoliciesByRole policies, Consumer<PathNode> onTwoMasks) {
    this.table = table;
    this.policies = policies;
    this.onTwoMasks = onTwoMasks;
  }

  /** Access: denied, unless some role has a grant that covers the table. */
  static boolean mayRead(List<Role> roles, Table table) {
    return roles.stream().anyMatch(role -> role.mayRead(table));
  }

  /** Rows: any permissive policy and every restrictive one, of all roles, with a grant or not. */
  static Condition rows(List<RowPolicy> policies) {
    List<Condition> permissive = new ArrayList<>();
    List<Condition> required = new ArrayList<>();
    policies.forEach(
        policy -> (policy.restrictive() ? required : permissive).add(policy.condition()));
    if (!permissive.isEmpty()) {
      required.add(0, Condition.any(permissive));
    }
    return Condition.all(required);
  }

  /** Columns: only a role with its own grant and a column policy has a say. */
  Projection columns(List<Role> roles) {
    List<List<ColumnPolicy>> says =
        roles.stream()
            .filter(role -> role.mayRead(table))
            .map(policies::columns)
            .filter(say -> !say.isEmpty())
            .toList();
    return says.isEmpty()
        ? Projection.EVERYTHING
        : Projection.from(table.paths(), path -> acrossRoles(says, path));
  }

  /** Across roles, the most revealing treatment wins. */
  private Treatment acrossRoles(List<List<ColumnPolicy>> says, PathNode path) {
    return pick(
        says.stream().map(say -> withinRole(say, path)).toList(),
        Comparator.comparingInt(Treatment::rank),
        path);
  }

  /** Within a role, policies add up: the least revealing treatment wins. */
  private Treatment withinRole(List<ColumnPolicy> say, PathNode path) {
    return pick(
        say.stream().map(policy -> policy.treatmentOf(path)).toList(),
        Comparator.comparingInt(Treatment::rank).reversed(),
        path);
  }

  private Treatment pick(
      List<Treatment> treatments, Comparator<Treatment> preference, PathNode path) {
    if (treatments.stream().filter(Treatment::isMasked).distinct().count() > 1) {
      onTwoMasks.accept(path);
    }
    return Collections.max(treatments, preference);
  }
}
