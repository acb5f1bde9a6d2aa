package io.sluice.cli;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/**
 * Generates the reference of commands from their definitions, and compares it with the manual. With
 * {@code -Dsluice.update}, it first rewrites the page.
 */
class CommandReferenceTest {
  private static final Path PAGE = ManualPage.ROOT.resolve("docs/reference/commands.md");
  private static final String TABLE_HEAD = "| Argument | Meaning |\n| --- | --- |\n";

  /** An option that this many commands have is described once, at the top of the page. */
  private static final int MIN_COMMANDS_TO_SHARE = 5;

  private final CommandSpec root =
      new CommandLine(new Sluice.WithAllSubcommands()).getCommandSpec();
  private final List<CommandSpec> commands =
      root.subcommands().values().stream().map(CommandLine::getCommandSpec).toList();

  @Test
  void theReferenceIsUpToDate() throws IOException {
    String page = generate();
    if (System.getProperty("sluice.update") != null) {
      Files.writeString(PAGE, page);
    }
    assertThat(PAGE).as("the page, which `mvn test -Dsluice.update` rewrites").hasContent(page);
  }

  @Test
  void everyArgumentIsDescribedInSentences() {
    assertThat(commands.stream().flatMap(this::ownArguments).map(CommandReferenceTest::rowOf))
        .allMatch(row -> row.endsWith(". |\n") && !row.contains("| Default:"));
  }

  private String generate() {
    Map<String, Long> uses =
        commands.stream()
            .flatMap(this::ownArguments)
            .collect(groupingBy(CommandReferenceTest::rowOf, LinkedHashMap::new, counting()));
    List<String> sharedRows =
        uses.keySet().stream().filter(row -> uses.get(row) >= MIN_COMMANDS_TO_SHARE).toList();
    return """
    <!-- CommandReferenceTest writes this page from the commands' definitions. Do not edit it. -->

    # Commands

    `sluice COMMAND --help` prints the same facts. Data goes to stdout, and messages go to stderr.

    | Exit status | Meaning |
    | --- | --- |
    %s
    Every command takes these options:

    %s
    Several commands share these options:

    %s%s\
    """
        .formatted(
            root.usageMessage().exitCodeList().entrySet().stream()
                .map(status -> "| " + status.getKey() + " | " + status.getValue() + " |\n")
                .collect(joining()),
            tableOf(root.options().stream().map(CommandReferenceTest::rowOf).toList()),
            tableOf(sharedRows),
            commands.stream().map(command -> sectionOf(command, sharedRows)).collect(joining()));
  }

  private String sectionOf(CommandSpec command, List<String> sharedRows) {
    List<String> rows =
        ownArguments(command)
            .map(CommandReferenceTest::rowOf)
            .filter(row -> !sharedRows.contains(row))
            .toList();
    String shared =
        ownArguments(command)
            .filter(argument -> sharedRows.contains(rowOf(argument)))
            .map(argument -> "`" + ((OptionSpec) argument).longestName() + "`" + noteOn(argument))
            .collect(joining(", "));
    return "\n## %s\n\n%s\n%s%s"
        .formatted(
            command.name(),
            escape(String.join(" ", command.usageMessage().description())),
            rows.isEmpty() ? "" : "\n" + tableOf(rows),
            shared.isEmpty() ? "" : "\nShared options: " + shared + ".\n");
  }

  private Stream<ArgSpec> ownArguments(CommandSpec command) {
    return Stream.<ArgSpec>concat(
        command.positionalParameters().stream(),
        command.options().stream().filter(option -> root.findOption(option.longestName()) == null));
  }

  private static String tableOf(List<String> rows) {
    return TABLE_HEAD + String.join("", rows);
  }

  private static String rowOf(ArgSpec argument) {
    String usage = argument.paramLabel();
    if (argument instanceof OptionSpec option) {
      usage = String.join(", ", option.names()) + (option.arity().max() > 0 ? " " + usage : "");
    }
    return "| `%s`%s | %s |\n"
        .formatted(
            usage.replace("|", "\\|"),
            noteOn(argument),
            escape(String.join(" ", argument.description())));
  }

  /** An option in a group is required only as one of several choices. */
  private static String noteOn(ArgSpec argument) {
    return argument.required() && argument.group() == null ? " (required)" : "";
  }

  private static String escape(String text) {
    return text.replaceAll("[<*|]", "\\\\$0");
  }
}
