package io.sluice.filter;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.sluice.engine.Engine;
import io.sluice.reference.Policies;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Each case has the ids that ClickHouse 26.7 returns for its filter over the same rows. */
class ClickHouseCasesTest {
  private static final Path DATA = Path.of("src/test/resources/clickhouse");

  @Test
  void everyFilterGivesClickHousesAnswer() throws IOException {
    ObjectMapper json = new ObjectMapper();
    String columns = "columns: " + json.readTree(DATA.resolve("columns.json").toFile());
    List<String> rows = Files.readAllLines(DATA.resolve("rows.jsonl"));
    List<String> cases = Files.readAllLines(DATA.resolve("cases.jsonl"));
    assertThat(cases).hasSize(592);
    for (String line : cases) {
      JsonNode test = json.readTree(line);
      Engine engine =
          Policies.engine(Policies.view(columns + Policies.filter(test.get("filter").asText())));
      List<Integer> ids =
          IntStream.range(0, rows.size())
              .filter(id -> engine.process(rows.get(id).getBytes(UTF_8), null) == 1)
              .boxed()
              .toList();
      assertThat(ids)
          .as(test.get("filter").asText())
          .isEqualTo(test.get("ids").valueStream().map(JsonNode::intValue).toList());
    }
  }
}
