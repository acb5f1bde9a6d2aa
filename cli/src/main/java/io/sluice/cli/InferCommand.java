package io.sluice.cli;

import io.sluice.builtin.Formats;
import io.sluice.cluster.Refused;
import io.sluice.explain.StarterPolicy;
import io.sluice.format.Log;
import io.sluice.format.RecordSchema;
import io.sluice.format.Records;
import io.sluice.infer.Sample;
import io.sluice.policy.PolicySource;
import io.sluice.print.Grid;
import io.sluice.row.BadRecord;
import io.sluice.view.Catalog;
import io.sluice.view.Deployment;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "infer", description = "Print a starter policy file for a JSON or Avro sample.")
final class InferCommand implements Subcommand {
  private static final int MAX_ROWS = 20_000;

  @Parameters(
      paramLabel = "FILE",
      description = "The sample; - for stdin. Its first 20,000 rows are read.")
  Path file;

  @Option(
      names = "--table",
      required = true,
      paramLabel = "PROJECT.TABLE",
      description = "The table's name, which is also its topic.")
  String table;

  @Override
  public int run(Terminal terminal) throws IOException {
    Sample sample = new Sample();
    Optional<RecordSchema> schema;
    int used = 0;
    int skipped = 0;
    try (InputStream in = terminal.open(file)) {
      Log log = Formats.open(in);
      Records records = log.records();
      schema = log.writer().schema();
      while (used + skipped < MAX_ROWS) {
        try {
          byte[] record = records.next();
          if (record == null) {
            break;
          }
          sample.add(log.writer().toJson(record, null));
          used++;
        } catch (BadRecord bad) {
          if (skipped++ < 10) {
            terminal.say(file + ":" + records.position() + ": skipped: " + bad.getMessage());
          }
        }
      }
    }
    if (used == 0 && schema.isEmpty()) {
      throw new Refused(file + " holds no JSON objects, and is no Avro container");
    }
    String policy = StarterPolicy.write(table, sample, schema);
    // Fails, with the cause, on a table name that no policy could have.
    Catalog checked =
        new Catalog(PolicySource.of("the starter policy", policy, Map.of()), Deployment.DEFAULT);
    terminal.print(policy);
    terminal.say(
        "found "
            + Grid.count(PolicyOption.table(checked, table).paths().columns().size(), "column")
            + " in "
            + Grid.count(used, "row")
            + (skipped == 0 ? "" : ", and skipped " + skipped));
    return Sluice.OK;
  }
}
