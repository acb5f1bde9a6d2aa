package io.sluice.cli;

import io.sluice.column.Column;
import io.sluice.engine.CompiledViews;
import io.sluice.engine.Engine;
import io.sluice.format.Log;
import io.sluice.mask.HashKey;
import io.sluice.policy.Table;
import io.sluice.print.Grid;
import io.sluice.row.BadRecord;
import io.sluice.view.Catalog;
import io.sluice.view.Deployment;
import io.sluice.view.View;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ArgGroup;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "filter",
    description = {
      "Apply views to files or stdin, with no Kafka.",
      "Reads JSON lines, a JSON array, pretty-printed JSON or an Avro container, gzipped or not."
          + " Bad rows are reported by line, and the rest go through."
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

  static final class Target {
    @Option(
        names = "--account",
        paramLabel = "NAME",
        description = "Print this account's rows as JSON lines.")
    @Nullable String account;

    @Option(
        names = "--out",
        paramLabel = "DIR",
        description = "Write DIR/<account>.jsonl, or .avro, for each account with access.")
    @Nullable Path folder;
  }

  private final Map<String, Long> unreadable = new TreeMap<>();
  private long rowsIn;
  private long rowsOut;
  private long rejected;
  private long undeclared;

  @Override
  public int run(Terminal terminal) throws IOException {
    Catalog catalog = Catalog.read(policy.file, Deployment.DEFAULT);
    Table source = PolicyOption.tableAmong(catalog, table, catalog.policy().tables().values());
    for (Path file : files) {
      if (!file.toString().equals("-") && !Files.exists(file)) {
        throw new NoSuchFileException(file.toString());
      }
    }
    List<View> views =
        target.account == null
            ? ViewFiles.viewsOf(catalog, source)
            : List.of(PolicyOption.view(catalog, target.account, source));
    HashKey key = hashKey.readFor(views, terminal);
    CompiledViews compiled = new CompiledViews(source, views);
    boolean complete = true;
    try (ViewFiles folder =
        target.folder == null ? null : new ViewFiles(target.folder, catalog, compiled, files)) {
      for (Path file : files) {
        complete &= filter(file, compiled, key, folder, terminal);
      }
    }
    terminal.flush();
    terminal.say(
        Grid.count(rowsIn, "row")
            + " in, "
            + rowsOut
            + " out"
            + (target.folder == null ? "" : " to " + Grid.count(views.size(), "view"))
            + ", "
            + rejected
            + " rejected"
            + (undeclared == 0 ? "" : ", " + Grid.count(undeclared, "undeclared field")));
    unreadable.forEach(
        (column, count) ->
            terminal.say("column " + column + " had " + Grid.count(count, "unreadable value")));
    return complete && rejected == 0 ? Sluice.OK : Sluice.FINDING;
  }

  /** Tells whether the file could be read to its end. */
  private boolean filter(
      Path file,
      CompiledViews views,
      @Nullable HashKey key,
      @Nullable ViewFiles folder,
      Terminal terminal)
      throws IOException {
    String name = file.toString().equals("-") ? "stdin" : file.toString();
    InputStream opened = terminal.open(file);
    try (InputStream in =
        new Watched(opened, Files.isRegularFile(file) ? Files.size(file) : 0, terminal)) {
      Log log = views.table().open(in);
      Engine engine = views.newEngine(log, key);
      Consumer<Column> countUnreadable = column -> unreadable.merge(column.name(), 1L, Long::sum);
      while (true) {
        try {
          byte[] record = log.records().next();
          if (record == null) {
            return true;
          }
          write(engine, engine.process(record, null), folder, terminal);
          engine.forEachUnreadable(countUnreadable);
        } catch (BadRecord bad) {
          rejected++;
          terminal.say(
              name
                  + ":"
                  + log.records().position()
                  + ": rejected ("
                  + bad.reason()
                  + "): "
                  + bad.getMessage());
        }
        rowsIn++;
      }
    } catch (IOException damaged) {
      terminal.say(
          name + ": error: " + Objects.requireNonNullElse(damaged.getMessage(), "it ends early"));
      return false;
    }
  }

  private void write(Engine engine, int outputs, @Nullable ViewFiles folder, Terminal terminal) {
    for (int i = 0; i < outputs; i++) {
      if (folder == null) {
        terminal.printLine(engine.outputAsJson(i));
      } else {
        folder.write(engine, i);
      }
    }
    rowsOut += outputs;
    undeclared += engine.undeclaredFields();
  }

  /** Shows progress, and passes rows on before it waits for more, as at the end of a pipe. */
  private static final class Watched extends FilterInputStream {
    private final long size;
    private final Terminal terminal;
    private long done;

    Watched(InputStream in, long size, Terminal terminal) {
      super(in);
      this.size = size;
      this.terminal = terminal;
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
      terminal.flush();
      int count = super.read(into, offset, length);
      done += Math.max(count, 0);
      terminal.progress(done >> 20, size >> 20, "MiB");
      return count;
    }
  }
}
