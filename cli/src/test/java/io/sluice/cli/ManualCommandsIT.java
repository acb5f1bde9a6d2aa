package io.sluice.cli;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.cli.broker.DevBroker;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.commonmark.node.FencedCodeBlock;
import org.commonmark.node.Link;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Runs the {@code sh} blocks of each page as one script, unchanged but for their ports. A {@code
 * text} block shows the output of the {@code sh} block before it.
 */
@Tag("peers")
class ManualCommandsIT {
  private static final String SANDBOX = "sandbox.md";
  private static final String END_OF_BLOCK = "== the end of a block ==";

  @TempDir Path folder;

  static List<ManualPage> pagesWithCommands() throws IOException {
    return ManualPage.all().stream()
        .filter(page -> !page.unmarkedBlocks("sh").isEmpty() && !page.file().endsWith(SANDBOX))
        .toList();
  }

  /** Whether this class runs the block, or compares it with an output. */
  static boolean checks(ManualPage page, FencedCodeBlock block) {
    List<FencedCodeBlock> session = sessionOf(page);
    return session.contains(block) && session.get(0).getInfo().equals("sh");
  }

  @ParameterizedTest
  @MethodSource("pagesWithCommands")
  void theCommandsPrintWhatThePageShows(ManualPage page) throws IOException {
    List<FencedCodeBlock> blocks = new ArrayList<>();
    if (page.file().getParent().endsWith("guides")
        && page.find(Link.class).stream().anyMatch(link -> link.getDestination().equals(SANDBOX))) {
      blocks.addAll(sessionOf(ManualPage.read(page.file().resolveSibling(SANDBOX))));
    }
    blocks.addAll(sessionOf(page));
    Map<String, String> ports = Map.of("9092", freePort(), "8080", freePort(), "8083", freePort());

    String printed = run(withPorts(scriptOf(blocks), ports));

    Iterator<String> outputs = List.of(printed.split(END_OF_BLOCK, -1)).iterator();
    String output = "";
    for (FencedCodeBlock block : blocks) {
      if (block.getInfo().equals("sh")) {
        output = outputs.next();
      } else {
        assertShows(output, withPorts(block.getLiteral(), ports));
      }
    }
  }

  /**
   * Checks that the output has the shown lines, in their order. Other lines may stand between them
   * only where the page has a line of {@code ...}, and within a line that stands for any text.
   */
  static void assertShows(String output, String shown) {
    String pattern =
        shown
            .strip()
            .lines()
            .map(line -> line.strip().equals("...") ? "(?:.*\n)*?" : patternOf(line) + " *\n")
            .collect(joining());
    assertThat(Pattern.compile(" *" + pattern).matcher(output.strip() + "\n").matches())
        .as("the page shows%n%s%nand the output is%n%s", shown, output)
        .isTrue();
  }

  private static String patternOf(String line) {
    return Stream.of(line.stripTrailing().split("\\.\\.\\.", -1))
        .map(Pattern::quote)
        .collect(joining(".*"));
  }

  private static List<FencedCodeBlock> sessionOf(ManualPage page) {
    return page.find(FencedCodeBlock.class).stream()
        .filter(block -> List.of("sh", "text").contains(block.getInfo()))
        .filter(block -> ManualPage.commentBefore(block).isEmpty())
        .toList();
  }

  private static String scriptOf(List<FencedCodeBlock> blocks) {
    return "exec 2>&1\ntrap 'kill -9 $(jobs -p) 2>/dev/null || true' EXIT\n"
        + blocks.stream()
            .filter(block -> block.getInfo().equals("sh"))
            .map(block -> block.getLiteral() + "echo '" + END_OF_BLOCK + "'\n")
            .collect(joining());
  }

  private String run(String script) throws IOException {
    ManualPage.copyExamplesTo(folder);
    // In place of a Kafka download, the same worker from this test's own class path.
    Path connect =
        Files.createDirectories(folder.resolve("kafka/bin")).resolve("connect-standalone.sh");
    Files.writeString(
        connect,
        "#!/bin/sh\n"
            + "exec \"$JAVA_HOME/bin/java\" -cp \"$KAFKA_JARS\""
            + " org.apache.kafka.connect.cli.ConnectStandalone \"$@\" 2>&1");
    assertThat(connect.toFile().setExecutable(true)).isTrue();
    Map<String, String> environment =
        Map.of(
            "PATH", TestProcess.SLUICE_HOME.resolve("bin") + ":" + System.getenv("PATH"),
            "SLUICE_HOME", TestProcess.SLUICE_HOME.toString(),
            "SLUICE_OPTS", "-Xmx512m -XX:TieredStopAtLevel=1 -Djava.io.tmpdir=" + folder,
            "KAFKA_HOME", folder.resolve("kafka").toString(),
            "KAFKA_JARS", System.getProperty("java.class.path"));
    Path file = Files.writeString(folder.resolve("page.sh"), script);
    try (TestProcess shell = new TestProcess(folder, environment, "bash", "-e", file)) {
      return shell.awaitExit().assertExit(0).out();
    }
  }

  private static String freePort() throws IOException {
    return String.valueOf(DevBroker.freePort(0));
  }

  private static String withPorts(String text, Map<String, String> ports) {
    return Pattern.compile("\\b(" + String.join("|", ports.keySet()) + ")\\b")
        .matcher(text)
        .replaceAll(port -> ports.get(port.group()));
  }
}
