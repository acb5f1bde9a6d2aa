package io.sluice.policy.report;

import io.sluice.policy.reference.MaskOrderLaw;
import io.sluice.policy.reference.ReportLaws;
import io.sluice.schemas.format.builtin.FormatType;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

/**
 * What {@code diff} and {@code explain} say is true. {@code .ci/law} runs one of these for ten
 * minutes.
 */
class ReportLawsTest {
  @Property(tries = 2_000)
  void ifDiffFindsNoGainTheEngineShowsNothingMore(@ForAll long seed) {
    Random random = new Random(seed);
    ReportLaws.assertDiffMissesNoGain(random);
    MaskOrderLaw.assertHolds(random);
  }

  @Property(tries = 300)
  void nothingThatExplainCallsHiddenComesOut(@ForAll long seed) {
    Random random = new Random(seed);
    ReportLaws.assertExplainIsTrueOfShapes(random);
    if (random.nextInt(5) == 0) {
      List<FormatType> formats = List.of(FormatType.values());
      ReportLaws.assertExplainIsTrueOfPatterns(random, formats.get(random.nextInt(formats.size())));
    }
  }
}
