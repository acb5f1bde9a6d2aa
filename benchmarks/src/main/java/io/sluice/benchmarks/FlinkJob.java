package io.sluice.benchmarks;

import static java.util.stream.Collectors.joining;

import io.sluice.policy.view.Deployment;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Writes a workload's views as Flink SQL statements, with the producer settings that sluice would
 * use. {@link BenchmarkSide} passes them to a Flink process.
 *
 * <p>A {@link Workload} is a set of rows and the views over them. A {@link Deployment} gives one
 * run its own topic names and consumer group.
 */
record FlinkJob(Workload workload, String sourceTopic, Deployment deployment, String bootstrap) {
  private static final int MAX_BATCH_BYTES = 256 << 10;

  /** What one batch for each partition of all views may take together. */
  private static final int ALL_BATCHES_BYTES = 64 << 20;

  private static final int MIN_BUFFER_BYTES = 32 << 20;
  private static final int BUFFERED_BATCHES_PER_PARTITION = 3;
  private static final int LINGER_MILLIS = 2000;

  /**
   * Returns statements that declare a sink for each view, and fill them all in one statement set.
   */
  List<String> statementSet(List<String> topics) {
    List<String> statements = new ArrayList<>(List.of(sourceTableDdl()));
    if (workload.viewSpecs().stream().anyMatch(Workload.ViewSpec::isMasked)) {
      statements.addAll(maskStatements());
    }
    StringBuilder inserts = new StringBuilder();
    for (int view = 0; view < topics.size(); view++) {
      Workload.ViewSpec spec = workload.viewSpecs().get(view);
      String topic = topics.get(view);
      statements.add(
          sinkTableDdl(
              spec.account(),
              visibleColumns(spec),
              "'topic'='" + topic + "'",
              BenchmarkCluster.PARTITIONS));
      String where =
          spec.anyColumnEquals().isEmpty()
              ? ""
              : " WHERE " + spec.filter().replaceAll("(\\w+) =", "`$1` =");
      inserts.append(
          "INSERT INTO `%s` SELECT %s FROM `%s`%s; "
              .formatted(
                  spec.account(),
                  quotedColumnNames(visibleColumns(spec)),
                  spec.isMasked() ? "masked" : "source",
                  where));
    }
    statements.add("EXECUTE STATEMENT SET BEGIN " + inserts + "END");
    return statements;
  }

  /**
   * Returns statements with one sink for all tenants, and one INSERT that works out each row's
   * topic. This works only because the tenants' views follow one rule and have the same columns.
   */
  List<String> routedStatements() {
    Map<String, String> shown = visibleColumns(workload.viewSpecs().get(0));
    Map<String, String> withTopic = new LinkedHashMap<>(shown);
    withTopic.put("topic", "STRING METADATA");
    return List.of(
        sourceTableDdl(),
        sinkTableDdl(
            "views",
            withTopic,
            "'topic-pattern'='" + deployment.viewTopicPrefix() + ".*'",
            BenchmarkCluster.PARTITIONS * workload.viewSpecs().size()),
        "INSERT INTO `views` SELECT %s, '%s' || tenant FROM `source` WHERE response_code < CAST(SUBSTRING(tenant FROM 2) AS BIGINT)"
            .formatted(quotedColumnNames(shown), deployment.viewTopicPrefix()));
  }

  List<String> routedTopics() {
    return workload.viewSpecs().stream()
        .map(spec -> deployment.viewTopicPrefix() + spec.account())
        .toList();
  }

  private Map<String, String> columnTypes() {
    return workload.columnTypes("STRING", "BIGINT", "DOUBLE", "BOOLEAN");
  }

  private Map<String, String> visibleColumns(Workload.ViewSpec spec) {
    Map<String, String> shown = columnTypes();
    spec.blockedColumn().ifPresent(shown::remove);
    return shown;
  }

  /**
   * Returns the statements that define {@code masked}: the source with its three masks. All masked
   * views read it, so Flink masks each row only once, as sluice does.
   */
  private List<String> maskStatements() {
    Map<String, String> maskOfColumn =
        Map.of("client_ip", "ip_prefix", "user", "keyed_hash", "url", "drop_token");
    return List.of(
        functionDdl("ip_prefix", "Masks$IpPrefix"),
        functionDdl("keyed_hash", "Masks$KeyedHash"),
        functionDdl("drop_token", "Masks$DropToken"),
        columnTypes().keySet().stream()
            .map(
                name -> "%s(`%2$s`) AS `%2$s`".formatted(maskOfColumn.getOrDefault(name, ""), name))
            .collect(joining(", ", "CREATE TEMPORARY VIEW `masked` AS SELECT ", " FROM `source`")));
  }

  private static String functionDdl(String name, String className) {
    return "CREATE TEMPORARY FUNCTION %s AS 'io.sluice.benchmarks.flink.%s'"
        .formatted(name, className);
  }

  private String sourceTableDdl() {
    return tableDdl(
        "source",
        columnTypes(),
        workload.sourceFormat().equals("text") ? "combined" : "json",
        "'topic'='%s', 'properties.group.id'='%s', 'scan.startup.mode'='earliest-offset', 'properties.max.poll.records'='5000'"
            .formatted(sourceTopic, deployment.serviceId()));
  }

  /**
   * Declares a sink. Its batches shrink and its buffer grows with the number of partitions, because
   * a producer whose batches do not all fit its buffer sends each record alone.
   */
  private String sinkTableDdl(
      String name, Map<String, String> types, String topicOption, int partitions) {
    int batchBytes =
        Math.min(
            MAX_BATCH_BYTES,
            ALL_BATCHES_BYTES / (BenchmarkCluster.PARTITIONS * workload.viewSpecs().size()));
    return tableDdl(
        name,
        types,
        "json",
        topicOption
            + (", 'sink.delivery-guarantee'='exactly-once', 'sink.transactional-id-prefix'='%s.%s',"
                    + " 'properties.transaction.timeout.ms'='60000', 'properties.batch.size'='%d',"
                    + " 'properties.buffer.memory'='%d', 'properties.linger.ms'='%d',"
                    + " 'properties.compression.type'='lz4',"
                    + " 'json.encode.ignore-null-fields'='true'")
                .formatted(
                    deployment.name(),
                    name,
                    batchBytes,
                    Math.max(
                        MIN_BUFFER_BYTES, BUFFERED_BATCHES_PER_PARTITION * partitions * batchBytes),
                    LINGER_MILLIS));
  }

  private String tableDdl(String name, Map<String, String> types, String format, String options) {
    return "CREATE TABLE `%s` (%s) WITH ('connector'='kafka', 'format'='%s', 'properties.bootstrap.servers'='%s', %s)"
        .formatted(
            name,
            types.entrySet().stream()
                .map(column -> "`" + column.getKey() + "` " + column.getValue())
                .collect(joining(", ")),
            format,
            bootstrap,
            options);
  }

  private static String quotedColumnNames(Map<String, String> columns) {
    return "`" + String.join("`, `", columns.keySet()) + "`";
  }
}
