package io.sluice.bench;

import io.sluice.print.Grid;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** How the time of whole commands grows with their input. */
final class Growth {
  private static final int ROWS = 10_000_000;

  private final Path folder;
  private final Samples samples = new Samples();

  private Growth(Path folder) {
    this.folder = folder;
  }

  static void run(int rounds) throws IOException {
    try (Scratch scratch = Scratch.create()) {
      new Growth(scratch.folder()).measure(rounds);
    }
  }

  private void measure(int rounds) throws IOException {
    Workload few = Workload.named("tenants-10");
    Workload many = Workload.named("tenants-1000");
    Path fewViews = write("few.yaml", new Declared(few).policy(Workload.TABLE, "json"));
    Path manyViews = write("many.yaml", new Declared(many).policy(Workload.TABLE, "json"));
    Path changed =
        write(
            "changed.yaml",
            Files.readString(manyViews).replace(" AND response_code < ", " AND response_code <= "));

    Path shortLog = log("short", few, ROWS / 10);
    Path fewLog = log("few", few, ROWS);
    Path manyLog = log("many", many, ROWS);
    for (int round = 0; round < rounds; round++) {
      filter("1M rows", fewViews, shortLog);
      filter("10 views", fewViews, fewLog);
      filter("1,000 views", manyViews, manyLog);

      time("diff", 1, "diff", manyViews, changed);
    }
    Grid grid = new Grid("WHOLE COMMAND", "SMALL MS", "LARGE MS", "RATIO");
    Map.of(
            "filter --out, 10M rows: 10 to 1,000 views",
            List.of("10 views", "1,000 views"),
            "filter --out, 10 views: 1M to 10M rows",
            List.of("1M rows", "10 views"))
        .forEach(
            (title, pair) ->
                grid.add(
                    title,
                    samples.show(pair.get(0)),
                    samples.show(pair.get(1)),
                    samples.ratio(pair.get(1), pair.get(0))));
    System.out.println(
        grid + "\ndiff of 1,000 views, each one changed: " + samples.show("diff") + " ms");
  }

  private void filter(String name, Path policy, Path log) throws IOException {
    try (Scratch out = Scratch.create()) {
      time(name, 0, "filter", "-p", policy, "--table", Workload.TABLE, "--out", out.folder(), log);
    }
  }

  private void time(String name, int status, Object... args) throws IOException {
    samples.add(name, Child.millis(folder, "256m", status, args));
  }

  private Path write(String name, String text) throws IOException {
    return Files.writeString(folder.resolve(name), text);
  }

  private Path log(String name, Workload workload, int rows) throws IOException {
    try (OutputStream out =
        new BufferedOutputStream(Files.newOutputStream(folder.resolve(name)), 1 << 20)) {
      for (int n = 0; n < rows; n++) {
        out.write(workload.rows().get(n % workload.rows().size()));
        out.write('\n');
      }
    }
    return folder.resolve(name);
  }
}
