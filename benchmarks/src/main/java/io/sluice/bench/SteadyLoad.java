package io.sluice.bench;

import io.sluice.cluster.Cluster;
import io.sluice.cluster.Waits;
import io.sluice.print.Grid;
import io.sluice.view.Catalog;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.stream.LongStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** The service under rows that arrive at a fixed rate, for a fixed time. */
final class SteadyLoad {
  private static final Duration WARM_UP = Duration.ofSeconds(20);
  private static final Duration MEASURED = Duration.ofSeconds(15);
  private static final long SOAK_RATE = 20_000;

  private SteadyLoad() {}

  static void latency(int rounds) throws IOException {
    Workload workload = Workload.named("narrow");
    Samples samples = new Samples();
    try (Testbed bed = new Testbed()) {
      long rows = EndToEnd.rowsFor(workload);
      String source = bed.source(workload, rows);
      Catalog catalog = bed.deploy(workload, source);
      try (Child service = bed.sluice(catalog, "1g")) {
        long rate = (long) bed.throughput(service, catalog, rows).rowsPerSecond() / 2;
        String topic = catalog.view("sports", Workload.TABLE).orElseThrow().topic();
        Future<?> load =
            send(bed, source, workload, rate, WARM_UP.plus(MEASURED.multipliedBy(rounds)));
        try (KafkaConsumer<byte[], byte[]> consumer =
            new KafkaConsumer<>(
                Map.of(
                    "bootstrap.servers",
                    bed.bootstrap,
                    "isolation.level",
                    "read_committed",
                    "max.poll.records",
                    5000),
                new ByteArrayDeserializer(),
                new ByteArrayDeserializer())) {
          consumer.assign(bed.cluster.ranges(List.of(topic)).keySet());
          delays(consumer, WARM_UP);
          for (int round = 0; round < rounds; round++) {
            long[] delays = delays(consumer, MEASURED);
            samples.add("p50", (double) delays[delays.length / 2]);
            samples.add("p99", (double) delays[delays.length * 99 / 100]);
          }
        }
        Waits.await(load);
        System.out.printf(
            "at %,d rows/s: p50 %s ms, p99 %s ms%n",
            rate, samples.show("p50"), samples.show("p99"));
      }
    }
  }

  static void heap(int minutes) throws IOException {
    Workload six = Workload.named("narrow");
    Workload thousand = Workload.named("tenants-1000");
    try (Testbed bed = new Testbed()) {
      List<String> sources = List.of(bed.source(six, 0), bed.source(thousand, 0));
      List<Catalog> catalogs =
          List.of(bed.deploy(six, sources.get(0)), bed.deploy(thousand, sources.get(1)));
      try (Child small = bed.sluice(catalogs.get(0), "256m");
          Child large = bed.sluice(catalogs.get(1), "512m");
          Cluster one = bed.connect(catalogs.get(0).deployment());
          Cluster other = bed.connect(catalogs.get(1).deployment())) {
        List<Future<?>> loads =
            List.of(
                send(bed, sources.get(0), six, SOAK_RATE, Duration.ofMinutes(minutes)),
                send(bed, sources.get(1), thousand, SOAK_RATE, Duration.ofMinutes(minutes)));
        Grid grid = new Grid("MINUTE", "6 VIEWS: LIVE MB", "ROWS", "1,000 VIEWS: LIVE MB", "ROWS");
        Instant start = Instant.now();
        for (int minute = 1; minute <= minutes; minute++) {
          Waits.pause(Duration.between(Instant.now(), start.plusSeconds(60L * minute - 2)));
          grid.add(
              minute,
              small.liveHeap() >> 20,
              Testbed.committed(one),
              large.liveHeap() >> 20,
              Testbed.committed(other));
        }
        loads.forEach(Waits::await);
        System.out.println(grid + "\n" + small.output() + large.output());
      }
    }
  }

  /** The sorted milliseconds from each record's creation to its arrival. */
  private static long[] delays(KafkaConsumer<byte[], byte[]> consumer, Duration length) {
    LongStream.Builder delays = LongStream.builder();
    long end = System.currentTimeMillis() + length.toMillis();
    while (System.currentTimeMillis() < end) {
      Iterable<ConsumerRecord<byte[], byte[]>> records = consumer.poll(Duration.ofMillis(50));
      long now = System.currentTimeMillis();
      records.forEach(record -> delays.add(now - record.timestamp()));
    }
    return delays.build().sorted().toArray();
  }

  /** Fails if the producer cannot keep the rate, which would flatter the result. */
  private static Future<?> send(
      Testbed bed, String topic, Workload workload, long rate, Duration length) {
    return CompletableFuture.runAsync(
        () -> {
          long start = System.nanoTime();
          long total = rate * length.toSeconds();
          try (KafkaProducer<byte[], byte[]> producer = bed.newProducer()) {
            for (long sent = 0; sent < total; ) {
              long due = Math.min(total, (long) ((System.nanoTime() - start) / 1e9 * rate));
              Testbed.send(producer, topic, workload, sent, due);
              sent = due;
              Waits.pause(Duration.ofMillis(2));
            }
          }
          if (System.nanoTime() - start > length.plusSeconds(2).toNanos()) {
            throw new IllegalStateException("the producer fell behind");
          }
        },
        task -> new Thread(task).start());
  }
}
