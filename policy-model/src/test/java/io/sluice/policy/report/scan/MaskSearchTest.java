package io.sluice.policy.report.scan;

import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.policy.reference.TestPolicies;
import io.sluice.schemas.hiding.mask.Mask;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MaskSearchTest {
  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      textBlock =
          """
          {scrub: [email]} | scrub [ip, email]
          {scrub: {find: [email], with: hash}} | scrub [email] with hash, then scrub [ip]
          {scrub: {find: [email], with: hash, deep: true}} | scrub [ip, email] at any depth
          """)
  void aNewFindingIsRedactedAndNeverHashed(String current, String suggested) {
    Mask mask =
        TestPolicies.view(
                "columns: {a: string}"
                    + TestPolicies.columnPolicyKeys("masked_columns: {a: " + current + "}"))
            .maskedColumns()
            .get("a");
    MaskSearch search = new MaskSearch();
    search.cover("from 198.51.100.7", text -> text.contains("198.51.100.7"));

    assertThat(search.maskAfter(mask).orElseThrow())
        .hasToString(suggested)
        .matches(narrower -> narrower.revealsNoMoreThan(mask));
  }
}
