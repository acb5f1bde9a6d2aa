package io.sluice.admin;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import io.sluice.cluster.Cluster;
import io.sluice.cluster.HttpRegistry;
import io.sluice.cluster.Refused;
import io.sluice.diff.PolicyDiff;
import io.sluice.history.PolicyLog;
import io.sluice.history.WideRows;
import io.sluice.lease.Heartbeat;
import io.sluice.lock.AdminLock;
import io.sluice.lock.Enforcement;
import io.sluice.plan.AclPlan;
import io.sluice.plan.Plan;
import io.sluice.plan.TopicPlan;
import io.sluice.policy.Account;
import io.sluice.store.PolicyRecords;
import io.sluice.view.Catalog;
import io.sluice.view.View;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.kafka.common.TopicPartition;

/**
 * Brings a cluster in line with a policy. The order is what keeps every moment safe: revoke,
 * publish, wait for the instances, and only then grant. Each step starts from what the cluster
 * shows, so running it again finishes a killed run.
 */
public final class Apply {
  /** How to apply. */
  public record Options(
      boolean dryRun,
      boolean createSources,
      boolean purge,
      String author,
      Optional<HttpRegistry> registry) {}

  /** The version now in force, and the instances that enforce it. */
  public record Result(long version, boolean changed, List<Heartbeat> instances) {}

  private final Cluster cluster;
  private final Catalog catalog;
  private final Options options;
  private final PolicyLog log;
  private final TopicPlan topics;
  private final AclPlan acls;
  private final WideRows history;
  private final Map<TopicPartition, Long> wideRows;
  private final Corrections corrections;
  private final Optional<Catalog> before;
  private final boolean publishes;

  private Apply(Cluster cluster, Catalog catalog, Options options) {
    this.cluster = cluster;
    this.catalog = catalog;
    this.options = options;
    log = new PolicyLog(cluster);
    topics = TopicPlan.forPolicy(cluster, catalog, options.createSources());
    acls = new AclPlan(cluster, catalog, log);
    before = log.head().flatMap(head -> log.tryLoad(head.number()));
    publishes =
        before.isEmpty()
            || !log.requireHead().digest().equals(PolicyRecords.digest(catalog, ""))
            || !log.requireHead().sources().equals(topics.sources())
            || log.requireHead().number() + 1 != log.nextNumber();
    Set<String> joined = acls.topicsWithNewcomers();
    // With no stored version, even a reader who has an ACL may find rows of unknown origin.
    history =
        new WideRows(
            cluster,
            log,
            catalog.views().stream()
                .filter(view -> joined.contains(view.topic()) || log.numbers().isEmpty())
                .toList());
    wideRows = history.find();
    corrections = new Corrections(cluster, log, catalog);
  }

  /**
   * Empty after a dry run.
   *
   * @throws Refused if the change cannot be made safely
   */
  public static Optional<Result> run(
      Cluster cluster,
      Catalog catalog,
      Options options,
      Consumer<Plan> onPlan,
      Consumer<String> progress) {
    TopicPlan ownTopics = TopicPlan.forDeployment(cluster);
    if (options.dryRun()) {
      new Apply(cluster, catalog, options).plan(ownTopics.steps(), onPlan);
      return Optional.empty();
    }
    if (!ownTopics.steps().isEmpty()) {
      // The lock needs its topic, but a refused first apply should leave nothing behind.
      new Apply(cluster, catalog, options).plan(List.of(), unused -> {});
      ownTopics.execute();
    }
    try (AdminLock lock = new AdminLock(cluster, "apply by " + options.author())) {
      Apply apply = new Apply(cluster, catalog, options);
      boolean changed = apply.plan(ownTopics.steps(), onPlan);
      return Optional.of(apply.execute(lock, changed, progress));
    }
  }

  /** Tells whether there is anything to do. */
  private boolean plan(List<String> firstSteps, Consumer<Plan> onPlan) {
    List<String> warnings = new ArrayList<>(acls.warnings());
    if (catalog.needsHashKey() && !before.map(Catalog::needsHashKey).orElse(false)) {
      warnings.add(
          "the policy now has a hash mask; an instance with no --hash-key-file or SLUICE_HASH_KEY"
              + " will wait");
    }
    before.ifPresent(old -> warnings.addAll(moves(old)));
    warnings.addAll(corrections.warnings());
    Map<String, View> written =
        log.head()
            .flatMap(
                head ->
                    log.tryLoadAsEnforced(
                        head.number(),
                        topic ->
                            catalog
                                .viewOnTopic(topic)
                                .flatMap(view -> view.table().format().schema())
                                .isPresent()))
            .orElse(Map.of());
    warnings.addAll(SchemaCheck.run(written, catalog, options.registry()));
    List<String> steps = new ArrayList<>(firstSteps);
    steps.addAll(topics.steps());
    steps.addAll(acls.revokeSteps());
    if (publishes) {
      steps.add("publish policy version " + log.nextNumber());
    }
    steps.addAll(options.purge() ? WideRows.steps(wideRows) : List.of());
    steps.addAll(acls.grantSteps());
    onPlan.accept(new Plan(before.map(old -> PolicyDiff.between(old, catalog)), steps, warnings));
    if (!wideRows.isEmpty() && !options.purge()) {
      throw refusal(wideRows, "Nothing was changed.");
    }
    return !steps.isEmpty();
  }

  private List<String> moves(Catalog old) {
    List<String> moves = new ArrayList<>();
    for (Account account : old.policy().accounts().values()) {
      for (View from : old.subscriptions(account)) {
        catalog
            .view(account.name(), from.table().name())
            .filter(to -> !to.topic().equals(from.topic()))
            .ifPresent(
                to ->
                    moves.add(
                        "account "
                            + account.name()
                            + " moves from "
                            + from.topic()
                            + " to "
                            + to.topic()
                            + "; repoint its consumers, and run `sluice backfill` if it needs the"
                            + " past"));
      }
    }
    return moves;
  }

  private Result execute(AdminLock lock, boolean changed, Consumer<String> progress) {
    topics.execute();
    acls.revoke(lock);
    // Once a version names a foreign topic, that topic's old headers would be believed.
    Map<TopicPartition, Long> foreign = new HashMap<>(wideRows);
    foreign.keySet().removeIf(partition -> !history.isForeign(partition.topic()));
    history.delete(foreign);
    if (publishes) {
      log.publish(catalog, options.author(), topics.sources(), lock::check);
    }
    long version = log.requireHead().number();
    List<Heartbeat> instances = Enforcement.await(cluster, version, progress);
    if (catalog.needsHashKey() && Heartbeat.hashDifferently(instances)) {
      progress.accept("warning: the running instances have different hash keys");
    }

    // An ACL opens the topic's whole past, and the old version went on writing until just now.
    history.trust(version);
    Map<TopicPartition, Long> remaining = history.find();
    if (options.purge()) {
      lock.check();
      history.delete(remaining);
      remaining = Map.of();
    }
    corrections
        .warningsOnceEnforced(version)
        .forEach(warning -> progress.accept("warning: " + warning));
    acls.grant(remaining.keySet().stream().map(TopicPartition::topic).collect(toSet()), lock);
    if (!remaining.isEmpty()) {
      throw refusal(remaining, "Version " + version + " is in force, but without these readers.");
    }
    lock.check();
    log.markApplied(version);
    return new Result(version, changed, instances);
  }

  private Refused refusal(Map<TopicPartition, Long> found, String outcome) {
    String topicLines =
        found.keySet().stream()
            .map(TopicPartition::topic)
            .distinct()
            .map(topic -> "\n  " + topic + ", for " + String.join(", ", acls.newcomers(topic)))
            .collect(joining());
    return new Refused(
        "a new reader would inherit rows that a wider view may have written to:"
            + topicLines
            + "\n"
            + outcome
            + "\n"
            + "  hint: apply again with --purge to delete those rows; current readers lose any that"
            + " they have not read yet");
  }
}
