package io.sluice.benchmarks;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * Measures {@code sluice diff} where no two accounts have the same columns, so that each needs a
 * proof of its own. {@code benchmarks/run diff} runs it.
 *
 * <p>There are 50 roles that block columns and 50 that mask them, and an account for each pair of
 * those. Each change touches every role, and so all 2,500 views.
 */
final class ColumnPolicyDiffBenchmark {
  private static final String HEAP = "512m";
  private static final int ROLES_OF_EACH_KIND = 50;
  private static final int COLUMNS = 2 * ROLES_OF_EACH_KIND;

  private static final String POLICY_TEMPLATE =
      """
      tables:
        cdn.requests:
          columns: {client_ip: ip, url: string, headers: json, %s}
          column_policies: {%s, %s}
      roles: {%s}
      accounts: {%s}
      """;

  private ColumnPolicyDiffBenchmark() {}

  static void run(int rounds) throws IOException {
    Measurements measurements = new Measurements();
    try (TempFolder tempFolder = TempFolder.create()) {
      Path folder = tempFolder.path();
      Path before =
          Files.writeString(folder.resolve("old.yaml"), policyThatAlsoBlocks("headers.cookie"));
      Path narrower =
          Files.writeString(
              folder.resolve("narrower.yaml"),
              policyThatAlsoBlocks("headers.cookie, headers.authorization"));
      Path different =
          Files.writeString(
              folder.resolve("different.yaml"), policyThatAlsoBlocks("headers.authorization"));
      for (int round = 0; round < rounds; round++) {
        measurements.add(
            "narrower",
            ChildProcess.timeSluiceMillis(folder, HEAP, /* status= */ 0, "diff", before, narrower));
        measurements.add(
            "different",
            ChildProcess.timeSluiceMillis(
                folder, HEAP, ManyAccountsBenchmark.DIFF_FOUND_GAIN, "diff", before, different));
      }
    }
    System.out.printf(
        "diff of 2,500 accounts: %s ms for a narrowing, %s ms for a change that also gains%n",
        measurements.medianAndRange("narrower"), measurements.medianAndRange("different"));
  }

  private static String policyThatAlsoBlocks(String path) {
    return POLICY_TEMPLATE.formatted(
        list(COLUMNS, "c%s: string"::formatted),
        list(
            ROLES_OF_EACH_KIND,
            n ->
                "r%s: {roles: [r%1$s], blocked_columns: [c%1$s, client_ip, %s]}"
                    .formatted(n, path)),
        list(
            ROLES_OF_EACH_KIND,
            n ->
                "r%s: {roles: [r%1$s], blocked_columns: [c%1$s, %s], masked_columns: {client_ip: {ip_prefix: [24, 48]}}}"
                    .formatted(ROLES_OF_EACH_KIND + n, path)),
        list(COLUMNS, "r%s: {grants: [{scope: cdn, permissions: [select_sql]}]}"::formatted),
        list(
            ROLES_OF_EACH_KIND * ROLES_OF_EACH_KIND,
            n ->
                "a%s: {roles: [r%s, r%s]}"
                    .formatted(
                        n, n / ROLES_OF_EACH_KIND, ROLES_OF_EACH_KIND + n % ROLES_OF_EACH_KIND)));
  }

  private static String list(int count, IntFunction<String> entry) {
    return IntStream.range(0, count).mapToObj(entry).collect(joining(", "));
  }
}
