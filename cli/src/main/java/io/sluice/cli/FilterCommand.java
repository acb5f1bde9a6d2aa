package io.sluice.cli;

import io.sluice.cli.print.TextTable;
import io.sluice.policy.definition.Table;
import io.sluice.policy.engine.CompiledViews;
import io.sluice.policy.engine.Engine;
import io.sluice.policy.engine.RecordStatistics;
import io.sluice.policy.view.Deployment;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.schemas.hiding.mask.HashKey;
import io.sluice.schemas.value.Column;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ArgGroup;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * {@code sluice filter}: applies views to log files or stdin, with no Kafka. {@link LogFileFeeder}
 * runs each record through an {@link Engine}, and the outputs go to stdout or to a {@link
 * ViewFileWriter}.
 */
@Command(
    name = "filter",
    description = {
      "Show what accounts would get from a log file, with no Kafka.",
      "It reads JSON lines, a JSON array, pretty-printed JSON, a text log, an Avro container or"
          + " delimited Protobuf messages, gzipped or not. Bad rows are reported by line, and the"
          + " rest go through."
    })
final class FilterCommand implements Subcommand {
  @Mixin PolicyOption policy;

  @Option(
      names = "--table",
      paramLabel = "NAME",
      description = "The table that the rows belong to. Default: the only one.")
  @Nullable String table;

  @ArgGroup(multiplicity = "1")
  Target target;

  @Mixin HashKeyOption hashKey;

  @Parameters(paramLabel = "FILE", description = "The logs. Default: stdin.")
  List<Path> files = List.of(Path.of("-"));

  /** Where the rows go. Picocli sets exactly one of the two fields. */
  static final class Target {
    @Option(
        names = "--account",
        paramLabel = "NAME",
        description = "Print this account's rows, one on each line.")
    @Nullable String account;

    @Option(
        names = "--out",
        paramLabel = "DIR",
        description =
            "Write DIR/<account>.jsonl, .log, .avro or .binpb for each account that has access."
                + " Give either this or --account.")
    @Nullable Path folder;
  }

  private final Map<String, Long> unreadableCountByColumn = new TreeMap<>();
  private final Map<String, Long> nulledCountByColumn = new TreeMap<>();
  private long rowsOut;
  private long undeclaredFieldCount;
  private long repairedRecordCount;
  private long droppedNonObjectCount;
  private long emptyBatchCount;
  private long skippedLineCount;

  @Override
  public int run(Terminal terminal) throws IOException {
    ViewCatalog catalog = ViewCatalog.read(policy.file, Deployment.DEFAULT);
    Table source =
        PolicyOption.namedOrOnlyTable(catalog, table, catalog.policy().tables().values());
    LogFileFeeder feeder = new LogFileFeeder(files, terminal, terminal::printMessage);
    List<View> views =
        target.account == null
            ? ViewFileWriter.distinctViews(catalog, source)
            : List.of(PolicyOption.requireView(catalog, target.account, source));
    HashKey key = hashKey.requireIfNeededBy(views, terminal);
    CompiledViews compiled = new CompiledViews(source, views);
    Consumer<Column> countUnreadable =
        column -> unreadableCountByColumn.merge(column.name(), 1L, Long::sum);
    try (ViewFileWriter fileWriter =
        target.folder == null
            ? null
            : new ViewFileWriter(target.folder, catalog, compiled, files)) {
      feeder.feed(
          compiled,
          key,
          (engine, outputCount) -> {
            writeOutputs(engine, outputCount, fileWriter, terminal);
            engine.statistics().forEachUnreadableColumn(countUnreadable);
          });
    }
    terminal.flush();
    printSummary(feeder, views.size(), terminal);
    return feeder.wasFullyRead() ? Sluice.EXIT_OK : Sluice.EXIT_FINDING;
  }

  private void printSummary(LogFileFeeder feeder, int viewCount, Terminal terminal) {
    terminal.printMessage(
        TextTable.pluralize(feeder.rowCount(), "row")
            + " in, "
            + rowsOut
            + " out"
            + (target.folder == null ? "" : " to " + TextTable.pluralize(viewCount, "view"))
            + ", "
            + feeder.rejectedCount()
            + " rejected"
            + countIfNonZero(undeclaredFieldCount, "undeclared field")
            + countIfNonZero(repairedRecordCount, "repaired record")
            + countIfNonZero(droppedNonObjectCount, "dropped non-object")
            + countIfNonZero(emptyBatchCount, "rowless record")
            + countIfNonZero(skippedLineCount, "skipped line"));
    unreadableCountByColumn.forEach(
        (column, count) ->
            terminal.printMessage(
                "column " + column + " had " + TextTable.pluralize(count, "unreadable value")));
    nulledCountByColumn.forEach(
        (column, count) ->
            terminal.printMessage(
                "column "
                    + column
                    + " had "
                    + TextTable.pluralize(count, "value")
                    + " that its mask made null"));
  }

  /** Writes and counts the outputs of one record. With no {@code fileWriter}, they go to stdout. */
  private void writeOutputs(
      Engine engine, int outputCount, @Nullable ViewFileWriter fileWriter, Terminal terminal) {
    for (int i = 0; i < outputCount; i++) {
      if (fileWriter == null) {
        terminal.printLine(engine.outputAsText(i));
      } else {
        fileWriter.write(engine, i);
      }
      rowsOut += engine.rowCount(i);
    }
    RecordStatistics statistics = engine.statistics();
    undeclaredFieldCount += statistics.undeclaredFieldCount();
    statistics
        .nulledCounts()
        .forEach((column, count) -> nulledCountByColumn.merge(column, (long) count, Long::sum));
    repairedRecordCount += statistics.wasRepaired() ? 1 : 0;
    droppedNonObjectCount += statistics.nonObjectCount();
    emptyBatchCount += statistics.isEmptyBatch() ? 1 : 0;
    skippedLineCount += statistics.wasSkipped() ? 1 : 0;
  }

  private static String countIfNonZero(long count, String what) {
    return count == 0 ? "" : ", " + TextTable.pluralize(count, what);
  }
}
