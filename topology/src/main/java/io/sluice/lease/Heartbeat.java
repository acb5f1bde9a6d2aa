package io.sluice.lease;

import java.util.List;

/**
 * What a process that writes to views says of itself, once a second.
 *
 * @param state running, waiting, backfilling or stopped
 * @param reason why it waits, or empty
 * @param version it starts no row under a version before this one
 * @param settled every row that it judged under a version before this one is committed or aborted
 * @param hashKeyId tells whether two writers hash alike; empty with no key
 * @param transactionalIds its producers, for fencing them if it falls silent
 */
public record Heartbeat(
    String instance,
    String state,
    String reason,
    long version,
    long settled,
    long leaseMillis,
    String hashKeyId,
    List<String> transactionalIds) {
  public static final String STOPPED = "stopped";

  public static final String KEY_PREFIX = "instance/";

  public static boolean hashDifferently(List<Heartbeat> writers) {
    return writers.stream().map(Heartbeat::hashKeyId).filter(id -> !id.isEmpty()).distinct().count()
        > 1;
  }
}
