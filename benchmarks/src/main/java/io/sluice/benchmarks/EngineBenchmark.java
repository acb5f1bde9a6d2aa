package io.sluice.benchmarks;

import io.sluice.policy.engine.Engine;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.infra.Blackhole;

/**
 * A JMH benchmark of the time for one row, with no Kafka, in sluice's engine and in the format's
 * {@link Baseline}. {@link EngineReport} runs it.
 *
 * <p>The {@link Engine} turns a record into each view's output. The baseline does the same in the
 * usual way, by parsing the row into objects. A {@link Workload} is a set of rows and the views
 * over them.
 */
@State(Scope.Thread)
public class EngineBenchmark {
  /** The name of the workload, as {@link Workload#named} takes it. */
  @Param("narrow")
  public String rows = "";

  @Param("json")
  public String format = "";

  private byte[][] records;
  private Engine engine;
  private Baseline baseline;
  private int recordIndex;

  @Setup
  @Initializer
  public void prepare() throws IOException {
    Workload workload = Workload.named(rows);
    records = new WorkloadPolicy(workload).encodeRows(format);
    engine = new WorkloadPolicy(workload).newEngine(format);
    baseline = Baseline.forFormat(format, workload);
  }

  @Benchmark
  public void sluice(Blackhole sink) {
    int outputs = engine.process(nextRecord(), /* schemaId= */ null);
    for (int i = 0; i < outputs; i++) {
      sink.consume(engine.output(i));
    }
  }

  @Benchmark
  public void baseline(Blackhole sink) throws IOException {
    baseline.process(nextRecord(), (view, output) -> sink.consume(output));
  }

  /**
   * Checks that the engine and the baseline give the same bytes. Returns the mean bytes of heap
   * that the engine's distinct outputs take for a row, leaving out any that is the input array
   * itself.
   */
  double checkOutputs() throws IOException {
    long bytes = 0;
    for (byte[] record : records) {
      Map<Integer, ByteBuffer> expected = new HashMap<>();
      Map<Integer, ByteBuffer> actual = new HashMap<>();
      baseline.process(record, (view, output) -> expected.put(view, ByteBuffer.wrap(output)));
      IntStream.range(0, engine.process(record, /* schemaId= */ null))
          .forEach(i -> actual.put(engine.viewIndexOf(i), ByteBuffer.wrap(engine.output(i))));
      if (!actual.equals(expected)) {
        throw new IllegalStateException("the sides disagree");
      }
      // An array has a header of 16 bytes, and is padded to a multiple of 8.
      bytes +=
          actual.values().stream()
              .map(ByteBuffer::array)
              .distinct()
              .filter(output -> output != record)
              .mapToLong(output -> (output.length + 23L) / 8 * 8)
              .sum();
    }
    return (double) bytes / records.length;
  }

  private byte[] nextRecord() {
    recordIndex = recordIndex + 1 == records.length ? 0 : recordIndex + 1;
    return records[recordIndex];
  }

  /** Marks the method that sets the fields. NullAway recognises the annotation by its name. */
  @interface Initializer {}
}
