package io.sluice.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.sluice.cli.broker.DevBroker;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * The Helm chart. The test stands in for Kubernetes: it mounts the secrets and starts the command.
 */
@Tag("peers")
class HelmChartIT {
  private static final Path CHART = Path.of("../charts/sluice").toAbsolutePath();

  @TempDir Path folder;

  @Test
  void theRenderedCommandServesRowsAndAnswersItsProbes() throws IOException {
    int brokerPort = DevBroker.freePort(0);
    int httpPort = DevBroker.freePort(0);
    Stream<String> users =
        Stream.of("admin", "service", "sports")
            .map(user -> "--user=" + user + ":" + TestDeployment.password(user));
    try (TestProcess dev =
            TestProcess.startSluice(
                folder,
                Map.of(),
                Stream.concat(Stream.of("dev", "--data=data", "--port=" + brokerPort), users)
                    .toArray());
        TestDeployment deployment = new TestDeployment(awaitBroker(dev, brokerPort), folder)) {
      deployment.apply(deployment.hashingPolicyYaml()).assertExit(0);
      writeSecrets(deployment);
      Map<String, JsonNode> resources =
          render(
              """
              bootstrapServer: 127.0.0.1:%s
              name: %s
              httpPort: %s
              clientConfig: {secretName: login}
              hashKey: {secretName: key}
              podMonitor: {enabled: true}
              extraArgs: [--lease, "20"]
              """
                  .formatted(brokerPort, deployment.name, httpPort));
      JsonNode pod = resources.get("Deployment").at("/spec/template");
      JsonNode container = pod.at("/spec/containers/0");

      TestProcess service = deployment.closeLater(start(pod.get("spec")));

      deployment.sendAndAwaitCaughtUp(30);
      assertThat(deployment.readRows("sports", deployment.viewTopicOf("sports")))
          .hasSize(10)
          .allMatch(row -> row.contains("client_ip") && !row.contains("192.0.2.1"));
      assertThat(container.at("/resources/limits/memory").asText()).isEqualTo("1Gi");
      assertThat(service.output()).containsPattern("Heap Max Capacity: 61[0-9]M");
      assertThat(container.at("/ports/0/containerPort").asInt()).isEqualTo(httpPort);
      for (JsonNode endpoint :
          List.of(
              container.at("/startupProbe/httpGet"),
              container.at("/livenessProbe/httpGet"),
              container.at("/readinessProbe/httpGet"),
              resources.get("PodMonitor").at("/spec/podMetricsEndpoints/0"))) {
        assertThat(endpoint.get("port")).isEqualTo(container.at("/ports/0/name"));
        TestProcess.await(
            endpoint::toString,
            () -> HealthClient.get(httpPort, endpoint.get("path").asText()).statusCode() == 200);
      }
      assertThat(resources).containsOnlyKeys("Deployment", "PodMonitor", "PodDisruptionBudget");
      for (JsonNode resource : resources.values()) {
        assertThat(resource.at("/spec/selector/matchLabels").properties())
            .isNotEmpty()
            .isSubsetOf(pod.at("/metadata/labels").properties());
      }
    }
  }

  @Test
  void argumentsStayTextAndWrongValuesAreRefused() throws IOException {

    JsonNode args =
        render("extraArgs: ['a: \"b\" #{{ c }} $(HOME)']")
            .get("Deployment")
            .at("/spec/template/spec/containers/0/args");

    assertThat(args.get(args.size() - 1).asText()).isEqualTo("a: \"b\" #{{ c }} $$(HOME)");

    assertThat(helm("template", "hashkey: {}").assertExit(1).err()).contains("hashkey");
    assertThat(helm("template", "resources: {limits: {memory: ''}}").assertExit(1).err())
        .contains("set resources.limits.memory");
  }

  @Test
  void theManualsCommandRendersTheChart() throws IOException {
    String command =
        ManualPage.named("docs/guides/kubernetes.md")
            .blockCheckedBy(HelmChartIT.class)
            .replace("helm install", "helm template")
            .replace("charts/sluice", CHART.toString());
    assertThat(
            new TestProcess(folder, Map.of(), "bash", "-c", command)
                .awaitExit()
                .assertExit(0)
                .out())
        .contains("registry.example.com/sluice:", "kafka:9093", "sluice-client");
  }

  private static String awaitBroker(TestProcess dev, int port) {
    dev.awaitOutput("ready\n");
    return "127.0.0.1:" + port;
  }

  /** Writes each Secret as a folder of its name. */
  private void writeSecrets(TestDeployment deployment) throws IOException {
    Properties login = new Properties();
    login.putAll(deployment.clientSettings("service"));
    login.remove("bootstrap.servers");
    try (Writer file =
        Files.newBufferedWriter(
            Files.createDirectory(folder.resolve("login")).resolve("client.properties"))) {
      login.store(file, null);
    }
    Files.writeString(
        Files.createDirectory(folder.resolve("key")).resolve("hash-key"),
        "a key of more than sixteen bytes");
  }

  /**
   * Starts the pod's container on loopback, in a JVM that takes the memory limit for all there is.
   */
  private TestProcess start(JsonNode pod) throws IOException {
    JsonNode container = pod.at("/containers/0");
    Map<String, String> secretsByVolume = new HashMap<>();
    pod.get("volumes")
        .forEach(
            volume ->
                secretsByVolume.put(
                    volume.get("name").asText(), volume.at("/secret/secretName").asText()));
    Map<String, String> environment = new HashMap<>();
    for (JsonNode variable : container.get("env")) {
      String value = variable.get("value").asText();
      for (JsonNode mount : container.get("volumeMounts")) {
        String mountPath = mount.get("mountPath").asText() + "/";
        if (value.startsWith(mountPath)) {
          value =
              secretsByVolume.get(mount.get("name").asText())
                  + "/"
                  + value.substring(mountPath.length());
        }
      }
      environment.put(variable.get("name").asText(), value);
    }
    environment.merge(
        "SLUICE_OPTS", " -XX:MaxRAM=1g -Xlog:gc+init -XX:TieredStopAtLevel=1", String::concat);
    return TestProcess.startSluice(
        folder,
        environment,
        container
            .get("args")
            .valueStream()
            .map(arg -> arg.asText().replace("0.0.0.0", "127.0.0.1"))
            .toArray());
  }

  /** Lints the chart, and returns its resources by kind. */
  private Map<String, JsonNode> render(String values) throws IOException {
    helm("lint", values).assertExit(0);
    return PlanFormatsTest.documents(
            helm("template", values).assertExit(0).out().replaceFirst("^---\n", ""))
        .stream()
        .collect(Collectors.toMap(resource -> resource.get("kind").asText(), resource -> resource));
  }

  private CommandResult helm(String command, String values) throws IOException {
    Path file = Files.writeString(folder.resolve("values.yaml"), values);
    return new TestProcess(folder, Map.of(), "helm", command, CHART, "--values", file).awaitExit();
  }
}
