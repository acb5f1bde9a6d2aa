package io.sluice.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The workflows for GitHub Actions. The test stands in for GitHub, and runs their scripts. */
@Tag("peers")
class WorkflowsIT {
  private static final Path CI = ManualPage.ROOT.resolve(".github/workflows/ci.yml");
  private static final Path EXAMPLE = ManualPage.ROOT.resolve("examples/github/policy.yml");

  @TempDir Path folder;

  @Test
  void bothPassActionlint() throws IOException {
    new TestProcess(folder, Map.of(), "actionlint", CI, EXAMPLE).awaitExit().assertExit(0);
  }

  @Test
  void theExampleFailsOnAGainUntilItIsApproved() throws IOException {
    for (String side : new String[] {"old", "new"}) {
      new TestProcess(folder, Map.of(), "cp", "-R", ManualPage.ROOT.resolve("examples/news"), side)
          .awaitExit()
          .assertExit(0);
    }
    runStep("Check", false).assertExit(0);
    runStep("Test", false).assertExit(0);
    runStep("Diff", false).assertExit(0);

    Path policy = folder.resolve("new/policy.yaml");
    Files.writeString(policy, Files.readString(policy) + "  newcomer: {roles: [read_only]}\n");
    runStep("Diff", false).assertExit(1);
    assertThat(folder.resolve("summary.md")).content().contains("newcomer");
    runStep("Diff", true).assertExit(0);

    Files.delete(policy);
    runStep("Diff", true).assertExit(2);
  }

  private CommandResult runStep(String name, boolean approved) throws IOException {
    Map<String, JsonNode> workflow = ExpectedViews.read(EXAMPLE);
    Map<String, String> environment = new HashMap<>();
    workflow.get("env").forEachEntry((key, value) -> environment.put(key, value.asText()));
    environment.put("APPROVED", String.valueOf(approved));
    environment.put("GITHUB_STEP_SUMMARY", "summary.md");
    environment.put("PATH", TestProcess.SLUICE_HOME.resolve("bin") + ":" + System.getenv("PATH"));
    JsonNode step =
        workflow
            .get("jobs")
            .at("/review/steps")
            .valueStream()
            .filter(candidate -> candidate.path("name").asText().equals(name))
            .findFirst()
            .orElseThrow();
    return new TestProcess(folder, environment, "bash", "-e", "-c", step.get("run").asText())
        .awaitExit();
  }
}
