package io.sluice.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import io.sluice.policy.engine.CompiledViews;
import io.sluice.policy.engine.Engine;
import io.sluice.policy.engine.EngineResources;
import io.sluice.policy.reader.PolicySource;
import io.sluice.policy.view.Deployment;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/**
 * A JMH benchmark of how the time for a row grows with a list of address ranges, and with views
 * that are told apart by {@code domain(url)}. The rows' addresses and hosts are spread over the
 * whole list and all the views. {@link EngineReport} runs it.
 */
@State(Scope.Thread)
public class RoutingBenchmark {
  private static final int DISTINCT_ROWS = 1 << 16;

  private static final String POLICY_TEMPLATE =
      """
      lists: {office: %s}
      tables:
        t.t:
          columns: {client_ip: ip, url: string, status: int64, bytes: int64}
          row_policies: {p: {roles: [read_only], filter: "%s"}}
          column_policies: {c: {roles: [read_only], blocked_columns: [client_ip]}}
      accounts: {%s}
      """;

  /** Either {@code ranges} or {@code domains}. */
  @Param("ranges")
  public String grows = "";

  @Param("10")
  public int size;

  private byte[][] records;
  private Engine engine;
  private int recordIndex;

  @Setup
  @EngineBenchmark.Initializer
  public void prepare() {
    Random random = new Random(1);
    int viewCount = grows.equals("domains") ? size : 1;
    List<String> ranges =
        Stream.generate(() -> randomAddress(random) + "/28")
            .limit(grows.equals("ranges") ? size : 0)
            .toList();
    String filter =
        grows.equals("ranges")
            ? "NOT isIPAddressInRange(client_ip, list('office'))"
            : "domain(url) = attribute('host')";
    String accounts =
        IntStream.range(0, viewCount)
            .mapToObj(
                n ->
                    "a%d: {roles: [read_only], attributes: {host: shop%04d.example.com}}"
                        .formatted(n, n))
            .collect(joining(", "));
    List<View> views =
        List.copyOf(
            new ViewCatalog(
                    PolicySource.of(
                        "benchmark", POLICY_TEMPLATE.formatted(ranges, filter, accounts), Map.of()),
                    Deployment.DEFAULT)
                .subscribedViews());
    engine = new CompiledViews(views.get(0).table(), views).newEngine(EngineResources.NONE);
    records =
        Stream.generate(
                () ->
                    "{\"client_ip\":\"%s\",\"url\":\"https://shop%04d.example.com/items/%d\",\"status\":200,\"bytes\":%d}"
                        .formatted(
                            randomAddress(random),
                            random.nextInt(viewCount),
                            random.nextInt(100_000),
                            random.nextInt(200_000))
                        .getBytes(UTF_8))
            .limit(DISTINCT_ROWS)
            .toArray(byte[][]::new);
    if (Stream.of(records).mapToInt(record -> engine.process(record, /* schemaId= */ null)).sum()
        < DISTINCT_ROWS * 0.99) {
      throw new IllegalStateException("too few rows are admitted for the sizes to be compared");
    }
  }

  @Benchmark
  public int sluice() {
    recordIndex = (recordIndex + 1) % DISTINCT_ROWS;
    return engine.process(records[recordIndex], /* schemaId= */ null);
  }

  private static String randomAddress(Random random) {
    return random.ints(4, 0, 256).mapToObj(String::valueOf).collect(joining("."));
  }
}
