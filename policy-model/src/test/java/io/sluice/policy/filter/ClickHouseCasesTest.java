package io.sluice.policy.filter;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.sluice.policy.engine.Engine;
import io.sluice.policy.reference.TestPolicies;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each case has the ids that ClickHouse 26.7 returns for its filter over the same rows. */
class ClickHouseCasesTest {
  @ParameterizedTest
  @CsvSource({"., 592, 0", "arrays, 287, 4", "functions, 189, 0"})
  void everyFilterGivesClickHousesAnswer(String folder, int count, int mistaken)
      throws IOException {
    Path data = Path.of("src/test/resources/clickhouse", folder);
    ObjectMapper json = new ObjectMapper();
    String columns = "columns: " + json.readTree(data.resolve("columns.json").toFile());
    List<String> rows = Files.readAllLines(data.resolve("rows.jsonl"));
    List<String> cases = Files.readAllLines(data.resolve("cases.jsonl"));
    assertThat(cases).hasSize(count);
    int differing = 0;
    for (String line : cases) {
      JsonNode test = json.readTree(line);
      Engine engine =
          TestPolicies.engine(
              TestPolicies.view(columns + TestPolicies.rowPolicyKeys(test.get("filter").asText())));
      List<Integer> ids =
          IntStream.range(0, rows.size())
              .filter(id -> engine.process(rows.get(id).getBytes(UTF_8), null) == 1)
              .boxed()
              .toList();
      List<Integer> theirs = test.get("ids").valueStream().map(JsonNode::intValue).toList();
      if (!ids.equals(theirs)) {
        differing++;
        // There ClickHouse 26.7 takes a NULL element for '', which its later releases have
        // corrected.
        assertThat(test.get("filter").asText()).containsPattern("has(Any|All)\\(tags, [^)]*''");
        assertThat(
                IntStream.range(0, rows.size())
                    .filter(id -> ids.contains(id) != theirs.contains(id))
                    .mapToObj(rows::get))
            .allMatch(row -> row.matches(".*\"tags\":\\[[^]]*null.*"));
      }
    }
    assertThat(differing).isEqualTo(mistaken);
  }
}
