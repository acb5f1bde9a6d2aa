package io.sluice.benchmarks;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.sluice.cli.print.TextTable;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;

/**
 * Measures what masks add to the time of a whole {@code sluice filter} on a Fastly log, for {@code
 * benchmarks/run masks}. The log is repeated, and each copy of a row gets its own address and
 * query, so that no cache of masked values could help.
 */
final class MaskedFilterBenchmark {
  private static final int ROW_COUNT = 2_000_000;

  /** The rules to time, as lines of a column policy. The others are compared with the first. */
  private static final List<String> RULES =
      List.of(
          "blocked_columns: [client_ip]",
          "masked_columns: {client_ip: {ip_prefix: [24, 48]}, request_path: drop_query, user_agent:"
              + " hash}",
          "masked_columns: {\"*\": {scrub: [ip, email, card, credential]}}");

  private static final String POLICY_TEMPLATE =
      """
      tables: {t.t: {%s, column_policies: {c: {roles: [read_only], %s}}}}
      accounts: {a: {roles: [read_only]}}
      """;

  private MaskedFilterBenchmark() {}

  static void run(Path fastlyLog, int rounds) throws IOException {
    Workload workload = Workload.named(fastlyLog.toString());
    Measurements measurements = new Measurements();
    try (TempFolder tempFolder = TempFolder.create()) {
      Path folder = tempFolder.path();
      Path log = writeVariedLog(workload, folder.resolve("log"));
      for (int round = 0; round < rounds; round++) {
        for (String rule : RULES) {
          Path policy =
              Files.writeString(
                  folder.resolve("policy.yaml"),
                  POLICY_TEMPLATE.formatted(
                      new WorkloadPolicy(workload).columnsYaml("json"), rule));
          measurements.add(
              rule,
              ChildProcess.timeSluiceMillis(
                  folder,
                  /* heap= */ "256m",
                  /* status= */ 0,
                  "filter",
                  "-p",
                  policy,
                  "--account",
                  "a",
                  log));
        }
      }
    }
    TextTable textTable = new TextTable("RULE", "MS", "RATIO");
    RULES.forEach(
        rule ->
            textTable.addRow(
                rule,
                measurements.medianAndRange(rule),
                measurements.ratioOfMedians(rule, RULES.get(0))));
    System.out.println(textTable);
  }

  private static Path writeVariedLog(Workload workload, Path file) throws IOException {
    ObjectMapper json = new ObjectMapper();
    Random random = new Random(1);
    try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(file), 1 << 20)) {
      for (int n = 0; n < ROW_COUNT; n++) {
        ObjectNode row =
            (ObjectNode) json.readTree(workload.rows().get(n % workload.rows().size()));
        row.put(
            "client_ip",
            "198.%d.%d.%d"
                .formatted(random.nextInt(256), random.nextInt(256), random.nextInt(256)));
        row.put(
            "user_agent",
            row.get("user_agent").asText() + " " + Integer.toHexString(random.nextInt()));
        row.put(
            "request_path",
            row.get("request_path").asText()
                + (n % 4 == 0 ? "?v=" + random.nextInt(1_000_000) : ""));
        out.write(json.writeValueAsBytes(row));
        out.write('\n');
      }
    }
    return file;
  }
}
