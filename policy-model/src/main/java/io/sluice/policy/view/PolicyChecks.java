package io.sluice.policy.view;

import static io.sluice.policy.view.Deployment.collisionKey;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import io.sluice.policy.definition.Account;
import io.sluice.policy.definition.ColumnPolicy;
import io.sluice.policy.definition.Policy;
import io.sluice.policy.definition.Role;
import io.sluice.policy.definition.RowPolicy;
import io.sluice.policy.definition.Table;
import io.sluice.policy.filter.Condition;
import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.SourceSpan;
import io.sluice.schemas.hiding.path.ColumnRestriction;
import io.sluice.schemas.hiding.path.ColumnVisibility;
import io.sluice.schemas.hiding.path.FieldTreatment;
import io.sluice.schemas.hiding.path.HidingRule;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Reports the mistakes that show only when the parts of a policy are seen together, such as two
 * tables that read one topic, or an account whose roles together reveal a column that one of them
 * hides. The package {@code reader} has already checked each part by itself.
 *
 * <p>Each {@link ViewCatalog} uses one instance while it loads: {@link #checkPolicy} runs once, and
 * then {@link #checkView} for each distinct view.
 */
final class PolicyChecks {
  private final Problems problems;

  /** Caches the search for competing masks, which is slow when there are patterns. */
  private final Map<ColumnVisibility, Set<String>> conflictingMaskPaths = new HashMap<>();

  private final Set<List<Object>> checkedTests = new HashSet<>();
  private final Set<String> viewTopicKeys = new HashSet<>();

  private final Set<RolesOnTable> checkedRoleSets = new HashSet<>();

  private record RolesOnTable(String table, List<Role> roles) {}

  PolicyChecks(Problems problems) {
    this.problems = problems;
  }

  /** Checks the tables' topics, their row and column policies, and the accounts' principals. */
  void checkPolicy(Policy policy, Deployment deployment) {
    Set<String> quarantineKeys =
        policy.tables().values().stream()
            .map(table -> collisionKey(table.quarantineTopic()))
            .collect(toSet());
    Map<String, Table> byTopic = new HashMap<>();
    Map<String, Table> byQuarantine = new HashMap<>();
    for (Table table : policy.tables().values()) {
      Table sameSource = byTopic.putIfAbsent(collisionKey(table.topic()), table);
      Table sameQuarantine = byQuarantine.putIfAbsent(collisionKey(table.quarantineTopic()), table);
      if (deployment.reservesTopic(table.topic())
          || quarantineKeys.contains(collisionKey(table.topic()))) {
        problems.error(
            table.topicSpan(),
            "`" + table.topic() + "` is a topic that sluice writes, and cannot be a source");
      } else if (sameSource != null) {
        problems.error(
            table.topicSpan(),
            "tables " + sameSource.name() + " and " + table.name() + " read the same topic",
            "a grant on one of these tables would bypass the policies of the other");
      } else if (sameQuarantine != null) {
        problems.error(
            table.quarantineTopicSpan(),
            "tables "
                + sameQuarantine.name()
                + " and "
                + table.name()
                + " have the same quarantine topic",
            "give each its own `quarantine_topic`");
      } else if (deployment.reservesTopic(table.quarantineTopic())) {
        problems.error(
            table.quarantineTopicSpan(),
            "`"
                + table.quarantineTopic()
                + "` is a name that sluice keeps for its views and policy",
            "choose another `quarantine_topic`");
      }
      checkPoliciesOf(table, policy);
    }
    warnOfSharedPrincipals(policy);
  }

  private void checkPoliciesOf(Table table, Policy policy) {
    for (RowPolicy rowPolicy : table.rowPolicies()) {
      warnIfNoRoles(rowPolicy.roles(), rowPolicy.span(), "row policy " + rowPolicy.name());
      new FilterConstantChecks(rowPolicy, table, checkedTests, problems).run();
    }
    if (!problems.isForStoredFile()) {
      table
          .columnPolicies()
          .forEach(columnPolicy -> checkColumnPolicy(columnPolicy, table, policy));
    }
  }

  private void warnOfSharedPrincipals(Policy policy) {
    Map<String, Account> byPrincipal = new HashMap<>();
    for (Account account : policy.accounts().values()) {
      Account first = byPrincipal.putIfAbsent(account.principal(), account);
      if (first != null) {
        problems.warning(
            account.span(),
            "accounts "
                + first.name()
                + " and "
                + account.name()
                + " are both "
                + account.principal()
                + ", who can read the topics of both",
            null);
      }
    }
  }

  /** Warns if {@code subscribe} names this table, which the account may not read. */
  void checkDeniedSubscription(Account account, Table table) {
    if (account.subscriptions().isPresent() && account.subscribesTo(table)) {
      problems.warning(
          account.span(),
          "account "
              + account.name()
              + " subscribes to "
              + table.name()
              + ", which it may not read",
          null);
    }
  }

  /**
   * Checks a view. Problems are reported against the given account, the first that has the view.
   */
  void checkView(Account account, View view, PoliciesByRole policies) {
    Table table = view.table();
    String subject = "account " + account.name();
    if (!viewTopicKeys.add(collisionKey(view.topic()))) {
      problems.error(
          account.span(),
          subject + " would share the topic " + view.topic() + " with other roles",
          "rename one of its roles");
    }
    if (table.requiresRowPolicy().orElse(false) && view.rowPolicies().isEmpty()) {
      problems.error(
          account.span(),
          subject + " may read " + table.name() + " with no row policy, and the table requires one",
          "give one of its roles a row policy; to let it see every row, use `filter: true`");
    }
    // The remaining checks must not keep a stored policy from opening, and are slow with patterns.
    if (problems.isForStoredFile()) {
      return;
    }
    view.rowPolicies().stream()
        .filter(rowPolicy -> rowPolicy.template().hasParameters())
        .forEach(
            rowPolicy ->
                new FilterConstantChecks(rowPolicy, table, checkedTests, problems).runFor(account));
    // Views that differ only in their attribute values have the same mistakes from here on.
    if (!checkedRoleSets.add(new RolesOnTable(table.name(), view.roles()))) {
      return;
    }
    warnIfOnlyOthersHaveRowPolicies(account, view);
    // If the projection is a single policy, checkColumnPolicy has already compared its masks.
    if (!(view.projection() instanceof ColumnRestriction)) {
      conflictingMaskPaths
          .computeIfAbsent(view.visibility(), ColumnVisibility::pathsWithMaskConflict)
          .forEach(
              path ->
                  problems.error(
                      account.span(),
                      subject + " has two different masks for `" + path + "`",
                      "use one mask in all of its column policies"));
    }
    for (Role role : RoleCombination.grantingRoles(view.roles(), table)) {
      warnIfOtherRoleNarrowsRows(account, view, role, policies.rowPoliciesOf(List.of(role)));
      warnIfOtherRoleRevealsColumns(account, view, role, policies.columnPoliciesOf(role));
    }
  }

  /**
   * In a table that has row policies, an account with none reads the rows of every tenant, which is
   * often a slip.
   */
  private void warnIfOnlyOthersHaveRowPolicies(Account account, View view) {
    Table table = view.table();
    boolean isMeant =
        table.requiresRowPolicy().isPresent() || view.roles().contains(Role.READ_ONLY);
    boolean othersAreLimited =
        table.rowPolicies().stream()
            .anyMatch(
                policy -> !policy.roles().isEmpty() && !policy.condition().equals(Condition.TRUE));
    if (view.rowPolicies().isEmpty() && othersAreLimited && !isMeant) {
      problems.warning(
          account.span(),
          "account "
              + account.name()
              + " reads every row of "
              + table.name()
              + ", where other roles have row policies",
          "give one of its roles a row policy; to let it see every row, use `filter: true`");
    }
  }

  /**
   * Warns if the account may see fewer rows than it would with this role alone. For example, {@code
   * read_only} sees every row, but together with a role that has the filter {@code section =
   * 'Sports'} it sees only Sports.
   */
  private void warnIfOtherRoleNarrowsRows(
      Account account, View view, Role role, List<RowPolicy> ownPolicies) {
    // A permissive policy of another role narrows the rows only if this role has no permissive
    // policy itself, and no role has one with `filter: true`.
    boolean permissivePoliciesNarrow =
        ownPolicies.stream().allMatch(RowPolicy::restrictive)
            && view.rowPolicies().stream()
                .noneMatch(
                    policy -> !policy.restrictive() && policy.condition().equals(Condition.TRUE));
    for (RowPolicy policy : view.rowPolicies()) {
      if ((permissivePoliciesNarrow || policy.restrictive())
          && !policy.roles().contains(role.name())) {
        String hint =
            policy.restrictive()
                ? "the restrictive policy " + policy.name() + " binds all of an account's roles"
                : "a role with no row policy adds no rows to those of other roles; give "
                    + role.name()
                    + " a row policy with `filter: true` if it should see every row";
        problems.warning(
            account.span(),
            "account "
                + account.name()
                + ": role "
                + view.rolesAmong(policy.roles()).get(0)
                + " narrows the rows of "
                + view.table().name()
                + " that "
                + role.name()
                + " alone would see",
            hint);
        return;
      }
    }
  }

  /**
   * Warns if the view shows more of a column than one of this role's column policies does. For
   * example, if one role blocks only {@code ip} and another only {@code url}, the account sees
   * both.
   */
  private void warnIfOtherRoleRevealsColumns(
      Account account, View view, Role role, List<ColumnPolicy> ownPolicies) {
    if (ownPolicies.isEmpty() || view.roles().size() == 1) {
      return;
    }
    String revealed =
        view.columnTreatments().entrySet().stream()
            .filter(column -> anyRevealsLess(ownPolicies, column.getKey(), column.getValue()))
            .map(column -> "`" + column.getKey() + "`")
            .collect(joining(", "));
    if (!revealed.isEmpty()) {
      problems.warning(
          account.span(),
          "account "
              + account.name()
              + ": its roles together reveal "
              + revealed
              + " of "
              + view.table().name()
              + ", which "
              + role.name()
              + " blocks or masks",
          "a column is hidden only if every role with a column policy hides it");
    }
  }

  private static boolean anyRevealsLess(
      List<ColumnPolicy> policies, String path, FieldTreatment treatment) {
    return policies.stream()
        .anyMatch(
            policy ->
                policy.standaloneVisibility().treatment(path).revealRank()
                    < treatment.revealRank());
  }

  private void checkColumnPolicy(ColumnPolicy columnPolicy, Table table, Policy policy) {
    warnIfNoRoles(
        columnPolicy.roles(), columnPolicy.span(), "column policy " + columnPolicy.name());
    warnOfRolesWithoutGrant(columnPolicy, table, policy);
    reportCompetingMasks(columnPolicy);
    warnOfBlockedMasks(columnPolicy);
  }

  /**
   * A column policy has no effect for a role with no grant on the table. A top-level policy is
   * expected to meet such tables, so it gets the warning only if an account with the role can read
   * the table anyway.
   */
  private void warnOfRolesWithoutGrant(ColumnPolicy columnPolicy, Table table, Policy policy) {
    for (String roleName : columnPolicy.roles()) {
      Role role = requireNonNull(policy.roles().get(roleName));
      if (!role.mayRead(table)
          && (!columnPolicy.isTopLevel() || isReadThroughOtherRoles(role, table, policy))) {
        problems.warning(
            columnPolicy.span(),
            "column policy "
                + columnPolicy.name()
                + " has no effect for role "
                + roleName
                + ", which has no grant on "
                + table.name(),
            "a column policy counts only if the same role may read the table");
      }
    }
  }

  private void reportCompetingMasks(ColumnPolicy columnPolicy) {
    boolean hasDeepMask =
        columnPolicy.restriction().allRules().anyMatch(rule -> rule.treatment().isDeep());
    for (String path : columnPolicy.standaloneVisibility().pathsWithMaskConflict()) {
      problems.error(
          columnPolicy.span(),
          "column policy " + columnPolicy.name() + " has two different masks for `" + path + "`",
          hasDeepMask
              ? "beneath a deep `scrub`, a path can be blocked, redacted, or scrubbed deeply for"
                  + " all the same things and more"
              : "make the patterns differ, or give that path a mask of its own: an exact path's"
                  + " mask wins");
    }
  }

  /**
   * Warns of a masked path that the same policy also blocks, for example by leaving it out of
   * {@code allowed_columns}. A path that one of the policy's tags hides gets no warning.
   */
  private void warnOfBlockedMasks(ColumnPolicy columnPolicy) {
    for (HidingRule masked : columnPolicy.restriction().rules()) {
      if (masked.treatment().isMasked()
          && !columnPolicy.standaloneVisibility().treatment(masked.path()).shown()
          && columnPolicy.tagsHiding(masked.path()).isEmpty()) {
        problems.warning(
            columnPolicy.span(),
            "column policy "
                + columnPolicy.name()
                + " masks `"
                + masked.path()
                + "`, but blocks it too",
            "to show it masked, list it in `allowed_columns` and not in `blocked_columns`");
      }
    }
  }

  /** Returns whether some account with this role, which has no grant, may read the table anyway. */
  private static boolean isReadThroughOtherRoles(Role role, Table table, Policy policy) {
    return policy.accounts().values().stream()
        .anyMatch(
            account ->
                account.roles().contains(role) && RoleCombination.mayRead(account.roles(), table));
  }

  private void warnIfNoRoles(Set<String> roles, SourceSpan span, String policy) {
    if (roles.isEmpty()) {
      problems.warning(span, policy + " names no role, and so applies to no one", null);
    }
  }
}
