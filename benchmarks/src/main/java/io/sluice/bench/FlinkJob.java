package io.sluice.bench;

import static java.util.stream.Collectors.joining;

import io.sluice.view.Catalog;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The views as Flink SQL: one source, one sink for each view, and one statement set. */
final class FlinkJob {
  private FlinkJob() {}

  static List<String> statements(
      Workload workload, Catalog catalog, String source, String bootstrap) {
    Map<String, String> types = workload.columns("STRING", "BIGINT", "DOUBLE", "BOOLEAN");
    String kafka =
        "'connector'='kafka', 'format'='json', 'properties.bootstrap.servers'='" + bootstrap + "'";
    List<String> statements = new ArrayList<>();
    statements.add(
        table(
            "source",
            types,
            kafka
                + ", 'topic'='"
                + source
                + "', 'properties.group.id'='"
                + catalog.deployment().serviceId()
                + "', 'scan.startup.mode'='earliest-offset',"
                + " 'properties.max.poll.records'='5000'"));
    StringBuilder inserts = new StringBuilder();
    for (Workload.Rule rule : workload.rules()) {
      Map<String, String> kept = new LinkedHashMap<>(types);
      rule.blocked().ifPresent(kept::remove);
      String topic = catalog.view(rule.account(), Workload.TABLE).orElseThrow().topic();
      statements.add(
          table(
              rule.account(),
              kept,
              kafka
                  + ", 'topic'='"
                  + topic
                  + "', 'sink.delivery-guarantee'='exactly-once', 'sink.transactional-id-prefix'='"
                  + topic
                  + "', 'properties.transaction.timeout.ms'='60000',"
                  + " 'properties.batch.size'='262144', 'properties.linger.ms'='100',"
                  + " 'properties.compression.type'='lz4'"));
      inserts
          .append("INSERT INTO `")
          .append(rule.account())
          .append("` SELECT `")
          .append(String.join("`, `", kept.keySet()))
          .append("` FROM `source`")
          .append(
              rule.anyOf().isEmpty()
                  ? ""
                  : " WHERE " + rule.filter().replaceAll("(\\w+) =", "`$1` ="))
          .append("; ");
    }
    statements.add("EXECUTE STATEMENT SET BEGIN " + inserts + "END");
    return statements;
  }

  private static String table(String name, Map<String, String> types, String options) {
    return "CREATE TABLE `"
        + name
        + "` ("
        + types.entrySet().stream()
            .map(column -> "`" + column.getKey() + "` " + column.getValue())
            .collect(joining(", "))
        + ") WITH ("
        + options
        + ")";
  }
}
