package io.sluice.policy.reader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sluice.policy.reference.TestPolicies;
import io.sluice.policy.yaml.InvalidFileException;
import io.sluice.policy.yaml.YamlText;
import io.sluice.schemas.hiding.mask.Mask;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MaskReaderTest {
  /** Every mask as a policy writes it. One that takes settings is here with several of them. */
  private static final List<String> EXAMPLES =
      List.of(
          "{ip_prefix: [24, 48]}",
          "{ip_prefix: [8, 16]}",
          "drop_query",
          "{drop_query: [token]}",
          "{drop_query: [token, page]}",
          "{keep_query: [page]}",
          "{keep_query: [page, token]}",
          "{scrub: [ip]}",
          "{scrub: [ip, email, {match: 'QZ'}]}",
          "hash",
          "{hash: {domain: 'a: b'}}",
          "{hash: {domain: ads, rotate: day, by: at}}",
          "ip_pseudonym",
          "{ip_pseudonym: {rotate: hour, by: at}}",
          "{keep_first: 2}",
          "{keep_last: 4}",
          "{round: 1}",
          "{scrub: {find: [ip], with: hash}}",
          "{scrub: {find: [ip], with: {hash: {domain: ads}}, deep: true}}",
          "redact",
          "[drop_query, hash]");

  @Test
  void everyMaskHasAnExampleHere() {
    assertThat(masks().<Class<?>>map(Mask::getClass).distinct())
        .containsExactlyInAnyOrder(Mask.class.getPermittedSubclasses());
  }

  @Test
  void everyMaskPrintsUnderItsNameInAPolicy() {
    assertThat(
            masks()
                .filter(mask -> !(mask instanceof Mask.Chain))
                .map(mask -> mask.toString().split(" ", 2)[0])
                .distinct())
        .containsExactlyInAnyOrderElementsOf(MaskReader.MASK_NAMES);
  }

  /** A setting that is accepted and ignored would be a rule that is not enforced. */
  @Test
  void noMaskAcceptsASenselessSetting() {
    for (String name : MaskReader.MASK_NAMES) {
      assertThatThrownBy(
              () ->
                  TestPolicies.view(
                      "columns: {a: string}"
                          + TestPolicies.columnPolicyKeys(
                              "masked_columns: {a: {" + name + ": [[[]]]}}")))
          .as(name)
          .isInstanceOf(InvalidFileException.class);
    }
  }

  @Test
  void everyMaskReadsBackFromHowItIsWritten() {
    masks().forEach(mask -> assertThat(read(YamlText.flow(mask.asPolicyValue()))).isEqualTo(mask));
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      quoteCharacter = '~',
      textBlock =
          """
          a: {hash: {key: abc}} | never from the policy
          a: {hash: {}} | takes no settings but
          a: {hash: {domian: ads}} | did you mean `domain`?
          a: {hash: {domain: ''}} | `domain` needs a name
          a: {hash: {rotate: day}} | needs `by`
          a: {ip_pseudonym: {by: at}} | needs `rotate`
          a: {hash: {rotate: week, by: at}} | `rotate` cannot be `week`
          a: {hash: {rotate: day, by: att}} | did you mean `at`?
          a: {hash: {rotate: day, by: a}} | `by` needs a `datetime` column
          a: [drop_query, {scrub: {find: [ip], with: {hash: {rotate: day, by: times}}}}] | `by` needs a `datetime` column
          a: keep_last | `keep_last` needs a number
          a: {keep_first: 0} | from 1 to 1000
          a: {round: -1} | from 0 to 15
          a: {scrub: {with: hash}} | `scrub` needs `find`
          a: {scrub: {find: [ip], with: drop_query}} | `with` takes `hash` or `redact`
          a: [{scrub: {find: [ip], deep: true}}, hash] | cannot be one of several masks
          m.remote_user: {scrub: {find: [ip], deep: true}} | works only on JSON
          j: {scrub: {find: [ip], deep: true}}, j.url: drop_query | two different masks for `j.url`
          """)
  void explainsAMistake(String masks, String message) {
    assertThatThrownBy(
            () ->
                TestPolicies.view(
                    "columns: {a: string, at: datetime, times: array(datetime), j: json, m: {type:"
                        + " line, layout: combined}}"
                        + TestPolicies.columnPolicyKeys("masked_columns: {" + masks + "}")))
        .isInstanceOf(InvalidFileException.class)
        .hasMessageContaining(message);
  }

  private static Stream<Mask> masks() {
    return EXAMPLES.stream().map(MaskReaderTest::read);
  }

  private static Mask read(String yaml) {
    return TestPolicies.view(
            "columns: {a: string, at: datetime}"
                + TestPolicies.columnPolicyKeys("masked_columns: {a: " + yaml + "}"))
        .maskedColumns()
        .get("a");
  }
}
