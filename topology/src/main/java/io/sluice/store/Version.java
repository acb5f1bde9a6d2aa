package io.sluice.store;

import java.util.Map;

/**
 * A published policy. Its text lies in parts that are written first and never change, so this one
 * small record switches versions.
 *
 * @param sources what the service must know of each source topic before it starts Streams
 */
public record Version(
    long number,
    String time,
    String author,
    String digest,
    int parts,
    Map<String, Source> sources) {

  /**
   * One source topic.
   *
   * @param maxRecordBytes the largest record that its view and quarantine topics take
   * @param outputPartitions the partitions of all its view topics together
   */
  public record Source(int maxRecordBytes, int outputPartitions) {}
}
