package io.sluice.bench;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.sluice.cluster.Cluster;
import io.sluice.cluster.TopicReader;
import io.sluice.print.Grid;
import io.sluice.view.Catalog;
import io.sluice.view.View;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.common.IsolationLevel;

/**
 * Exactly-once throughput through a real broker, each side in a new JVM with one processing thread.
 */
final class EndToEnd {
  private static final String HEAP = "1g";

  enum Side {
    SLUICE,
    CEILING,
    STREAMS_TUNED,
    STREAMS_DEFAULT,
    FLINK
  }

  private EndToEnd() {}

  /** Enough that a JVM is warm after half of them. */
  static long rowsFor(Workload workload) {
    return 3_200_000_000L / (workload.rows().get(0).length + 350);
  }

  static void compare(List<String> workloads, List<Side> sides, int rounds) throws IOException {
    for (String name : workloads) {
      Workload workload = Workload.named(name);
      long rows = rowsFor(workload);
      Samples samples = new Samples();
      Set<List<Long>> outputs = new HashSet<>();
      try (Testbed bed = new Testbed()) {
        String source = bed.source(workload, rows);
        for (int round = 0; round < rounds; round++) {
          for (Side side : sides) {
            Catalog catalog = bed.deploy(workload, source);
            List<String> topics = catalog.views().stream().map(View::topic).toList();
            try (Child process = start(side, bed, catalog, name, source)) {
              bed.throughput(process, catalog, rows).addTo(samples, side.name());
              if (round == 0
                  && outputs.add(fingerprint(bed.cluster, topics))
                  && outputs.size() > 1) {
                throw new IllegalStateException(
                    side + " wrote other rows than " + sides.get(0) + ": " + outputs);
              }
            }
            if (round == 0 && side == Side.SLUICE) {
              System.out.printf(
                  "%s: %,d rows of %d bytes; on disk, %d bytes a row in the source and %d in the"
                      + " six views%n",
                  name,
                  rows,
                  workload.rows().get(0).length,
                  bed.bytesOnDisk(List.of(source)) / rows,
                  bed.bytesOnDisk(topics) / rows);
            }
            bed.delete(topics);
          }
        }
      }
      print("SIDE", sides.stream().map(Side::name).toList(), samples);
    }
  }

  static void byViewCount(List<Integer> counts, int rounds) throws IOException {
    Samples samples = new Samples();
    List<String> names = counts.stream().map(count -> "tenants-" + count).toList();
    for (int round = 0; round < rounds; round++) {
      for (String name : names) {
        Workload workload = Workload.named(name);
        try (Testbed bed = new Testbed()) {
          Catalog catalog = bed.deploy(workload, bed.source(workload, rowsFor(workload)));
          try (Child service = bed.sluice(catalog, HEAP)) {
            bed.throughput(service, catalog, rowsFor(workload)).addTo(samples, name);
          }
        }
      }
    }
    print("VIEWS", names, samples);
  }

  private static void print(String heading, List<String> names, Samples samples) {
    Grid grid =
        new Grid(
            heading, "ROWS/S", "CPU MS FOR 1M ROWS", "THE BROKER'S", names.get(0) + " OVER IT");
    names.forEach(
        name ->
            grid.add(
                name,
                samples.show(name),
                samples.show(name + " cpu"),
                samples.show(name + " broker"),
                samples.ratio(names.get(0), name)));
    System.out.println(grid);
  }

  private static Child start(
      Side side, Testbed bed, Catalog catalog, String workload, String source) throws IOException {
    Path folder = bed.scratch.folder();
    return switch (side) {
      case SLUICE -> bed.sluice(catalog, HEAP);
      case FLINK ->
          Child.java(
              folder,
              HEAP,
              "benchmarks/flink/target/classes:"
                  + Files.readString(Path.of("benchmarks/flink/target/classpath")),
              "io.sluice.flink.FlinkSide",
              Files.write(
                  folder.resolve("job.sql"),
                  FlinkJob.statements(Workload.named(workload), catalog, source, bed.bootstrap)));
      default ->
          Child.java(
              folder,
              HEAP,
              System.getProperty("java.class.path"),
              StreamsSide.class.getName(),
              side,
              workload,
              source,
              catalog.deployment().name(),
              bed.bootstrap);
    };
  }

  /** For each view, the number of its rows and the sum of their hashes. */
  private static List<Long> fingerprint(Cluster cluster, List<String> topics) {
    ObjectMapper json = new ObjectMapper();
    List<Long> fingerprint = new ArrayList<>();
    try (TopicReader reader = new TopicReader(cluster, IsolationLevel.READ_COMMITTED)) {
      for (String topic : topics) {
        Map<ByteBuffer, Long> counts = new HashMap<>();
        cluster
            .ranges(List.of(topic))
            .forEach(
                (partition, range) ->
                    reader.read(
                        partition,
                        range.start(),
                        range.end(),
                        record -> counts.merge(ByteBuffer.wrap(record.value()), 1L, Long::sum)));
        long hashes = 0;
        for (Map.Entry<ByteBuffer, Long> row : counts.entrySet()) {
          try {
            // The rivals print numbers anew, so rows are compared as JSON values.
            hashes += row.getValue() * json.readTree(row.getKey().array()).hashCode();
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        }
        fingerprint.addAll(
            List.of(counts.values().stream().mapToLong(Long::longValue).sum(), hashes));
      }
    }
    return fingerprint;
  }
}
