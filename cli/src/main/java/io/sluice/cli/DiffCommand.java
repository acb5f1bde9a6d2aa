package io.sluice.cli;

import io.sluice.cli.print.DiffReport;
import io.sluice.cli.print.TextTable;
import io.sluice.policy.definition.Table;
import io.sluice.policy.report.diff.PolicyDiff;
import io.sluice.policy.report.diff.RowChangeCounts;
import io.sluice.policy.view.Deployment;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.policy.yaml.Problem;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.ArgGroup;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * {@code sluice diff}: says how access differs between two policy files. {@link PolicyDiff}
 * compares them, and {@link DiffReport} formats the result.
 */
@Command(
    name = "diff",
    description = {
      "Say what a change of policy does to access, over all possible rows.",
      "It exits with 1 if anyone may get a row or a field that they could not get before."
    })
final class DiffCommand implements Subcommand {
  @Parameters(index = "0", paramLabel = "OLD", description = "The policy file before the change.")
  Path before;

  @Parameters(index = "1", paramLabel = "NEW", description = "The policy file after it.")
  Path after;

  @Option(
      names = "--input",
      paramLabel = "TABLE=FILE",
      description = "Also count the rows of this log that are gained and lost. May be repeated.")
  List<String> inputs = List.of();

  @ArgGroup OutputFormat format = new OutputFormat();

  static final class OutputFormat {
    @Option(
        names = "--json",
        description = "Print a list with one entry for each account and table.")
    boolean json;

    @Option(names = "--markdown", description = "Print a table for a pull request.")
    boolean markdown;
  }

  @Override
  public int run(Terminal terminal) throws IOException {
    ViewCatalog oldCatalog = ViewCatalog.read(before, Deployment.DEFAULT);
    ViewCatalog newCatalog = ViewCatalog.read(after, Deployment.DEFAULT);
    warnOfSharedIncludes(oldCatalog, newCatalog, terminal);
    Map<String, RowChangeCounts> counts = countChangedRows(oldCatalog, newCatalog, terminal);
    DiffReport report = new DiffReport(PolicyDiff.between(oldCatalog, newCatalog), counts);
    if (format.json) {
      terminal.print(report.json());
    } else if (format.markdown) {
      terminal.print(report.markdown());
    } else {
      terminal.print(report.text());
    }
    boolean gainsInputRows = counts.values().stream().anyMatch(RowChangeCounts::hasGains);
    return report.diff().mayWidenAccess() || gainsInputRows ? Sluice.EXIT_FINDING : Sluice.EXIT_OK;
  }

  private static void warnOfSharedIncludes(
      ViewCatalog oldCatalog, ViewCatalog newCatalog, Terminal terminal) throws IOException {
    List<String> shared = oldCatalog.source().includesSharedWith(newCatalog.source());
    if (!shared.isEmpty()) {
      terminal.printMessage(
          "warning: both policies include the very same "
              + TextTable.pluralize(shared.size(), "file")
              + ", such as "
              + Problem.replaceControlCharacters(shared.get(0))
              + ", so no change there can show; take OLD from a copy of its whole folder, as `git"
              + " worktree` makes");
    }
  }

  /** Counts the gained and lost rows of each {@code --input} log, by the name of its table. */
  private Map<String, RowChangeCounts> countChangedRows(
      ViewCatalog oldCatalog, ViewCatalog newCatalog, Terminal terminal) throws IOException {
    Map<String, Table> tables = new LinkedHashMap<>(oldCatalog.policy().tables());
    tables.putAll(newCatalog.policy().tables());
    Map<String, RowChangeCounts> counts = new HashMap<>();
    for (String input : inputs) {
      String[] parts = input.split("=", 2);
      if (parts.length < 2) {
        throw new UsageException("--input takes TABLE=FILE");
      }
      Table table = UsageException.requireKnown("table", parts[0], tables);
      try (InputStream in = terminal.open(Path.of(parts[1]))) {
        counts
            .computeIfAbsent(
                table.name(), unused -> new RowChangeCounts(oldCatalog, newCatalog, table))
            .countFile(in);
      }
    }
    return counts;
  }
}
