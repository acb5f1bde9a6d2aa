package io.sluice.schemas.hiding.path;

import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.row.PathTree;
import io.sluice.schemas.value.row.TableStructure;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The shortcuts of a comparison, against a search of every column under all the rules. */
class IndependentColumnsTest {
  private static final List<String> PATHS =
      List.of(
          "a",
          "A",
          "b",
          "b.x",
          "h",
          "h.x",
          "h.x.y",
          "h.x-*",
          "p.x",
          "list",
          "*.x",
          "kvlistValue.z");
  private static final List<FieldTreatment> TREATMENTS =
      List.of(
          FieldTreatment.BLOCKED,
          FieldTreatment.BLOCKED,
          FieldTreatment.masked(new Mask.IpPrefix(24, 48)));

  /** A full search is slow, so only the long run of the laws tries many cases. */
  private static final int CASES = Boolean.getBoolean("sluice.longLaws") ? 300 : 24;

  private final Random random = new Random(1);

  @Test
  void aViewShowsMoreThanAnotherExactlyIfItDoesInSomePart() {
    int splitCount = 0;
    int gainCount = 0;
    for (int n = 0; n < CASES; n++) {
      TableStructure table = randomTable();
      ColumnRestriction shared = randomPolicy(table);
      ColumnRestriction own = randomPolicy(table);
      boolean acrossRoles = random.nextInt(4) == 0;
      ColumnVisibility one = view(table, List.of(shared, own), acrossRoles);
      // Views that differ in one rule gain in one part at most, so no other part can cover for it.
      ColumnVisibility other =
          view(
              table,
              List.of(shared, withOneMoreRule(own, table, PATHS.get(n % PATHS.size()))),
              acrossRoles);
      List<IndependentColumns.Part> parts = IndependentColumns.split(one, other);
      splitCount += parts.isEmpty() ? 0 : 1;
      boolean expected = showsMoreInAFullSearch(one, other);
      gainCount += expected ? 1 : 0;
      assertThat(
              parts.isEmpty()
                  ? showsMore(one, other)
                  : parts.stream().anyMatch(part -> showsMore(part.one(), part.other())))
          .as("%s over %s", one.projection(), other.projection())
          .isEqualTo(expected);
    }
    assertThat(splitCount).isBetween(CASES / 6, CASES * 5 / 6);
    assertThat(gainCount).isBetween(CASES / 6, CASES * 5 / 6);
  }

  private static boolean showsMore(ColumnVisibility one, ColumnVisibility other) {
    return Stream.of(false, true)
        .anyMatch(
            wrappers ->
                !ColumnVisibility.exploreTogether(
                    one, other, wrappers, IndependentColumnsTest::stopAtAGain));
  }

  private static boolean showsMoreInAFullSearch(ColumnVisibility one, ColumnVisibility other) {
    List<FieldStateExplorer.ExploredView> views =
        List.of(one.toExploredView(List.of()), other.toExploredView(List.of()));
    FieldStateExplorer.Visitor visitor =
        stopAtAGain(views.stream().map(view -> view.states().actions(0)).toList());
    return !FieldStateExplorer.explore(views, ColumnVisibility.PAIRS_AND_SCALAR_COLUMNS, visitor)
        || !FieldStateExplorer.explore(
            views, EnumSet.allOf(FieldStateExplorer.Descent.class), visitor);
  }

  private static FieldStateExplorer.Visitor stopAtAGain(List<FieldActions> actions) {
    return (route, states) ->
        IntStream.of(
                FieldActions.KIND_SCALAR, FieldActions.KIND_STRING, FieldActions.KIND_JSON_TEXT)
            .allMatch(
                kind ->
                    rank(actions.get(0), states.get(0), kind)
                        <= rank(actions.get(1), states.get(1), kind));
  }

  private static int rank(FieldActions actions, FieldState state, int kind) {
    return (state == null ? FieldTreatment.BLOCKED : actions.effectiveTreatment(state, kind))
        .revealRank();
  }

  private TableStructure randomTable() {
    PathTree paths = new PathTree();
    Stream.of(
            "a:string",
            "A:string",
            "b.x:string",
            "h:json",
            "p:pairs",
            "list:array(string)",
            random.nextInt(5) == 0 ? "kvlistValue:json" : "z:json")
        .map(column -> column.split(":", 2))
        .forEach(column -> paths.declare(Column.parse(column[0], column[1]).orElseThrow()));
    PATHS.stream().filter(path -> !PathPattern.isPattern(path)).forEach(paths::findOrAdd);
    return new TableStructure(paths, random.nextInt(5) == 0, Set.of());
  }

  private static ColumnVisibility view(
      TableStructure table, List<ColumnRestriction> policies, boolean acrossRoles) {
    return new ColumnVisibility(
        table,
        SchemaOutline.ANY,
        acrossRoles ? Projection.mostRevealing(policies) : Projection.leastRevealing(policies));
  }

  private ColumnRestriction randomPolicy(TableStructure table) {
    ColumnRestriction policy = new ColumnRestriction(Set.of(), Optional.empty());
    for (int count = random.nextInt(4); count > 0; count--) {
      policy = withOneMoreRule(policy, table, PATHS.get(random.nextInt(PATHS.size())));
    }
    return policy;
  }

  private ColumnRestriction withOneMoreRule(
      ColumnRestriction policy, TableStructure table, String path) {
    Set<HidingRule> rules = new HashSet<>(policy.rules());
    if (PathPattern.isPattern(path) || table.paths().find(path).isPresent()) {
      rules.add(
          new HidingRule(
              path,
              PathPattern.isPattern(path),
              TREATMENTS.get(random.nextInt(TREATMENTS.size()))));
    }
    return new ColumnRestriction(rules, Optional.empty());
  }
}
