package io.sluice.cli;

import static java.util.Objects.requireNonNull;

import io.sluice.policy.yaml.InvalidFileException;
import io.sluice.schemas.format.WrongHeaderException;
import io.sluice.schemas.format.registry.SchemaRegistry;
import io.sluice.topology.cluster.ClusterException;
import io.sluice.topology.cluster.RefusedException;
import io.sluice.topology.store.PolicyRecords;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.kafka.common.KafkaException;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/**
 * The entry point of the {@code sluice} command. It parses the arguments with picocli and runs one
 * {@link Subcommand}. It is also the one place where exceptions become messages and exit statuses.
 */
@Command(
    name = "sluice",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    versionProvider = Sluice.VersionProvider.class,
    usageHelpWidth = 100,
    sortOptions = false,
    description =
        "Gives each team its own Kafka topic, with only the rows and columns that its roles allow.",
    exitCodeListHeading = "%nExit status:%n",
    exitCodeList = {
      "0:Success.",
      "1:The command found something wrong: an invalid policy, a denial, rejected rows, a failed"
          + " test, a leak, wider access, or a change that it must refuse.",
      "2:The command could not run: the call is wrong, or a file or the cluster is out of reach."
    })
public class Sluice {
  static final int EXIT_OK = 0;

  /** The command ran and found something wrong, such as an invalid policy or a failed test. */
  static final int EXIT_FINDING = 1;

  /**
   * The command could not do its work: the call was wrong, or a file or cluster is out of reach.
   */
  static final int EXIT_CANNOT_RUN = 2;

  @Option(
      names = "--verbose",
      scope = CommandLine.ScopeType.INHERIT,
      order = 100,
      description = "Show stack traces and Kafka's own log.")
  boolean verbose;

  /** The root command with every subcommand, for the help and for shell completion. */
  @Command(
      subcommands = {
        DemoCommand.class,
        InferCommand.class,
        CheckCommand.class,
        SchemaCommand.class,
        ExplainCommand.class,
        FilterCommand.class,
        ScanCommand.class,
        TestCommand.class,
        DiffCommand.class,
        DevCommand.class,
        PlanCommand.class,
        ApplyCommand.class,
        RunCommand.class,
        SubscribeCommand.class,
        StatusCommand.class,
        HistoryCommand.class,
        RollbackCommand.class,
        PurgeCommand.class,
        BackfillCommand.class,
        RedeliverCommand.class,
        ReplayCommand.class
      })
  public static final class WithAllSubcommands extends Sluice {}

  static final class VersionProvider implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {
        "sluice "
            + Objects.requireNonNullElse(
                Sluice.class.getPackage().getImplementationVersion(), "(not packaged)")
      };
    }
  }

  public static void main(String[] args) {
    // The log level must be set before any class creates a logger.
    System.getProperties()
        .putIfAbsent(
            "org.slf4j.simpleLogger.defaultLogLevel",
            List.of(args).contains("--verbose") ? "info" : "off");
    Terminal terminal =
        new Terminal(
            System.in,
            new FileOutputStream(FileDescriptor.out),
            new FileOutputStream(FileDescriptor.err),
            System.getenv(),
            Boolean.getBoolean("sluice.terminal"));
    ShutdownHook.exit(run(terminal, args));
  }

  /** Runs a command line and returns its exit status, without ending the process. */
  static int run(Terminal terminal, String... args) {
    CommandLine line = commandLineFor(args);
    Sluice root = line.getCommand();
    line.setExpandAtFiles(false).setOut(terminal.stdoutWriter()).setErr(terminal.stderrWriter());
    line.setParameterExceptionHandler((error, unused) -> reportBadArguments(error, terminal));
    line.setExecutionStrategy(
        parsed -> {
          Integer helpStatus = CommandLine.executeHelpRequest(parsed);
          if (helpStatus != null) {
            return helpStatus;
          }
          if (!parsed.hasSubcommand()) {
            line.usage(terminal.stderrWriter());
            return EXIT_CANNOT_RUN;
          }
          return root.execute(
              (Subcommand) parsed.subcommand().commandSpec().userObject(), terminal);
        });
    return line.execute(args);
  }

  private static int reportBadArguments(CommandLine.ParameterException error, Terminal terminal) {
    terminal.printMessage(
        "error: " + requireNonNull(error.getMessage()).replaceFirst("^Error: ", ""));
    CommandLine.UnmatchedArgumentException.printSuggestions(error, terminal.stderrWriter());
    terminal.printMessage(
        "Try `" + error.getCommandLine().getCommandSpec().qualifiedName() + " --help`.");
    return EXIT_CANNOT_RUN;
  }

  /**
   * Returns a parser that knows only the subcommand that the first argument names, or all
   * subcommands if it names none. Picocli inspects every subcommand that it is given, which would
   * slow a short command. The class is found by its name: {@code apply} is {@code ApplyCommand}.
   */
  private static CommandLine commandLineFor(String... args) {
    return Stream.of(WithAllSubcommands.class.getAnnotation(Command.class).subcommands())
        .filter(
            command ->
                args.length > 0
                    && command.getSimpleName().toLowerCase(Locale.ROOT).equals(args[0] + "command"))
        .findFirst()
        .map(command -> new CommandLine(new Sluice()).addSubcommand(command))
        .orElseGet(() -> new CommandLine(new WithAllSubcommands()));
  }

  private int execute(Subcommand command, Terminal terminal) {
    try {
      try {
        return command.run(terminal);
      } finally {
        terminal.flush();
      }
    } catch (IOException | RuntimeException error) {
      if (verbose) {
        error.printStackTrace(terminal.stderrWriter());
      }
      return reportFailure(
          error instanceof UncheckedIOException wrapper
              ? requireNonNull(wrapper.getCause())
              : error,
          terminal);
    }
  }

  /** Prints the message for an exception, and returns the exit status that goes with it. */
  private static int reportFailure(Exception error, Terminal terminal) {
    if (error instanceof InvalidFileException) {
      terminal.printMessage(requireNonNull(error.getMessage()));
      return EXIT_FINDING;
    } else if (error instanceof IOException && "Broken pipe".equals(error.getMessage())) {
      // The program that reads stdout, such as head, has all that it wants.
      return EXIT_OK;
    }
    terminal.printMessage("error: " + describeFailure(error));
    boolean isFinding =
        error instanceof RefusedException
            || error instanceof WrongHeaderException
            || error instanceof PolicyRecords.DamagedVersionException;
    return isFinding ? EXIT_FINDING : EXIT_CANNOT_RUN;
  }

  private static String describeFailure(Exception error) {
    if (error instanceof NoSuchFileException missing) {
      return missing.getFile() + ": there is no such file or folder";
    } else if (error instanceof AccessDeniedException denied) {
      return denied.getFile() + ": permission denied";
    } else if (error instanceof FileAlreadyExistsException taken) {
      return taken.getFile() + ": something else has this name";
    } else if (error instanceof KafkaException) {
      return ClusterException.describe(error);
    }
    boolean expected =
        Stream.of(
                IOException.class,
                UsageException.class,
                ClusterException.class,
                RefusedException.class,
                WrongHeaderException.class,
                PolicyRecords.DamagedVersionException.class,
                SchemaRegistry.UnavailableException.class)
            .anyMatch(kind -> kind.isInstance(error));
    // The message of an unexpected exception is not printed, because it might quote a record.
    return expected
        ? String.valueOf(error.getMessage())
        : "an internal " + error.getClass().getSimpleName() + " occurred; --verbose shows where";
  }
}
