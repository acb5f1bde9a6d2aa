package io.sluice.benchmarks;

import static java.util.Objects.requireNonNull;

import io.sluice.cli.print.TextTable;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/**
 * Runs the JMH benchmarks and prints their tables, for the commands in {@link Benchmarks}. It runs
 * one fork at a time, so that the things compared take turns, and a drift in the machine's speed
 * affects them alike.
 *
 * <p>A baseline makes the same outputs as sluice in the usual way, by parsing each row into
 * objects. Names such as {@code narrow} and {@code tenants-10} select a {@link Workload}: a set of
 * rows and the views over them.
 */
final class EngineReport {
  private EngineReport() {}

  /** Prints how many times as fast as each format's baseline the engine is. */
  static void compareWithBaselines(List<String> formats, int rounds)
      throws RunnerException, IOException {
    TextTable textTable =
        new TextTable(
            "FORMAT",
            "ROWS",
            "BASELINE NS/ROW",
            "SLUICE NS/ROW",
            "RATIO",
            "ALLOCATED B/ROW",
            "OUTPUTS B/ROW");
    for (String format : formats) {
      // Only the JSON baseline applies masks.
      List<String> workloads =
          switch (format) {
            case "json" -> List.of("narrow", "wide", "masked-narrow", "masked-wide");
            case "text" -> List.of("combined");
            default -> List.of("narrow", "wide");
          };
      for (String rows : workloads) {
        EngineBenchmark check = new EngineBenchmark();
        check.rows = rows;
        check.format = format;
        check.prepare();
        long outputBytes = Math.round(check.checkOutputs());
        Measurements measurements = new Measurements();
        for (int round = 0; round < rounds; round++) {
          measureEngine("baseline", rows, format, "baseline", measurements);
          measureEngine("sluice", rows, format, "sluice", measurements);
        }
        textTable.addRow(
            format,
            rows,
            measurements.medianAndRange("baseline"),
            measurements.medianAndRange("sluice"),
            measurements.ratioOfMedians("baseline", "sluice"),
            measurements.medianAndRange("sluice bytes"),
            outputBytes);
      }
    }
    System.out.println(textTable);
  }

  /** Prints how much longer a row takes with 100 times the views, and with 10 times the fields. */
  static void compareSizes(int rounds) throws RunnerException {
    TextTable textTable = new TextTable("ENGINE", "SMALL NS/ROW", "LARGE NS/ROW", "RATIO");
    for (List<String> pair :
        List.of(List.of("tenants-10", "tenants-1000"), List.of("fields-40", "fields-400"))) {
      Measurements measurements = new Measurements();
      for (int round = 0; round < rounds; round++) {
        measureEngine("sluice", pair.get(0), "json", "small", measurements);
        measureEngine("sluice", pair.get(1), "json", "large", measurements);
      }
      textTable.addRow(
          String.join(" to ", pair),
          measurements.medianAndRange("small"),
          measurements.medianAndRange("large"),
          measurements.ratioOfMedians("large", "small"));
    }
    System.out.println(textTable);
  }

  /**
   * Prints how much longer a row takes with a long list of ranges, and with many views on its URL's
   * domain.
   */
  static void compareRouting(int rounds) throws RunnerException {
    TextTable textTable = new TextTable("ENGINE", "SMALL NS/ROW", "LARGE NS/ROW", "RATIO");
    for (String grows : List.of("ranges", "domains")) {
      List<String> sizes = List.of("10", grows.equals("ranges") ? "100000" : "1000");
      Measurements measurements = new Measurements();
      for (int round = 0; round < rounds; round++) {
        for (String size : sizes) {
          measure(
              new OptionsBuilder()
                  .include("RoutingBenchmark")
                  .param("grows", grows)
                  .param("size", size),
              size,
              measurements);
        }
      }
      textTable.addRow(
          String.join(" to ", sizes) + " " + grows,
          measurements.medianAndRange(sizes.get(0)),
          measurements.medianAndRange(sizes.get(1)),
          measurements.ratioOfMedians(sizes.get(1), sizes.get(0)));
    }
    System.out.println(textTable);
  }

  /** Prints what each kind of rule costs, over the first, which blocks one plain column. */
  static void compareHidingRules(int rounds) throws RunnerException {
    Measurements measurements = new Measurements();
    List<String> rules = HidingBenchmark.RULES;
    for (int round = 0; round < rounds; round++) {
      for (int rule = 0; rule < rules.size(); rule++) {
        measure(
            new OptionsBuilder().include("HidingBenchmark").param("rule", String.valueOf(rule)),
            rules.get(rule),
            measurements);
      }
    }
    TextTable textTable = new TextTable("RULE", "NS/ROW", "RATIO");
    rules.forEach(
        rule ->
            textTable.addRow(
                rule,
                measurements.medianAndRange(rule),
                measurements.ratioOfMedians(rule, rules.get(0))));
    System.out.println(textTable);
  }

  /**
   * Prints the time for a batch of each size, over the time for one with a tenth of its rows. Ten
   * is linear.
   */
  static void compareBatchSizes(int rounds) throws RunnerException {
    List<String> sizes = List.of("100", "1000", "10000");
    TextTable textTable = new TextTable("FORMAT", "ROWS", "NS/BATCH", "OVER A TENTH OF THE ROWS");
    for (String format : List.of("json", "protobuf")) {
      Measurements measurements = new Measurements();
      for (int round = 0; round < rounds; round++) {
        for (String rows : sizes) {
          measure(
              new OptionsBuilder()
                  .include("BatchBenchmark")
                  .param("format", format)
                  .param("rows", rows),
              rows,
              measurements);
        }
      }
      for (int i = 0; i < sizes.size(); i++) {
        textTable.addRow(
            format,
            sizes.get(i),
            measurements.medianAndRange(sizes.get(i)),
            i == 0 ? "" : measurements.ratioOfMedians(sizes.get(i), sizes.get(i - 1)));
      }
    }
    System.out.println(textTable);
  }

  /** Prints what a row of a JSON batch costs, over the same row as a record of its own. */
  static void compareBatchWithSingleRows(int rounds) throws RunnerException {
    Measurements measurements = new Measurements();
    List<String> packings = Stream.of(BatchBenchmark.Packing.values()).map(Enum::name).toList();
    for (int round = 0; round < rounds; round++) {
      for (String packing : packings) {
        measure(
            new OptionsBuilder()
                .include("BatchBenchmark")
                .param("packing", packing)
                .param("rows", "1000"),
            packing,
            measurements);
      }
    }
    TextTable textTable = new TextTable("SENT AS", "NS FOR 1,000 ROWS", "THE BATCH OVER IT");
    packings.forEach(
        packing ->
            textTable.addRow(
                packing,
                measurements.medianAndRange(packing),
                measurements.ratioOfMedians(BatchBenchmark.Packing.BATCH.name(), packing)));
    System.out.println(textTable);
  }

  /** Runs one fork of the {@link EngineBenchmark} method that {@code side} names. */
  private static void measureEngine(
      String side, String rows, String format, String name, Measurements measurements)
      throws RunnerException {
    measure(
        new OptionsBuilder()
            .include("EngineBenchmark\\." + side)
            .param("rows", rows)
            .param("format", format),
        name,
        measurements);
  }

  /**
   * Runs one fork. Records its nanoseconds for an operation under {@code name}, and the bytes that
   * an operation allocates under {@code name + " bytes"}.
   */
  private static void measure(
      ChainedOptionsBuilder benchmark, String name, Measurements measurements)
      throws RunnerException {
    RunResult result =
        new Runner(
                benchmark
                    .mode(Mode.AverageTime)
                    .timeUnit(TimeUnit.NANOSECONDS)
                    .forks(1)
                    .jvmArgsAppend("-Xms1g", "-Xmx1g", "-XX:+UseParallelGC", "-XX:+AlwaysPreTouch")
                    .warmupIterations(4)
                    .warmupTime(TimeValue.milliseconds(500))
                    .measurementIterations(3)
                    .measurementTime(TimeValue.milliseconds(500))
                    .addProfiler("gc")
                    .shouldFailOnError(true)
                    .verbosity(VerboseMode.SILENT)
                    .build())
            .runSingle();
    measurements.add(name, result.getPrimaryResult().getScore());
    measurements.add(
        name + " bytes",
        requireNonNull(result.getSecondaryResults().get("gc.alloc.rate.norm")).getScore());
  }
}
