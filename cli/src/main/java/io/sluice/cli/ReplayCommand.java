package io.sluice.cli;

import io.sluice.admin.history.PolicyLog;
import io.sluice.admin.replay.Replay;
import io.sluice.admin.replay.TopicWindow;
import io.sluice.admin.replay.ViewAudit;
import io.sluice.cli.print.TextTable;
import io.sluice.policy.definition.Table;
import io.sluice.policy.engine.EngineResources;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.schemas.format.builtin.Formats;
import io.sluice.topology.cluster.Cluster;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ArgGroup;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * {@code sluice replay}, which reads a range of a source topic and changes nothing in the cluster.
 * It does one of three things:
 *
 * <ul>
 *   <li>{@code --account A} prints the rows that the account's view gives, as JSON lines.
 *   <li>{@code --raw} prints the rows unfiltered.
 *   <li>{@code --account A --verify} compares the account's view topic with what the stored policy
 *       versions should have written there.
 * </ul>
 *
 * <p>It exits with 1 if a record is rejected, or if the comparison finds a fault.
 */
@Command(
    name = "replay",
    description = {
      "Read a range of a source topic under a policy, or audit a view's topic.",
      "It changes nothing in the cluster. Give either --account or --raw."
    })
final class ReplayCommand implements Subcommand {
  @Option(
      names = "--table",
      paramLabel = "NAME",
      description = "The table. Default: the only one that the account reads.")
  @Nullable String table;

  @ArgGroup(multiplicity = "1")
  Target target;

  @Option(
      names = "--verify",
      description = "Audit the account's topic, and report wrong, extra and missing records.")
  boolean verify;

  @Option(
      names = {"-p", "--policy"},
      paramLabel = "FILE",
      description = "Use this policy file. Default: the current version.")
  @Nullable Path policy;

  @Option(names = "--policy-version", paramLabel = "N", description = "Use this stored version.")
  @Nullable Long version;

  @Mixin WindowOptions range;

  @Mixin ClusterOptions options;
  @Mixin HashKeyOption hashKey;

  /** Whose rows to read. Exactly one of these options must be given. */
  static final class Target {
    @Option(
        names = "--account",
        paramLabel = "NAME",
        description = "Print this account's view, as JSON lines.")
    @Nullable String account;

    @Option(names = "--raw", description = "Print the rows unfiltered, to save as test input.")
    boolean raw;
  }

  private long printedRowCount;
  private long rejectedCount;

  @Override
  public int run(Terminal terminal) throws IOException {
    checkOptions();
    TopicWindow window = range.window();
    Optional<ViewCatalog> catalogFromFile =
        policy == null
            ? Optional.empty()
            : Optional.of(ViewCatalog.read(policy, options.name.deployment(terminal)));
    try (Cluster cluster = options.connect(terminal)) {
      ViewCatalog catalog = catalogFromFile.orElseGet(() -> loadStoredCatalog(cluster));
      Table source = chooseTable(catalog);
      View view =
          target.account == null
              ? View.unrestricted(source)
              : PolicyOption.requireView(catalog, target.account, source);
      EngineResources resources = options.resourcesFor(List.of(view), hashKey, terminal);
      return verify
          ? audit(cluster, window, view, resources, terminal)
          : printRows(cluster, window, view, resources, terminal);
    }
  }

  private void checkOptions() {
    if (verify && (target.raw || policy != null)) {
      throw new UsageException("--verify takes --account, and uses the stored versions");
    } else if (policy != null && version != null) {
      throw new UsageException("give either --policy or --policy-version");
    }
  }

  private ViewCatalog loadStoredCatalog(Cluster cluster) {
    return version == null
        ? new PolicyLog(cluster).currentCatalog()
        : PolicyOption.loadStoredVersion(cluster, version);
  }

  private int printRows(
      Cluster cluster,
      TopicWindow window,
      View view,
      EngineResources resources,
      Terminal terminal) {
    Consumer<byte[]> onLine =
        line -> {
          printedRowCount++;
          terminal.printLine(line);
        };
    // Binary formats must be decoded to be printed, so --raw reads them through a full view.
    if (target.raw && Formats.isWrittenAsText(view.table().format())) {
      Replay.readRaw(cluster, window, view.table(), onLine);
    } else {
      Replay.readView(
          cluster,
          window,
          view,
          resources,
          onLine,
          cause -> {
            rejectedCount++;
            terminal.printMessage("rejected: " + cause);
          });
    }
    terminal.flush();
    terminal.printMessage(
        TextTable.pluralize(printedRowCount, "row") + " out, " + rejectedCount + " rejected");
    return rejectedCount == 0 ? Sluice.EXIT_OK : Sluice.EXIT_FINDING;
  }

  private static int audit(
      Cluster cluster,
      TopicWindow window,
      View view,
      EngineResources resources,
      Terminal terminal) {
    ViewAudit.Summary summary =
        ViewAudit.run(cluster, window, view, resources, fault -> terminal.print(fault + "\n"));
    printAuditSummary(summary, view, terminal);
    return summary.isClean() ? Sluice.EXIT_OK : Sluice.EXIT_FINDING;
  }

  private static void printAuditSummary(ViewAudit.Summary summary, View view, Terminal terminal) {
    terminal.printMessage(
        view.topic()
            + ": "
            + summary.verified()
            + " verified, "
            + summary.wrong()
            + " wrong, "
            + summary.extra()
            + " extra, "
            + summary.missing()
            + " missing");
    if (summary.undecided() + summary.sourceExpired() > 0) {
      terminal.printMessage(
          "not checked: "
              + TextTable.pluralize(summary.undecided(), "absent row")
              + " at a change of policy, which only some versions admit; "
              + TextTable.pluralize(summary.sourceExpired(), "record")
              + " whose source has expired");
    }
    if (summary.earlierSource() + summary.earlierHashKey() > 0) {
      terminal.printMessage(
          "not checked: "
              + TextTable.pluralize(summary.earlierSource(), "record")
              + " of an earlier source topic; "
              + TextTable.pluralize(summary.earlierHashKey(), "record")
              + " hashed with an earlier key");
    }
    if (summary.undecided() > 0) {
      terminal.printMessage(
          "  hint: `sluice backfill` adds the absent rows that the current version admits");
    }
    if (summary.wrong() > 0 && view.needsHashKey()) {
      terminal.printMessage(
          "  hint: a hash key other than the service's makes every record look wrong");
    }
  }

  /**
   * Returns the table that {@code --table} names. Without that option, the account must read only
   * one table or, with {@code --raw}, the policy must have only one.
   */
  private Table chooseTable(ViewCatalog catalog) {
    return PolicyOption.namedOrOnlyTable(
        catalog,
        table,
        target.account == null || table != null
            ? catalog.policy().tables().values()
            : PolicyOption.requireSubscribedViews(catalog, target.account, null).stream()
                .map(View::table)
                .toList());
  }
}
