package io.sluice.policy.reader;

import static java.util.Objects.requireNonNull;

import io.sluice.policy.definition.Account;
import io.sluice.policy.definition.Policy;
import io.sluice.policy.definition.Role;
import io.sluice.policy.definition.Table;
import io.sluice.policy.filter.NamedLists;
import io.sluice.policy.yaml.MappingReader;
import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.SourceSpan;
import io.sluice.policy.yaml.YamlNode;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Reads the files of a policy into a {@link Policy}, for {@code ViewCatalog}. This class reads the
 * roles and the accounts, and has {@link TableReader} read each table. Each mistake is reported to
 * {@link Problems} and reading goes on, so that one run finds them all.
 */
public final class PolicyReader {
  private static final List<String> READ_PERMISSIONS = List.of("select_sql", "ALL");

  private final Problems problems;
  private final Set<String> tableNames = new LinkedHashSet<>();

  /** The scopes that a grant may name: {@code *}, each project and each table. */
  private final Set<String> scopes = new LinkedHashSet<>(List.of("*"));

  private final Map<String, Role> roles = new LinkedHashMap<>();

  private PolicyReader(Problems problems) {
    this.problems = problems;
  }

  /** Reads a policy. After an error the result holds stand-in values, and must not be enforced. */
  public static Policy read(PolicySource source, Problems problems) {
    YamlNode root = IncludeMerger.read(source, problems);
    MappingReader file =
        new MappingReader(
                root,
                root.span(),
                "a policy",
                problems,
                "include",
                "lists",
                "tables",
                "column_policies",
                "roles",
                "accounts")
            .require("tables");
    return new PolicyReader(problems).read(file, source);
  }

  private Policy read(MappingReader file, PolicySource source) {
    List<YamlNode.Entry> tableEntries = file.entries("tables");
    for (YamlNode.Entry table : tableEntries) {
      tableNames.add(table.name());
      scopes.add(Table.projectOf(table.name()));
      scopes.add(table.name());
    }
    file.entries("roles").forEach(entry -> roles.put(entry.name(), readRole(entry)));
    roles.put(Role.READ_ONLY.name(), Role.READ_ONLY);
    TopLevelPolicies topLevel =
        new TopLevelPolicies(file.entries("column_policies"), roles.keySet(), problems);
    NamedLists lists = AttributeReader.readLists(file, problems);
    Map<String, Table> tables = new LinkedHashMap<>();
    tableEntries.forEach(
        entry ->
            tables.put(
                entry.name(),
                new TableReader(entry, roles.keySet(), lists, source, problems).read(topLevel)));
    topLevel.checkTags(tables.values());
    Map<String, Account> accounts = new LinkedHashMap<>();
    file.entries("accounts").forEach(entry -> accounts.put(entry.name(), readAccount(entry)));
    return new Policy(tables, roles, accounts, lists);
  }

  private Role readRole(YamlNode.Entry entry) {
    if (entry.name().equals(Role.READ_ONLY.name())) {
      problems.error(
          entry.key().span(),
          "`read_only` is a preset role, and cannot be defined",
          "use it as it is, or choose another name");
    }
    Set<String> readScopes = new HashSet<>();
    for (YamlNode item : MappingReader.of(entry, "role", problems, "grants").items("grants")) {
      MappingReader grant =
          new MappingReader(item, item.span(), "a grant", problems, "scope", "permissions")
              .require("scope", "permissions");
      Set<String> scope =
          problems.keepKnownAndReportRest(grant.scalar("scope").stream().toList(), scopes, "scope");
      for (YamlNode.Scalar permission : grant.scalars("permissions")) {
        if (READ_PERMISSIONS.contains(permission.text())) {
          readScopes.addAll(scope);
        } else {
          problems.warning(
              permission.span(),
              "the permission `" + permission.text() + "` grants nothing",
              "only `select_sql` and `ALL` give access");
        }
      }
    }
    return new Role(entry.name(), readScopes);
  }

  private Account readAccount(YamlNode.Entry entry) {
    MappingReader mapping =
        MappingReader.of(
            entry, "account", problems, "roles", "principal", "subscribe", "attributes", "topic");
    List<Role> accountRoles =
        problems.keepKnownAndReportRest(mapping.scalars("roles"), roles.keySet(), "role").stream()
            .map(name -> requireNonNull(roles.get(name)))
            .toList();
    String principal = readPrincipal(entry, mapping);
    Optional<Set<String>> subscriptions =
        mapping
            .get("subscribe")
            .map(
                unused ->
                    problems.keepKnownAndReportRest(
                        mapping.scalars("subscribe"), tableNames, "table"));
    return new Account(
        entry.name(),
        entry.key().span(),
        accountRoles,
        principal,
        subscriptions,
        AttributeReader.read(mapping, problems),
        mapping.choice("topic", List.of("shared", "own")).equals(Optional.of("own")));
  }

  private String readPrincipal(YamlNode.Entry account, MappingReader mapping) {
    Optional<YamlNode.Scalar> given = mapping.scalar("principal");
    String principal = given.map(YamlNode.Scalar::text).orElse("User:" + account.name());
    SourceSpan span = given.orElse(account.key()).span();
    if (!principal.matches("[A-Za-z]+:[^\\p{Cc}]*")) {
      problems.error(
          span, "`" + principal + "` is not a Kafka principal", "write it like User:name");
    } else if (principal.matches("[A-Za-z]+:\\*")) {
      problems.error(span, "`" + principal + "` stands for everyone", "name one principal");
    }
    return principal;
  }
}
