package io.sluice.history;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toMap;

import io.sluice.cluster.Cluster;
import io.sluice.cluster.Refused;
import io.sluice.cluster.Right;
import io.sluice.cluster.Stored;
import io.sluice.cluster.Tail;
import io.sluice.diff.FirstRelease;
import io.sluice.store.PolicyRecords;
import io.sluice.store.Version;
import io.sluice.view.Catalog;
import io.sluice.view.View;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.acl.AclOperation;
import org.jspecify.annotations.Nullable;

/** The whole policy topic as it stood at one moment, for the commands. */
public final class PolicyLog {
  /** The last version whose ACLs were all put in place. */
  private static final String APPLIED = "applied";

  private record Applied(long number) {}

  private final Cluster cluster;
  private final Map<String, byte @Nullable []> records = new HashMap<>();
  private final NavigableSet<Long> numbers = new TreeSet<>();
  private @Nullable Catalog current;

  public PolicyLog(Cluster cluster) {
    this.cluster = cluster;
    String topic = cluster.deployment().policyTopic();
    if (cluster.exists(topic)) {
      try (Tail tail = new Tail(cluster, topic)) {
        tail.catchUp((key, record) -> records.put(key, record.value()));
      }
    }
    records.keySet().stream()
        .filter(key -> key.matches(PolicyRecords.VERSION_PREFIX + "[1-9][0-9]{0,17}"))
        .forEach(
            key ->
                numbers.add(Long.parseLong(key.substring(PolicyRecords.VERSION_PREFIX.length()))));
  }

  /**
   * The number of every version that may have been in force, whether it can still be read or not.
   */
  public NavigableSet<Long> numbers() {
    return Collections.unmodifiableNavigableSet(numbers);
  }

  public Optional<Version> version(long number) {
    return Stored.read(records.get(PolicyRecords.versionKey(number)), Version.class);
  }

  /** The version in force; empty if there is none, or its records disagree. */
  public Optional<Version> head() {
    return Stored.read(records.get(PolicyRecords.HEAD), Version.class)
        .filter(head -> version(head.number()).equals(Optional.of(head)));
  }

  public Version requireHead() {
    return head()
        .orElseThrow(
            () ->
                new Refused(
                    "there is no valid policy on "
                        + cluster.deployment().policyTopic()
                        + "\n  hint: run `sluice apply`, or check --name"));
  }

  /** The policy in force. */
  public Catalog current() {
    if (current == null) {
      current = load(requireHead().number());
    }
    return current;
  }

  public Catalog load(long number) {
    Version version =
        version(number)
            .orElseThrow(
                () ->
                    new Refused(
                        "there is no readable policy version "
                            + number
                            + "\n  hint: `sluice history` lists the versions"));
    return PolicyRecords.load(version, records::get, cluster.deployment());
  }

  /** Empty if the version is unknown or damaged. */
  public Optional<Catalog> tryLoad(long number) {
    try {
      return Optional.of(
          head().map(Version::number).equals(Optional.of(number)) ? current() : load(number));
    } catch (Refused | PolicyRecords.Damaged unreadable) {
      return Optional.empty();
    }
  }

  /**
   * A version's views by topic, each as the least strict release that could run it would have
   * enforced it. Empty if the version is unknown or damaged.
   */
  public Optional<Map<String, View>> tryLoadAsEnforced(long number, Predicate<String> topics) {
    return tryLoad(number)
        .map(
            catalog -> {
              boolean open =
                  PolicyRecords.isOpenToFirstRelease(version(number).orElseThrow(), catalog);
              return catalog.views().stream()
                  .filter(view -> topics.test(view.topic()))
                  .collect(toMap(View::topic, view -> open ? FirstRelease.enforced(view) : view));
            });
  }

  /** Whether the first release could run this version, and would show more than it says. */
  public boolean isCorrected(long number) {
    return tryLoad(number)
        .filter(
            catalog -> PolicyRecords.isOpenToFirstRelease(version(number).orElseThrow(), catalog))
        .filter(FirstRelease::showedMore)
        .isPresent();
  }

  /**
   * The versions whose ACLs may be on the cluster: the last one applied in full, and all after it.
   */
  public NavigableSet<Long> sinceLastApplied() {
    return numbers.tailSet(
        Stored.read(records.get(APPLIED), Applied.class).map(Applied::number).orElse(0L), true);
  }

  /**
   * Writes a new version. The caller must hold the lock, and {@code beforeEach} check that it does.
   */
  public void publish(
      Catalog catalog, String author, Map<String, Version.Source> sources, Runnable beforeEach) {
    write(PolicyRecords.of(catalog, nextNumber(), author, sources, ""), beforeEach);
    numbers.add(nextNumber());
    current = null;
  }

  public long nextNumber() {
    return numbers.isEmpty() ? 1 : numbers.last() + 1;
  }

  public void markApplied(long number) {
    byte[] record = Stored.write(new Applied(number));
    if (!Arrays.equals(record, records.get(APPLIED))) {
      write(Map.of(APPLIED, record), () -> {});
    }
  }

  private void write(Map<String, byte[]> more, Runnable beforeEach) {
    try (KafkaProducer<byte[], byte[]> producer = cluster.newProducer(Map.of())) {
      more.forEach(
          (key, value) -> {
            beforeEach.run();
            cluster.await(
                Right.onTopic(AclOperation.WRITE, cluster.deployment().policyTopic()),
                producer.send(
                    new ProducerRecord<>(
                        cluster.deployment().policyTopic(), 0, key.getBytes(UTF_8), value)));
            records.put(key, value);
          });
    }
  }
}
