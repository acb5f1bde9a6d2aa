package io.sluice.schemas.format;

import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.schemas.format.builtin.FormatType;
import io.sluice.schemas.hiding.mask.HashScope;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.path.ColumnRestriction;
import io.sluice.schemas.hiding.path.ColumnVisibility;
import io.sluice.schemas.hiding.path.FieldTreatment;
import io.sluice.schemas.hiding.path.Projection;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * What {@link ColumnVisibility} says that a view shows, in every format, without reading a record.
 */
@ParameterizedClass
@EnumSource(FormatType.class)
class ViewVisibilityTest {
  private static final Mask HASH = new Mask.Hash(false, HashScope.GLOBAL);
  private static final Mask REDACT = new Mask.Redact();

  private final TestTable table;

  ViewVisibilityTest(FormatType type) {
    table = RequestLog.table(type);
  }

  @Test
  void eachColumnHasTheTreatmentOfTheRuleThatReachesIt() {
    assertThat(table.block("client").block("s*").mask("url", HASH).visibility().columnTreatments())
        .containsEntry("client.ip", FieldTreatment.BLOCKED)
        .containsEntry("status", FieldTreatment.BLOCKED)
        .containsEntry("url", FieldTreatment.masked(HASH))
        .containsEntry("body", FieldTreatment.CLEAR);
  }

  @Test
  void aPatternsMaskHoldsWhereverItMatches() {
    assertThat(table.mask("labels.x-*", HASH).visibility().treatment("labels.x-*"))
        .isEqualTo(FieldTreatment.masked(HASH));
  }

  @Test
  void aPatternMatchesOnlyWhatCanBeShown() {
    ColumnVisibility visibility = table.block("labels").visibility();
    assertThat(visibility.mayMatch("hops.*.ip", false)).isTrue();
    assertThat(visibility.mayMatch("labels.x-*", false)).isFalse();
    assertThat(visibility.mayMatch("nothing*", false)).isFalse();
  }

  @Test
  void twoPatternsWithDifferentMasksConflictOnlyIfTheyCanMeet() {
    table.mask("labels.a*", HASH).mask("labels.b*", REDACT);
    assertThat(table.visibility().pathsWithMaskConflict()).isEmpty();
    assertThat(table.mask("labels.*z", REDACT).visibility().pathsWithMaskConflict()).isNotEmpty();
  }

  @Test
  void theMostRevealingPolicyLiftsAHashAndTheNeedForItsKey() {
    ColumnVisibility hashed = table.mask("url", HASH).visibility();
    ColumnVisibility lifted =
        hashed.withProjection(
            Projection.mostRevealing(
                List.of(table.projection(), ColumnRestriction.SHOW_EVERYTHING)));
    assertThat(hashed.needsHashKey()).isTrue();
    assertThat(lifted.treatment("url")).isEqualTo(FieldTreatment.CLEAR);
    assertThat(lifted.needsHashKey()).isFalse();
  }

  @Test
  void theLeastRevealingCombinationHidesWhatAnyPolicyHides() {
    ColumnVisibility both =
        table
            .mask("url", HASH)
            .visibility()
            .withProjection(
                Projection.leastRevealing(
                    List.of(table.projection(), ColumnRestriction.blocking("bod*"))));
    assertThat(Stream.of("url", "body", "status").map(both::treatment))
        .containsExactly(FieldTreatment.masked(HASH), FieldTreatment.BLOCKED, FieldTreatment.CLEAR);
  }

  @Test
  void anAllowListBlocksUndeclaredFieldsToo() {
    assertThat(table.keepUndeclared().visibility().showsUndeclared()).isTrue();
    assertThat(table.allowOnly("url").visibility().showsUndeclared()).isFalse();
  }
}
