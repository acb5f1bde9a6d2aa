package io.sluice.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import io.sluice.policy.definition.Table;
import io.sluice.policy.engine.CompiledViews;
import io.sluice.policy.engine.Engine;
import io.sluice.policy.engine.EngineResources;
import io.sluice.policy.reader.PolicySource;
import io.sluice.policy.view.Deployment;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/**
 * A JMH benchmark of the engine's time for some OpenTelemetry-style rows, which ten tenants share.
 * Each tenant gets the rows whose {@code tenant} attribute is its name, with the {@code client}
 * attribute masked. {@link EngineReport} runs it.
 *
 * <p>A batch is one record that holds many rows. The {@link Engine} is the part of sluice that
 * turns a record into each view's output, with no Kafka.
 */
@State(Scope.Thread)
public class BatchBenchmark {
  /** How the same rows are sent. */
  public enum Packing {
    /** All rows in one record, three levels down. */
    BATCH,
    /** Each row as a record of its own, with its attributes still a list of pairs. */
    ONE_ROW_WITH_PAIRS,
    /** Each row as a record of its own, with its attributes as plain columns. */
    ONE_PLAIN_ROW
  }

  private static final String ROWS_PATH = "resourceLogs.scopeLogs.logRecords";
  private static final int TENANTS = 10;
  private static final String SCHEMA =
      """
      format: protobuf, framing: raw, schema: "syntax = 'proto3';
        message Logs { repeated Resource resourceLogs = 1; }
        message Resource { repeated Pair attributes = 1; repeated Scope scopeLogs = 2; }
        message Scope { repeated Row logRecords = 2; }
        message Row { int32 severityNumber = 2; Any body = 5; repeated Pair attributes = 6; }
        message Pair { string key = 1; Any value = 2; }
        message Any { oneof value { string stringValue = 1; int64 intValue = 3; } }",
      """;

  /** Takes the table's other keys, the path before an attribute's name, and the accounts. */
  private static final String POLICY_TEMPLATE =
      """
      {tables: {t.t: {%1$s %2$stenant: string}, undeclared: keep,
        row_policies: {own: {roles: [read_only], filter: %2$stenant = currentUser()}},
        column_policies: {c: {roles: [read_only], masked_columns: {%2$sclient: {ip_prefix: [24, 48]}}}}}},
       accounts: {%3$s}}
      """;

  private static final String ROW_WITH_PAIRS =
      """
      {"severityNumber":9,"body":{"stringValue":"request %s was served"},"attributes":[{"key":"tenant","value":{"stringValue":"t%s"}},\
      {"key":"client","value":{"stringValue":"198.51.100.%s"}},{"key":"status","value":{"intValue":200}}]}\
      """;
  private static final String PLAIN_ROW =
      """
      {"severityNumber":9,"body":"request %s was served","tenant":"t%s","client":"198.51.100.%s","status":200}\
      """;
  private static final String ENVELOPE =
      """
      {"resourceLogs":[{"attributes":[{"key":"service","value":{"stringValue":"shop"}}],"scopeLogs":[{"logRecords":[%s]}]}]}\
      """;

  @Param("json")
  public String format = "";

  @Param("100")
  public int rows;

  @Param("BATCH")
  public Packing packing = Packing.BATCH;

  private byte[][] records;
  private Engine engine;

  @Setup
  @EngineBenchmark.Initializer
  public void prepare() {
    List<View> views =
        List.copyOf(
            new ViewCatalog(PolicySource.of("benchmark", policy(), Map.of()), Deployment.DEFAULT)
                .subscribedViews());
    Table table = views.get(0).table();
    records =
        recordsAsJson().stream()
            .map(json -> table.format().fileFormat().fromJson(json.getBytes(UTF_8)))
            .toArray(byte[][]::new);
    engine = new CompiledViews(table, views).newEngine(EngineResources.NONE);
    int delivered = 0;
    for (byte[] record : records) {
      delivered +=
          IntStream.range(0, engine.process(record, /* schemaId= */ null))
              .map(engine::rowCount)
              .sum();
    }
    if (delivered != rows) {
      throw new IllegalStateException("the tenants do not get each row once");
    }
  }

  @Benchmark
  public int sluice() {
    int outputs = 0;
    for (byte[] record : records) {
      outputs += engine.process(record, /* schemaId= */ null);
    }
    return outputs;
  }

  private String policy() {
    String accounts =
        IntStream.range(0, TENANTS)
            .mapToObj("t%s: {roles: [read_only]}"::formatted)
            .collect(joining(", "));
    return switch (packing) {
      case BATCH ->
          POLICY_TEMPLATE.formatted(
              "%s rows: %s, columns: {%2$s.attributes: pairs,"
                  .formatted(format.equals("json") ? "" : SCHEMA, ROWS_PATH),
              ROWS_PATH + ".attributes.",
              accounts);
      case ONE_ROW_WITH_PAIRS ->
          POLICY_TEMPLATE.formatted("columns: {attributes: pairs,", "attributes.", accounts);
      case ONE_PLAIN_ROW -> POLICY_TEMPLATE.formatted("columns: {client: ip,", "", accounts);
    };
  }

  private List<String> recordsAsJson() {
    String template = packing == Packing.ONE_PLAIN_ROW ? PLAIN_ROW : ROW_WITH_PAIRS;
    List<String> eachRow =
        IntStream.range(0, rows)
            .mapToObj(n -> template.formatted(n, n % TENANTS, n % 256))
            .toList();
    return packing == Packing.BATCH
        ? List.of(ENVELOPE.formatted(String.join(",", eachRow)))
        : eachRow;
  }
}
