package io.sluice.lock;

import io.sluice.cluster.Cluster;
import io.sluice.cluster.Stored;
import io.sluice.cluster.Tail;
import io.sluice.lease.Heartbeat;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * Follows the instances topic. Its times are all from the broker's clock, so no host's clock
 * matters.
 */
public final class InstanceLog implements AutoCloseable {
  /** Allows for clocks that run at slightly different speeds. */
  private static final long MARGIN_MILLIS = 1_000;

  private final Tail tail;
  private final Map<String, Seen<Heartbeat>> instances = new TreeMap<>();
  private final Map<String, Seen<AdminLock.Claim>> claims = new HashMap<>();
  private long now;

  /** The latest record with some key, and where that key was first seen. */
  public record Seen<T>(T value, long timestamp, long offset, long firstOffset) {}

  public InstanceLog(Cluster cluster) {
    tail = new Tail(cluster, cluster.deployment().instancesTopic());
  }

  public InstanceLog catchUp() {
    tail.catchUp(
        (key, record) -> {
          now = record.timestamp();
          if (key.startsWith(Heartbeat.KEY_PREFIX)) {
            note(instances, key, record, Heartbeat.class);
          } else if (key.startsWith(AdminLock.KEY_PREFIX)) {
            note(claims, key, record, AdminLock.Claim.class);
          }
        });
    return this;
  }

  public Collection<Seen<Heartbeat>> instances() {
    return instances.values();
  }

  Map<String, Seen<AdminLock.Claim>> claims() {
    return claims;
  }

  /** Whether a lease that this record renewed has run out, judged by the newest record of all. */
  boolean hasLapsed(Seen<?> seen, long leaseMillis) {
    return now - seen.timestamp() > leaseMillis + MARGIN_MILLIS;
  }

  @Override
  public void close() {
    tail.close();
  }

  private static <T> void note(
      Map<String, Seen<T>> latest,
      String key,
      ConsumerRecord<byte[], byte[]> record,
      Class<T> type) {
    Seen<T> earlier = latest.get(key);
    Stored.read(record.value(), type)
        .ifPresent(
            value ->
                latest.put(
                    key,
                    new Seen<>(
                        value,
                        record.timestamp(),
                        record.offset(),
                        earlier == null ? record.offset() : earlier.firstOffset())));
  }
}
