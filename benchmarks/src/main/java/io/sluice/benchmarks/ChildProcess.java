package io.sluice.benchmarks;

import static java.util.Objects.requireNonNull;

import io.sluice.topology.cluster.BrokerWaits;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

/**
 * A process that a benchmark starts, such as a broker, a service or a rival. Its stdout and stderr
 * go to one log file. Closing it stops the process, by force after 30 seconds.
 */
final class ChildProcess implements AutoCloseable {
  private static final Path JDK = Path.of(System.getProperty("java.home"));

  private final Process process;
  private final Path logFile;

  /** Thrown when a process ends, or three minutes pass, before an awaited condition holds. */
  static final class StuckException extends IllegalStateException {
    StuckException(String message) {
      super(message);
    }
  }

  private ChildProcess(Path folder, String options, List<String> command) throws IOException {
    logFile = Files.createTempFile(folder, "child", ".log");
    ProcessBuilder builder = new ProcessBuilder(command);
    if (command.contains("--account")) {
      // Such a command prints rows. Storing them would take longer than making them, and hide what
      // is being measured.
      builder.redirectOutput(ProcessBuilder.Redirect.DISCARD).redirectError(logFile.toFile());
    } else {
      builder.redirectErrorStream(true).redirectOutput(logFile.toFile());
    }
    builder.environment().put("JAVA_HOME", JDK.toString());
    builder.environment().put("SLUICE_HASH_KEY", Workload.HASH_KEY);
    builder.environment().merge("SLUICE_OPTS", options, (given, own) -> own + " " + given);
    process = builder.start();
  }

  /** Starts the packaged sluice through its launcher, as its users run it. */
  static ChildProcess startSluice(Path folder, String heap, Object... args) throws IOException {
    try (Stream<Path> homes = Files.list(Path.of("cli/target/dist"))) {
      return new ChildProcess(
          folder,
          "-Xmx" + heap,
          commandLine(Stream.of(homes.findFirst().orElseThrow().resolve("bin/sluice")), args));
    }
  }

  /**
   * Runs a whole sluice command, which must exit with this status, and returns how long it took.
   */
  static double timeSluiceMillis(Path folder, String heap, int status, Object... args)
      throws IOException {
    long start = System.nanoTime();
    startSluice(folder, heap, args).awaitExit(status);
    return (System.nanoTime() - start) / 1e6;
  }

  /** Starts a rival's main class, with the garbage collector that sluice's launcher chooses. */
  static ChildProcess startJava(
      Path folder, String heap, String classpath, String main, Object... args) throws IOException {
    return new ChildProcess(
        folder,
        "",
        commandLine(
            Stream.of(
                JDK.resolve("bin/java"),
                "-Xmx" + heap,
                "-XX:+UseParallelGC",
                "-Dorg.slf4j.simpleLogger.defaultLogLevel=error",
                "-cp",
                classpath,
                main),
            args));
  }

  /**
   * Waits until the condition holds. Throws {@link StuckException} if this process ends first, or
   * after three minutes.
   */
  void await(BooleanSupplier condition) {
    long deadline = System.nanoTime() + TimeUnit.MINUTES.toNanos(3);
    while (!condition.getAsBoolean()) {
      if (!process.isAlive() || System.nanoTime() - deadline > 0) {
        throw new StuckException(
            (process.isAlive()
                    ? "a process made no progress in three minutes:\n"
                    : "a process ended:\n")
                + output());
      }
      BrokerWaits.sleep(Duration.ofMillis(40));
    }
  }

  /** Waits for the process to exit, which it must do with this status, and returns its output. */
  String awaitExit(int status) {
    if (process.onExit().join().exitValue() != status) {
      throw new IllegalStateException("a process failed:\n" + output());
    }
    return output();
  }

  long cpuNanos() {
    return process.info().totalCpuDuration().orElseThrow().toNanos();
  }

  /** Returns the bytes of the process's heap that survive a full collection. */
  long liveHeapBytes() throws IOException {
    String histogram =
        new ChildProcess(
                requireNonNull(logFile.getParent()),
                "",
                commandLine(
                    Stream.of(JDK.resolve("bin/jcmd"), process.pid(), "GC.class_histogram")))
            .awaitExit(/* status= */ 0)
            .strip();
    // The last number of the histogram is the total of bytes.
    return Long.parseLong(histogram.substring(histogram.lastIndexOf(' ') + 1));
  }

  String output() {
    try {
      return Files.readString(logFile);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    process.destroy();
    process.onExit().completeOnTimeout(process, 30, TimeUnit.SECONDS).join();
    process.destroyForcibly().onExit().join();
  }

  private static List<String> commandLine(Stream<?> command, Object... args) {
    return Stream.concat(command, Stream.of(args)).map(String::valueOf).toList();
  }
}
