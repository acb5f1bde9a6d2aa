package io.sluice.bench;

import static java.util.stream.Collectors.joining;

import io.sluice.print.Grid;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;

/**
 * How {@code check} and {@code diff} grow with the tenants of one rule, each with a view of its
 * own.
 */
final class ManyAccounts {
  private static final int FILES = 100;
  private static final List<Integer> SIZES = List.of(1_000, 10_000);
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

  private ManyAccounts() {}

  static void run(int rounds) throws IOException {
    Samples samples = new Samples();
    try (Scratch scratch = Scratch.create()) {
      for (int round = 0; round < rounds; round++) {
        for (int size : SIZES) {
          Path folder = scratch.folder().resolve("of" + size);
          writeTenants(Files.createDirectories(folder.resolve("tenants")), size);
          Path old = Files.writeString(folder.resolve("old.yaml"), POLICY.formatted(500));
          Path wider = Files.writeString(folder.resolve("new.yaml"), POLICY.formatted(600));
          samples.add("check" + size, Child.millis(folder, "512m", 0, "check", "-p", old));
          samples.add("diff" + size, Child.millis(folder, "512m", 1, "diff", old, wider));
        }
      }
    }
    Grid grid = new Grid("COMMAND", "1,000 ACCOUNTS, MS", "10,000 ACCOUNTS, MS", "RATIO");
    for (String command : List.of("check", "diff")) {
      String small = command + SIZES.get(0);
      String large = command + SIZES.get(1);
      grid.add(command, samples.show(small), samples.show(large), samples.ratio(large, small));
    }
    System.out.println(grid);
  }

  private static void writeTenants(Path folder, int size) throws IOException {
    for (int file = 0; file < FILES; file++) {
      Files.writeString(
          folder.resolve(file + ".yaml"),
          IntStream.range(file * size / FILES, (file + 1) * size / FILES)
              .mapToObj(
                  n ->
                      "  a%s: {roles: [customer], attributes: {tenant: t%s, countries: [FR, BE]}, topic: own}\n"
                          .formatted(n, n))
              .collect(joining("", "accounts:\n", "")));
    }
  }
}
