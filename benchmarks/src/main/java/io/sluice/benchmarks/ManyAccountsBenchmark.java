package io.sluice.benchmarks;

import static java.util.stream.Collectors.joining;

import io.sluice.cli.print.TextTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Measures how the time of {@code sluice check} and {@code sluice diff} grows with the number of
 * tenants. All tenants share one row policy, whose attributes give each a view of its own. {@code
 * benchmarks/run accounts} runs it.
 */
final class ManyAccountsBenchmark {
  /** The exit status of {@code sluice diff} when the new policy shows someone more. */
  static final int DIFF_FOUND_GAIN = 1;

  private static final String HEAP = "512m";
  private static final int TENANT_FILE_COUNT = 100;
  private static final List<Integer> ACCOUNT_COUNTS = List.of(1_000, 10_000);
  private static final String POLICY =
      """
      include: [tenants/*.yaml]
      tables:
        cdn.requests:
          require_row_policy: true
          columns: {tenant: string, country: string, status: uint16, ip: {type: ip, tags: [pii]}}
          row_policies:
            own_rows:
              filter: tenant = attribute('tenant') AND country IN attribute('countries') AND status < %s
              roles: [customer]
      column_policies: {no_pii: {blocked_tags: [pii], roles: [customer]}}
      roles: {customer: {grants: [{scope: cdn, permissions: [select_sql]}]}}
      """;

  private ManyAccountsBenchmark() {}

  static void run(int rounds) throws IOException {
    Measurements measurements = new Measurements();
    try (TempFolder tempFolder = TempFolder.create()) {
      for (int round = 0; round < rounds; round++) {
        for (int size : ACCOUNT_COUNTS) {
          Path folder = tempFolder.path().resolve("of" + size);
          writeTenants(Files.createDirectories(folder.resolve("tenants")), size);
          Path old = Files.writeString(folder.resolve("old.yaml"), POLICY.formatted(500));
          Path wider = Files.writeString(folder.resolve("new.yaml"), POLICY.formatted(600));
          measurements.add(
              "check" + size,
              ChildProcess.timeSluiceMillis(folder, HEAP, /* status= */ 0, "check", "-p", old));
          measurements.add(
              "diff" + size,
              ChildProcess.timeSluiceMillis(folder, HEAP, DIFF_FOUND_GAIN, "diff", old, wider));
        }
      }
    }
    TextTable textTable =
        new TextTable("COMMAND", "1,000 ACCOUNTS, MS", "10,000 ACCOUNTS, MS", "RATIO");
    for (String command : List.of("check", "diff")) {
      String small = command + ACCOUNT_COUNTS.get(0);
      String large = command + ACCOUNT_COUNTS.get(1);
      textTable.addRow(
          command,
          measurements.medianAndRange(small),
          measurements.medianAndRange(large),
          measurements.ratioOfMedians(large, small));
    }
    System.out.println(textTable);
  }

  private static void writeTenants(Path folder, int size) throws IOException {
    for (int file = 0; file < TENANT_FILE_COUNT; file++) {
      Files.writeString(
          folder.resolve(file + ".yaml"),
          IntStream.range(file * size / TENANT_FILE_COUNT, (file + 1) * size / TENANT_FILE_COUNT)
              .mapToObj(
                  n ->
                      "  a%s: {roles: [customer], attributes: {tenant: t%s, countries: [FR, BE]}, topic: own}\n"
                          .formatted(n, n))
              .collect(joining("", "accounts:\n", "")));
    }
  }
}
