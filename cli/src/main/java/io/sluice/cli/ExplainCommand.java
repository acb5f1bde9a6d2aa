package io.sluice.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sluice.cluster.Refused;
import io.sluice.format.RecordSchema;
import io.sluice.infer.Sample;
import io.sluice.policy.Account;
import io.sluice.policy.Table;
import io.sluice.print.AccessPage;
import io.sluice.print.AccessReport;
import io.sluice.row.BadRecord;
import io.sluice.view.Catalog;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ArgGroup;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "explain",
    description = "Show each account's effective access, and the role behind each part.")
final class ExplainCommand implements Subcommand {
  @Mixin PolicyOption policy;

  @Option(names = "--account", paramLabel = "NAME", description = "Only this account.")
  @Nullable String account;

  @Option(names = "--table", paramLabel = "NAME", description = "Only this table.")
  @Nullable String table;

  @ArgGroup Form form = new Form();
  @Mixin NameOption name;

  static final class Form {
    @Option(
        names = "--json",
        description = "Print a list with one entry for each account and table.")
    boolean json;

    @Option(
        names = "--row",
        paramLabel = "JSON",
        description = "Say why each account does or does not get this row.")
    @Nullable String row;

    @Option(names = "--column", paramLabel = "NAME", description = "Say who can see this column.")
    @Nullable String column;

    @Option(
        names = "--html",
        paramLabel = "FILE",
        description = "Write a page of accounts against columns.")
    @Nullable Path html;

    @Option(
        names = "--schema",
        description = "Print the Avro schema of one account's view of one table.")
    boolean schema;
  }

  @Override
  public int run(Terminal terminal) throws IOException {
    Catalog catalog = Catalog.read(policy.file, name.deployment(terminal));
    List<Account> accounts =
        account == null
            ? List.copyOf(catalog.policy().accounts().values())
            : List.of(PolicyOption.account(catalog, account));
    List<Table> tables =
        table == null
            ? List.copyOf(catalog.policy().tables().values())
            : List.of(PolicyOption.table(catalog, table));
    AccessReport report = new AccessReport(catalog, accounts, tables);
    if (form.html != null) {
      Files.writeString(form.html, AccessPage.of(report));
      terminal.say("wrote " + form.html);
    } else if (form.row != null) {
      byte[] row = form.row.getBytes(UTF_8);
      terminal.print(new AccessReport(catalog, accounts, bestFitting(tables, row)).row(row));
    } else if (form.column != null) {
      terminal.print(
          new AccessReport(catalog, accounts, having(tables, form.column)).column(form.column));
    } else if (form.schema) {
      if (account == null || tables.size() != 1) {
        throw new WrongCall("--schema needs --account and --table");
      }
      terminal.print(
          PolicyOption.view(catalog, account, tables.get(0))
                  .format()
                  .schema()
                  .map(RecordSchema::text)
                  .orElseThrow(
                      () ->
                          new WrongCall(
                              "table " + tables.get(0).name() + " holds JSON, and has no schema"))
              + "\n");
    } else {
      terminal.print(form.json ? report.json() : report.text());
    }
    return Sluice.OK;
  }

  /** The tables that have any of the row's fields as a column, or all if none does. */
  private static List<Table> bestFitting(List<Table> tables, byte[] row) {
    Sample sample = new Sample();
    try {
      sample.add(row);
    } catch (BadRecord bad) {
      throw new Refused("this row would be quarantined, and reach no one: " + bad.getMessage());
    }
    List<Table> fitting =
        tables.stream()
            .filter(
                each ->
                    sample.columns().stream()
                        .anyMatch(field -> each.paths().columns().containsKey(field.name())))
            .toList();
    return fitting.isEmpty() ? tables : fitting;
  }

  private static List<Table> having(List<Table> tables, String path) {
    List<Table> having =
        tables.stream().filter(each -> each.paths().isColumnOrWithinOne(path)).toList();
    if (having.isEmpty()) {
      throw WrongCall.unknown(
          "column",
          path,
          tables.stream()
              .flatMap(each -> each.paths().columns().keySet().stream())
              .distinct()
              .toList());
    }
    return having;
  }
}
