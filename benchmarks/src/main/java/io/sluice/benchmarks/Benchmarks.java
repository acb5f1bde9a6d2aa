package io.sluice.benchmarks;

import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * The entry point of {@code benchmarks/run}. Each method with {@code @Command} is one benchmark.
 *
 * <p>A side is one contender, such as sluice or Flink. The ceiling is a side that writes ready-made
 * outputs, and so shows the most that sluice could do. Narrow rows have 5 fields, and wide ones 40.
 */
@Command(name = "benchmarks/run", mixinStandardHelpOptions = true)
public final class Benchmarks {
  private static final String ROWS_HELP =
      "narrow, wide, masked-narrow, masked-wide, combined, or the path of a Fastly log.";
  private static final String SIDES_HELP =
      "Of ${COMPLETION-CANDIDATES}. Flink is a large download.";

  @Option(
      names = "--rounds",
      scope = CommandLine.ScopeType.INHERIT,
      description = "How often each side runs. Default: 3.")
  int rounds = 3;

  public static void main(String[] args) {
    System.exit(new CommandLine(new Benchmarks()).execute(args));
  }

  @Command(
      name = "engine",
      description =
          "JMH: the engine against a Jackson tree, GenericRecord, DynamicMessage or a regex.")
  void engine(
      @Option(names = "--formats", split = ",", defaultValue = "json,avro,protobuf,text")
          List<String> formats)
      throws Exception {
    EngineReport.compareWithBaselines(formats, rounds);
  }

  @Command(name = "hiding", description = "JMH: what patterns, pairs and masks cost.")
  void hiding() throws Exception {
    EngineReport.compareHidingRules(rounds);
  }

  @Command(
      name = "masks",
      description =
          "filter on a Fastly log: three masks, and scrub on every field, over one blocked column.")
  void masks(@Parameters(paramLabel = "FASTLY_LOG") Path log) throws Exception {
    MaskedFilterBenchmark.run(log, rounds);
  }

  @Command(
      name = "batches",
      description =
          "JMH: OpenTelemetry batches of 100, 1,000 and 10,000 rows, and the same rows sent"
              + " singly.")
  void batches() throws Exception {
    EngineReport.compareBatchSizes(rounds);
    EngineReport.compareBatchWithSingleRows(rounds);
  }

  @Command(
      name = "growth",
      description = "Time against the number of views, rows and fields; and a diff of 1,000 views.")
  void growth() throws Exception {
    EngineReport.compareSizes(rounds);
    GrowthBenchmark.run(rounds);
  }

  @Command(
      name = "routing",
      description =
          "JMH: a list of 10 and of 100,000 ranges, and 10 and 1,000 views on domain(url).")
  void routing() throws Exception {
    EngineReport.compareRouting(rounds);
  }

  @Command(
      name = "accounts",
      description = "check and diff, with 1,000 and 10,000 tenants of one rule.")
  void accounts() throws Exception {
    ManyAccountsBenchmark.run(rounds);
  }

  @Command(
      name = "diff",
      description = "diff of 2,500 accounts, each with its own pair of column policies.")
  void diff() throws Exception {
    ColumnPolicyDiffBenchmark.run(rounds);
  }

  @Command(
      name = "end-to-end",
      description =
          "Rows per second through a real broker, against Streams, the ceiling and Flink.")
  void endToEnd(
      @Option(names = "--rows", split = ",", defaultValue = "narrow,wide", description = ROWS_HELP)
          List<String> workloads,
      @Option(
              names = "--sides",
              split = ",",
              defaultValue = "SLUICE,CEILING,STREAMS",
              description = SIDES_HELP)
          List<BenchmarkSide> sides)
      throws Exception {
    EndToEndBenchmark.compareSides(workloads, sides, rounds);
  }

  @Command(
      name = "views",
      description = "Rows per second through a real broker, by the number of views.")
  void views(
      @Option(names = "--views", split = ",", defaultValue = "10,100,1000") List<Integer> counts,
      @Option(names = "--sides", split = ",", defaultValue = "SLUICE", description = SIDES_HELP)
          List<BenchmarkSide> sides)
      throws Exception {
    EndToEndBenchmark.compareByViewCount(counts, sides, rounds);
  }

  @Command(
      name = "start",
      description = "From the start of a service with 1,000 views to its full rate.")
  void start() throws Exception {
    StartBenchmark.run(rounds);
  }

  @Command(
      name = "sizing",
      description = "CPU for each row, with 1, 2 and 4 instances on 16 partitions.")
  void sizing(
      @Option(names = "--rows", split = ",", defaultValue = "narrow", description = ROWS_HELP)
          List<String> workloads)
      throws Exception {
    for (String workload : workloads) {
      SizingBenchmark.run(workload, rounds);
    }
  }

  @Command(
      name = "latency",
      description = "From the source to a read_committed consumer, under steady load.")
  void latency() throws Exception {
    SteadyLoadBenchmark.measureLatency("narrow", rounds);
    SteadyLoadBenchmark.measureLatency("tenants-1000", rounds);
  }

  @Command(name = "apply", description = "How soon a change to 1,000 views is enforced.")
  void apply() throws Exception {
    PolicyChangeBenchmark.run(rounds);
  }

  @Command(
      name = "heap",
      description = "The live heap under load: 6 views in 256 MB, and 1,000 in 512 MB.")
  void heap(@Option(names = "--minutes", defaultValue = "10") int minutes) throws Exception {
    SteadyLoadBenchmark.measureHeap(minutes);
  }
}
