package io.sluice.policy.view;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sluice.policy.reference.TestPolicies;
import io.sluice.policy.report.explain.AccessReasons;
import io.sluice.policy.yaml.Problem;
import io.sluice.schemas.hiding.path.FieldTreatment;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RoleCombinationTest {
  private static final String POLICY =
      """
      tables:
        p.t:
          columns: {a: string, b: string, ip: ip}
          row_policies:
            one: {filter: a = '1', roles: [one, ungranted]}
            two: {filter: a = '2', roles: [two]}
            strict: {filter: b = 'x', restrictive: true, roles: [strict]}
          column_policies:
            no_a: {blocked_columns: [a], roles: [one, both, ungranted]}
            no_ip: {blocked_columns: [ip], roles: [two, both]}
            coarse: {masked_columns: {ip: {ip_prefix: [24, 48]}}, roles: [coarse]}
            hashed: {masked_columns: {ip: hash}, roles: [hashed]}
        q.t: {columns: {}}
      roles:
        one: &granted {grants: [{scope: p.t, permissions: [select_sql]}]}
        two: {grants: [{scope: p, permissions: [ALL]}]}
        both: *granted
        coarse: *granted
        hashed: *granted
        elsewhere: {grants: [{scope: q, permissions: [select_sql]}, {scope: "*", permissions: [insert]}]}
        ungranted: {}
        strict: {}
      accounts:
      """;

  @Test
  void onlyAReadPermissionAtACoveringScopeGivesAccess() {
    assertThat(policy("elsewhere, ungranted").view("x", "p.t")).isEmpty();
    assertThat(policy("two").view("x", "q.t")).isEmpty();
    assertThat(policy("read_only").view("x", "q.t")).isPresent();
  }

  @Test
  void permissivePoliciesJoinWithOrAndRestrictiveOnesWithAnd() {
    assertThat(view("two, strict, one").rowFilterText())
        .contains("((a = '1') OR (a = '2')) AND (b = 'x')");
    assertThat(view("both, strict").rowFilterText()).contains("(b = 'x')");
    assertThat(view("both").rowFilterText()).isEmpty();
  }

  @Test
  void columnPolicyIsInertWithoutAGrantOnTheSameRole() {
    View view = view("read_only, ungranted");
    assertThat(view.blockedColumns()).isEmpty();
    assertThat(view.rowFilterText()).contains("(a = '1')");
  }

  @Test
  void policiesOfOneRoleAddUpAndTheMostRevealingRoleWins() {
    assertThat(view("both").blockedColumns()).containsExactly("a", "ip");
    assertThat(view("both, read_only").blockedColumns()).containsExactly("a", "ip");
    assertThat(view("both, two").blockedColumns()).containsExactly("ip");
    assertThat(view("both, coarse").maskedColumns()).containsOnlyKeys("ip");
    assertThat(view("one, coarse").columnTreatments().values()).containsOnly(FieldTreatment.CLEAR);
  }

  @Test
  void aPatternIsCalledBlockedOnlyIfEveryRoleBlocksAllThatItMatches() {
    View view =
        TestPolicies.load(
                POLICY
                        .replace("b: string", "b: string, h: json")
                        .replace("[a]", "[h.x-*, h.y-*]")
                        .replace("[ip]", "[h.x*, h.*-key]")
                    + "  x: {roles: [one, two]}")
            .view("x", "p.t")
            .orElseThrow();
    assertThat(view.blockedColumns()).containsExactly("h.x-*");
    assertThat(AccessReasons.explainColumn(view, "h.y-*"))
        .endsWith("but only where it is also hidden by role two");
  }

  @Test
  void warnsWhenRolesTogetherRevealAPathBeneathAJsonColumn() {
    assertThat(
            TestPolicies.load(
                    POLICY.replace("b: string", "b: string, h: json").replace("[a]", "[h.cookie]")
                        + "  x: {roles: [one, two]}")
                .warnings())
        .anyMatch(warning -> warning.message().contains("together reveal `h.cookie`"));
  }

  @Test
  void aHashThatAnotherRoleLiftsNeedsNoKey() {
    assertThat(Stream.of("hashed", "hashed, one").map(roles -> view(roles).needsHashKey()))
        .containsExactly(true, false);
  }

  @Test
  void twoMasksForOneColumnAreAnError() {
    assertThatThrownBy(() -> policy("coarse, hashed"))
        .hasMessageContaining("account x has two different masks for `ip`");
  }

  @Test
  void warnsOfEachSurprise() {
    assertThat(
            policy("one, both, two").warnings().stream()
                .map(Problem::message)
                .collect(joining("\n")))
        .contains(
            "no_a has no effect for role ungranted",
            "together reveal `a`",
            "narrows the rows of p.t that both alone",
            "permission `insert` grants nothing");
  }

  @Test
  void aTopicDependsOnlyOnTheRolesThatBearOnItsTable() {
    assertThat(view("two, elsewhere, one").topic())
        .isEqualTo(view("one, two").topic())
        .isEqualTo("sluice.view.p.t.one.two.06d765a0a9");
    assertThat(
            TestPolicies.load(POLICY.replace("'1'", "'9'") + "  x: {roles: [one]}")
                .view("x", "p.t")
                .orElseThrow()
                .topic())
        .isEqualTo(view("one").topic());
  }

  @Test
  void topicsAreLegalAndDistinctWhateverTheNames() {
    List<List<String>> roleSets =
        List.of(
            List.of("a.b"),
            List.of("a_b"),
            List.of("a", "b"),
            List.of("a b"),
            List.of("é/"),
            List.of("x".repeat(300) + 1),
            List.of("x".repeat(300) + 2));
    assertThat(
            roleSets.stream()
                .map(
                    roles ->
                        Deployment.DEFAULT
                            .sharedViewTopic("p.t", roles, new TreeMap<>())
                            .replace('_', '.')))
        .doesNotHaveDuplicates()
        .allMatch(topic -> topic.matches("[a-zA-Z0-9.-]{1,249}"));
  }

  @Test
  void noAccountsGroupPrefixCoversAnothers() {
    assertThat(Deployment.DEFAULT.groupPrefix("a.b"))
        .doesNotStartWith(Deployment.DEFAULT.groupPrefix("a"))
        .isNotEqualTo(Deployment.DEFAULT.groupPrefix("a b"));
  }

  @Test
  void anAccountGetsTopicsOnlyForItsSubscriptions() {
    assertThat(
            TestPolicies.load(POLICY + "  x: {roles: [read_only], subscribe: [q.t]}")
                .subscribedViews())
        .extracting(view -> view.table().name())
        .containsExactly("q.t");
  }

  private static ViewCatalog policy(String roles) {
    return TestPolicies.load(POLICY + "  x: {roles: [" + roles + "]}");
  }

  private static View view(String roles) {
    return policy(roles).view("x", "p.t").orElseThrow();
  }
}
