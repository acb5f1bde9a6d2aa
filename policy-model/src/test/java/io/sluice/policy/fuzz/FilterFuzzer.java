package io.sluice.policy.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sluice.policy.definition.Policy;
import io.sluice.policy.definition.Table;
import io.sluice.policy.engine.Engine;
import io.sluice.policy.filter.Condition;
import io.sluice.policy.filter.FilterParser;
import io.sluice.policy.reference.FilterGenerator;
import io.sluice.policy.reference.ReferenceEvaluator;
import io.sluice.policy.reference.ReferenceJson;
import io.sluice.policy.reference.TestPolicies;
import io.sluice.policy.view.View;
import io.sluice.policy.yaml.InvalidFileException;
import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.SourceFile;
import io.sluice.policy.yaml.SourceSpan;
import io.sluice.policy.yaml.YamlNode;
import io.sluice.schemas.hiding.path.ColumnRestriction;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/**
 * Feeds any text to the filter parser. It must either give an error that can be printed, or a
 * filter that admits the same rows in the engine as in the slow and obvious {@link
 * ReferenceEvaluator}.
 *
 * <p>{@code .ci/fuzz Filter} runs it under Jazzer, and {@link CorpusTest} replays the stored
 * inputs.
 */
public final class FilterFuzzer {
  private static final Policy POLICY =
      TestPolicies.catalogOfTable(
              FilterGenerator.COLUMNS + TestPolicies.rowPolicyKeys("s IN list('s2')"))
          .policy();
  private static final Table TABLE = POLICY.tables().get("t.t");
  private static final List<byte[]> ROWS =
      Stream.generate(new FilterGenerator(new Random(1), /* exactOnly= */ false)::randomRow)
          .limit(6)
          .toList();
  private static final List<Object> TREES =
      ROWS.stream().map(row -> ReferenceJson.parse(row).orElseThrow()).toList();

  private FilterFuzzer() {}

  public static void fuzzerTestOneInput(byte[] input) {
    String text = new String(input, UTF_8);
    Problems problems = new Problems();
    Condition condition =
        FilterParser.parse(
            new YamlNode.Scalar(
                new SourceSpan(
                    new SourceFile("f", text), /* line= */ 1, /* column= */ 1, /* length= */ 1),
                text,
                YamlNode.Style.PLAIN),
            "t.t",
            TABLE.paths(),
            POLICY.lists(),
            problems);
    if (problems.errorCount() > 0) {
      assertThatThrownBy(problems::warningsOrThrow).isInstanceOf(InvalidFileException.class);
      return;
    }
    View view =
        new View(
            TABLE,
            "topic",
            List.of(),
            List.of(),
            condition,
            TABLE.visibility(ColumnRestriction.SHOW_EVERYTHING));
    Engine engine = TestPolicies.engine(view);
    for (int i = 0; i < ROWS.size(); i++) {
      assertThat(engine.process(ROWS.get(i), /* schemaId= */ null) == 1)
          .as(text)
          .isEqualTo(ReferenceEvaluator.admits(view, TREES.get(i)));
    }
  }
}
