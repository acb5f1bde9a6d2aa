package io.sluice.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.topology.cluster.BrokerWaits;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Rotating pseudonyms on a real broker, where every process must give a row the same ids. */
class PseudonymsIT extends SecuredBrokerFixture {
  private static final String KEY = "a key that two instances share";
  private static final String MASKS =
      "masked_columns: {pad: {hash: {domain: ads, rotate: %s, by: at}}, client_ip: {ip_pseudonym:"
          + " {rotate: hour, by: at}}, section: hash}";

  private Path keyFile;

  @BeforeEach
  void writeKey() throws IOException {
    keyFile = Files.writeString(deployment.folder.resolve("key"), KEY);
  }

  @Test
  @Tag("faults")
  void twoInstancesBackfillAndReplayAgreeAndALongerPeriodIsWider() throws IOException {
    deployment
        .apply(
            policy("day", "sports: {roles: [desk], topic: own}"),
            "--hash-key-file",
            keyFile.toString())
        .assertExit(0);
    for (int instance = 0; instance < 2; instance++) {
      deployment.startServiceProcess("--hash-key-file", keyFile).awaitOutput("running");
    }
    String group = deployment.cluster.deployment().serviceId();
    TestProcess.await(
        () -> "a partition for each instance",
        () ->
            BrokerWaits.await(
                        deployment.cluster.admin().describeConsumerGroups(List.of(group)).all())
                    .get(group)
                    .members()
                    .stream()
                    .filter(member -> member.assignment().topicPartitions().size() == 1)
                    .count()
                == 2);
    for (int partition = 0; partition < 2; partition++) {
      for (String row : rows()) {
        BrokerWaits.await(
            deployment.producer.send(
                new ProducerRecord<>(
                    deployment.sourceTopic, partition, null, row.getBytes(UTF_8))));
      }
    }
    deployment.awaitCaughtUp(deployment.sourceTopic);
    List<String> offline =
        CommandResult.sluiceWith(
                Map.of(),
                String.join("\n", rows()),
                "filter",
                "-p",
                deployment.writePolicyFile(policy("day", "sports: {roles: [desk]}")),
                "--account",
                "sports",
                "--hash-key-file",
                keyFile)
            .assertExit(0)
            .lines();
    List<String> expected = Stream.concat(offline.stream(), offline.stream()).toList();
    assertThat(
            offline.stream()
                .map(row -> CommandResult.parseJson(row).get("pad").asText())
                .distinct())
        .hasSize(2);
    assertThat(deployment.readRows("sports", deployment.viewTopicOf("sports"))).isEqualTo(expected);

    String both = "sports: {roles: [desk], topic: own}, newcomer: {roles: [desk]}";
    deployment.apply(policy("day", both)).assertExit(0);
    deployment
        .sluice("backfill", "--account", "newcomer", "--hash-key-file", keyFile)
        .assertExit(0);
    assertThat(deployment.readRows("newcomer", deployment.viewTopicOf("newcomer")))
        .isEqualTo(expected);
    for (String account : List.of("sports", "newcomer")) {
      deployment
          .sluice("replay", "--account", account, "--verify", "--hash-key-file", keyFile)
          .assertExit(0);
    }

    // The topic holds daily ids, which a reader of hourly ids may not have, and a reader of monthly
    // ones may.
    assertThat(
            deployment.apply(policy("hour", both + ", t617: {roles: [desk]}")).assertExit(1).err())
        .contains("purge");
    deployment.apply(policy("month", both + ", t617: {roles: [desk]}")).assertExit(0);
  }

  @Test
  @Tag("peers")
  void theProgramInTheManualGivesTheSameIds() throws IOException, InterruptedException {
    String program =
        ManualPage.named("docs/reference/pseudonyms.md").blockCheckedBy(PseudonymsIT.class)
            + """
            import json, sys
            key = sys.argv[1].encode()
            for row in map(json.loads, sys.argv[2:]):
                row["pad"] = hash_of(key, row["pad"], row["at"][:10], "ads")
                row["client_ip"] = ip_pseudonym(key, row["client_ip"], row["at"][:13])
                row["section"] = hash_of(key, row["section"])
                print(json.dumps(row, separators=(",", ":")))
            """;
    Process python =
        new ProcessBuilder(
                Stream.concat(Stream.of("/usr/bin/python3", "-c", program, KEY), rows().stream())
                    .toList())
            .redirectErrorStream(true)
            .start();

    assertThat(
            CommandResult.sluiceWith(
                    Map.of(),
                    String.join("\n", rows()),
                    "filter",
                    "-p",
                    deployment.writePolicyFile(policy("day", "sports: {roles: [desk]}")),
                    "--account",
                    "sports",
                    "--hash-key-file",
                    keyFile)
                .assertExit(0)
                .lines())
        .hasSameSizeAs(rows())
        .isEqualTo(new String(python.getInputStream().readAllBytes(), UTF_8).lines().toList());
    assertThat(python.waitFor()).isZero();
  }

  private String policy(String period, String accounts) {
    return deployment
        .policyYaml(TestDeployment.SPORTS_FILTER)
        .replace("[read_only]}, ", "[read_only]}, " + accounts)
        .replace("pad: string", "pad: string, at: datetime")
        .replace("blocked_columns: [client_ip]", MASKS.formatted(period));
  }

  private static List<String> rows() {
    return Stream.of("2026-01-31T22:30:00Z", "2026-01-31T23:59:59Z", "2026-02-01T00:00:00Z")
        .flatMap(
            time ->
                Stream.of("192.0.2.1", "2001:db8::1")
                    .map(
                        address ->
                            "{\"section\":\"Sports\",\"pad\":\"ann\",\"client_ip\":\"%s\",\"at\":\"%s\"}"
                                .formatted(address, time)))
        .toList();
  }
}
