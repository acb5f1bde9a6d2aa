package io.sluice.lease;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sluice.cluster.Cluster;
import io.sluice.cluster.ClusterError;
import io.sluice.cluster.Right;
import io.sluice.cluster.Stored;
import io.sluice.cluster.Tail;
import io.sluice.cluster.Waits;
import io.sluice.store.PolicyRecords;
import io.sluice.store.Version;
import io.sluice.view.Deployment;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.acl.AclOperation;
import org.jspecify.annotations.Nullable;

/**
 * Keeps confirming which policy version is in force, and grants the right to act on it for a while.
 *
 * <p>Each round writes a heartbeat if one is due, and then reads the policy topic to its end. So
 * whoever publishes a version and then reads the heartbeats either finds this process there and can
 * wait for it, or knows that its next grant will be for the new version.
 */
public final class Lease implements AutoCloseable {
  private static final Duration ROUND = Duration.ofMillis(100);
  private static final long BEAT_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** The right to start rows under a version, until a time on {@link System#nanoTime}. */
  public record Grant(Version version, long deadline) {
    public boolean isLive() {
      return System.nanoTime() - deadline < 0;
    }
  }

  /**
   * What the holder is doing.
   *
   * @param oldestOpen the oldest version under which it has uncommitted work, or {@link
   *     Long#MAX_VALUE}
   */
  public record Activity(
      String state,
      String reason,
      Map<String, String> waiting,
      long oldestOpen,
      List<String> transactionalIds) {}

  private final Cluster cluster;
  private final Duration length;
  private final String hashKeyId;
  private final String instance =
      hostName()
          + "-"
          + ProcessHandle.current().pid()
          + "-"
          + UUID.randomUUID().toString().substring(0, 8);
  private final KafkaProducer<byte[], byte[]> producer;
  private final Thread thread = new Thread(this::run, "sluice-lease");
  private volatile Supplier<Activity> activity =
      () -> new Activity(Heartbeat.WAITING, "starting", Map.of(), Long.MAX_VALUE, List.of());

  private volatile @Nullable Grant grant;
  private volatile String doubt = "the policy has not been confirmed yet";
  private volatile @Nullable RuntimeException denial;
  private volatile boolean closed;

  private @Nullable Tail tail;
  private @Nullable Version head;
  private long newestSeen;
  private @Nullable Heartbeat lastBeat;
  private long lastBeatAt;

  public Lease(Cluster cluster, Duration length, String hashKeyId) {
    this.hashKeyId = hashKeyId;
    this.cluster = cluster;
    this.length = length;
    producer = cluster.newProducer(Map.of());
  }

  public void start(Supplier<Activity> holder) {
    activity = holder;
    thread.setDaemon(true);
    thread.start();
  }

  /** The latest grant, which may have run out. Null while there is no valid policy. */
  public @Nullable Grant grant() {
    return grant;
  }

  /** Why there may be no live grant. */
  public String doubt() {
    return doubt;
  }

  /** Throws if the cluster has refused this principal, since waiting will not mend that. */
  public void checkNotDenied() {
    RuntimeException refused = denial;
    if (refused != null) {
      throw refused;
    }
  }

  /** Waits for the first grant. */
  public void awaitGrant() {
    Waits.awaitVisible(
        "the policy",
        () -> {
          checkNotDenied();
          return grant != null;
        });
  }

  /** Gives up the lease. The holder must have stopped writing. */
  @Override
  public void close() {
    closed = true;
    thread.interrupt();
    try {
      thread.join(5_000);
      grant = null;
      if (lastBeat != null) {
        send(new Heartbeat(
                instance,
                Heartbeat.STOPPED,
                "",
                newestSeen,
                newestSeen,
                length.toMillis(),
                hashKeyId,
                activity.get().transactionalIds(),
                Map.of()))
            .get(2, TimeUnit.SECONDS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException | KafkaException unheard) {
      // Others will wait for the lease to run out instead.
    } finally {
      producer.close(Duration.ZERO);
    }
  }

  private void run() {
    try {
      while (!closed) {
        try {
          renew();
        } catch (ClusterError | KafkaException e) {
          doubt = "the policy cannot be confirmed: " + ClusterError.describe(e);
          denial = ClusterError.isDenial(e) ? e : null;
          dropTail();
        }
        Thread.sleep(ROUND.toMillis());
      }
    } catch (InterruptedException closing) {
      // This is how close ends the thread.
    } finally {
      Thread.interrupted();
      dropTail();
    }
  }

  private void renew() {
    if (tail == null) {
      Deployment names = cluster.deployment();
      // Writing to a missing topic could make a broker create it, with the wrong settings.
      if (cluster.describe(List.of(names.policyTopic()), AclOperation.READ).isEmpty()
          || cluster.describe(List.of(names.instancesTopic()), AclOperation.WRITE).isEmpty()) {
        doubt = "there is no policy yet; run `sluice apply`";
        return;
      }
      tail = new Tail(cluster, names.policyTopic());
      head = null;
    }
    beatIfDue();
    tail.catchUp(
        (key, record) -> {
          if (key.equals(PolicyRecords.HEAD)) {
            head = Stored.read(record.value(), Version.class).orElse(null);
          }
        });
    if (head == null) {
      doubt =
          "there is no valid policy on "
              + cluster.deployment().policyTopic()
              + "; run `sluice apply`";
      grant = null;
      return;
    }
    doubt = "the policy has not been confirmed for " + length.toSeconds() + " s";
    // Keeping the same object makes the comparison for each row a single instruction.
    Grant last = grant;
    grant =
        new Grant(
            last != null && last.version().equals(head) ? last.version() : head,
            lastBeatAt + length.toNanos());
    newestSeen = head.number();
    beatIfDue();
  }

  private void beatIfDue() {
    // Read after the grant has changed: a thread that still took the old one shows up as open work.
    Activity now = activity.get();
    Heartbeat beat =
        new Heartbeat(
            instance,
            now.state(),
            now.reason(),
            newestSeen,
            Math.min(newestSeen, now.oldestOpen()),
            length.toMillis(),
            hashKeyId,
            now.transactionalIds(),
            now.waiting());
    long sentAt = System.nanoTime();
    if (!beat.equals(lastBeat) || sentAt - lastBeatAt > BEAT_NANOS) {
      cluster.await(
          Right.onTopic(AclOperation.WRITE, cluster.deployment().instancesTopic()), send(beat));
      lastBeat = beat;
      lastBeatAt = sentAt;
    }
  }

  private Future<RecordMetadata> send(Heartbeat beat) {
    return producer.send(
        new ProducerRecord<>(
            cluster.deployment().instancesTopic(),
            0,
            (Heartbeat.KEY_PREFIX + instance).getBytes(UTF_8),
            Stored.write(beat)));
  }

  private void dropTail() {
    if (tail != null) {
      boolean interrupted = Thread.interrupted();
      tail.close();
      tail = null;
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static String hostName() {
    try {
      return InetAddress.getLocalHost().getHostName();
    } catch (UnknownHostException e) {
      return "host";
    }
  }
}
