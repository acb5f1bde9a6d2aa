package io.sluice.cli;

import io.sluice.admin.replay.Replay;
import io.sluice.cli.print.ScanReport;
import io.sluice.cli.print.TextTable;
import io.sluice.policy.definition.Table;
import io.sluice.policy.engine.EngineResources;
import io.sluice.policy.report.fix.PolicyFixer;
import io.sluice.policy.report.scan.Finding;
import io.sluice.policy.report.scan.TableScanner;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.schemas.file.FileDecoder;
import io.sluice.schemas.hiding.mask.HashKey;
import io.sluice.topology.cluster.Cluster;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * {@code sluice scan}: tries a policy on real rows, from files or from source topics, and reports
 * leaks and likely mistakes. A {@link TableScanner} for each table finds them, and {@link
 * ScanReport} formats them.
 *
 * <p>Hash masks use the test key. No hash is printed or searched, so any key will do.
 */
@Command(
    name = "scan",
    description = {
      "Try a policy on real rows, and report the personal data and secrets that still come out.",
      "It finds hidden values that come out elsewhere, credentials, emails, cards, and paths that"
          + " no row has. It prints no value. It exits with 1 if a hidden value, a credential or a"
          + " client's address comes out."
    })
final class ScanCommand implements Subcommand {
  private static final int RECORDS_PER_PARTITION = 20_000;

  /**
   * Each fix hides more values, which may be found elsewhere in turn. Real logs need two or three
   * rounds.
   */
  private static final int MAX_FIX_ROUNDS = 20;

  /** The outcome of reading the rows once. */
  private record Scan(
      List<Finding> findings, long rowCount, long rejectedCount, boolean wasFullyRead) {
    boolean hasLeak() {
      return findings.stream().anyMatch(finding -> finding.kind().isLeak());
    }
  }

  @Mixin PolicyOption policy;

  @Option(
      names = "--table",
      paramLabel = "NAME",
      description = "The table. Default: the only one or, on a cluster, each.")
  @Nullable String table;

  @Option(names = "--account", paramLabel = "NAME", description = "Only this account's view.")
  @Nullable String account;

  @Option(names = "--json", description = "Print the findings as a list.")
  boolean json;

  @Option(
      names = "--fix",
      description =
          "Edit the policy's files until nothing fails the scan, and print the change. It only ever"
              + " narrows.")
  boolean fix;

  @Parameters(
      paramLabel = "FILE",
      description =
          "The logs; - for stdin. Default: the newest 20,000 records of each source partition or,"
              + " with no cluster, stdin.")
  List<Path> files = List.of();

  @Mixin WindowOptions range;
  @Mixin ClusterOptions options;

  @Override
  public int run(Terminal terminal) throws IOException {
    ViewCatalog catalog = ViewCatalog.read(policy.file, options.name.deployment(terminal));
    boolean namesACluster = options.bootstrap != null || !range.window().isWholeTopic();
    if (!files.isEmpty() && namesACluster) {
      throw new UsageException("give either files, or a cluster and a range");
    }
    boolean onCluster = namesACluster || (files.isEmpty() && options.isClusterConfigured(terminal));
    List<Path> logs = onCluster || !files.isEmpty() ? files : List.of(Path.of("-"));
    if (!fix) {
      return report(catalog, scan(catalog, logs, terminal, terminal::printMessage), terminal);
    }
    if (FileDecoder.isStream(policy.file)) {
      throw new UsageException("--fix needs the policy as a file");
    }
    try (RereadableLogs rereadable = new RereadableLogs()) {
      for (Path log : logs) {
        rereadable.add(log, terminal);
      }
      return scanAndFix(catalog, rereadable.files(), terminal);
    }
  }

  private int scanAndFix(ViewCatalog original, List<Path> logs, Terminal terminal)
      throws IOException {
    Scan first = scan(original, logs, terminal, terminal::printMessage);
    ViewCatalog catalog = original;
    Scan latest = first;
    for (int round = 0; round < MAX_FIX_ROUNDS && latest.hasLeak(); round++) {
      ViewCatalog fixed = PolicyFixer.fixLeaks(catalog, latest.findings);
      if (fixed.equals(catalog)) {
        break;
      }
      catalog = fixed;
      // The first scan has reported the rows that cannot be read.
      latest = scan(catalog, logs, terminal, message -> {});
    }
    if (latest.hasLeak()) {
      terminal.printMessage("error: not every finding can be fixed, so no file was changed");
      return report(original, first, terminal);
    }
    PolicyFileUpdate update = new PolicyFileUpdate(original.source(), catalog.source());
    update.write();
    if (update.isEmpty()) {
      terminal.printMessage("nothing to fix");
    } else if (json) {
      update.asDiff().lines().forEach(terminal::printMessage);
    } else {
      terminal.print(update.asDiff());
    }
    if (!latest.findings.isEmpty()) {
      terminal.printMessage(
          "note: --fix mends only the findings that fail the scan; add the lines for the others by"
              + " hand");
    }
    return report(catalog, latest, terminal);
  }

  /** Prints the findings, and returns the exit status. */
  private int report(ViewCatalog catalog, Scan scan, Terminal terminal) {
    terminal.print(
        json
            ? ScanReport.json(scan.findings)
            : ScanReport.text(scan.findings, PolicyFixer.suggest(catalog, scan.findings)));
    terminal.printMessage(
        TextTable.pluralize(scan.rowCount, "row")
            + " scanned, "
            + scan.rejectedCount
            + " rejected, "
            + TextTable.pluralize(scan.findings.size(), "finding"));
    return scan.wasFullyRead && scan.rowCount > 0 && !scan.hasLeak()
        ? Sluice.EXIT_OK
        : Sluice.EXIT_FINDING;
  }

  /**
   * Scans the logs or, if there are none, the source topics.
   *
   * @param notes receives a message for each row that cannot be read
   */
  private Scan scan(ViewCatalog catalog, List<Path> logs, Terminal terminal, Consumer<String> notes)
      throws IOException {
    List<TableScanner> scanners = new ArrayList<>();
    for (Table chosen : tablesToScan(catalog, readableTables(catalog), logs.isEmpty())) {
      if (account != null) {
        PolicyOption.requireView(catalog, account, chosen);
      }
      scanners.add(new TableScanner(catalog, chosen, Optional.ofNullable(account)));
    }
    return logs.isEmpty()
        ? scanTopics(scanners, terminal, notes)
        : scanFiles(scanners.get(0), logs, terminal, notes);
  }

  /** Returns the tables that {@code --account} may read, or all tables without that option. */
  private List<Table> readableTables(ViewCatalog catalog) {
    return catalog.policy().tables().values().stream()
        .filter(
            each ->
                account == null
                    || catalog
                        .view(PolicyOption.requireAccount(catalog, account).name(), each.name())
                        .isPresent())
        .toList();
  }

  /** Returns one table or, on a cluster and without {@code --table}, every readable table. */
  private List<Table> tablesToScan(ViewCatalog catalog, List<Table> readable, boolean onCluster) {
    if (readable.isEmpty()) {
      // A table is chosen all the same, so that the caller can report the denial.
      return List.of(
          PolicyOption.namedOrOnlyTable(catalog, table, catalog.policy().tables().values()));
    }
    if (onCluster && table == null) {
      return readable;
    }
    return List.of(PolicyOption.namedOrOnlyTable(catalog, table, readable));
  }

  private static Scan scanFiles(
      TableScanner scanner, List<Path> logs, Terminal terminal, Consumer<String> notes)
      throws IOException {
    LogFileFeeder feeder = new LogFileFeeder(logs, terminal, notes);
    feeder.feed(
        scanner.views(),
        HashKey.forTests(),
        (engine, outputs) -> scanner.scanRecord(engine, outputs, Map.of()));
    Table source = scanner.views().table();
    if (source.keepKey() || !source.keepHeaders().isEmpty()) {
      notes.accept(
          "note: a file has no keys or headers; to scan those that views keep, read the topic with"
              + " -b");
    }
    return new Scan(
        scanner.findings(), scanner.rowCount(), feeder.rejectedCount(), feeder.wasFullyRead());
  }

  private Scan scanTopics(List<TableScanner> scanners, Terminal terminal, Consumer<String> notes)
      throws IOException {
    AtomicLong rejectedCount = new AtomicLong();
    try (Cluster cluster = options.connect(terminal)) {
      for (TableScanner scanner : scanners) {
        EngineResources resources =
            new EngineResources(
                HashKey.forTests(), options.registryFor(scanner.views().table(), terminal));
        Replay.feedScanner(
            cluster,
            range.window().orNewest(RECORDS_PER_PARTITION),
            scanner,
            resources,
            () -> terminal.showProgress(scanner.rowCount(), 0, "rows"),
            cause -> {
              rejectedCount.incrementAndGet();
              notes.accept("rejected: " + cause);
            });
      }
    }
    return new Scan(
        scanners.stream().flatMap(scanner -> scanner.findings().stream()).toList(),
        scanners.stream().mapToLong(TableScanner::rowCount).sum(),
        rejectedCount.get(),
        rejectedCount.get() == 0);
  }
}
