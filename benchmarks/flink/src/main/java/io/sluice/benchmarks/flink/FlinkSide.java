package io.sluice.benchmarks.flink;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.table.api.TableEnvironment;
import org.apache.flink.table.api.TableResult;

/**
 * The main class of the Flink process that the end-to-end benchmark compares with sluice. It runs a
 * file of SQL statements, one to a line, in a local cluster with exactly-once checkpoints. The only
 * argument is that file, whose statements come from {@code FlinkJob} in the benchmarks module.
 */
public final class FlinkSide {
  private FlinkSide() {}

  public static void main(String[] args) throws Exception {
    TableEnvironment tables =
        TableEnvironment.create(
            Configuration.fromMap(
                Map.of(
                    "parallelism.default",
                    "1",
                    "pipeline.object-reuse",
                    "true",
                    // Without this, each INSERT would work out the views that it reads for itself.
                    "table.optimizer.reuse-optimize-block-with-digest-enabled",
                    "true",
                    "execution.checkpointing.interval",
                    "2 s",
                    "restart-strategy.type",
                    "none",
                    "rest.bind-address",
                    "127.0.0.1",
                    "rest.address",
                    "127.0.0.1",
                    "jobmanager.bind-host",
                    "127.0.0.1",
                    "taskmanager.bind-host",
                    "127.0.0.1")));
    for (String statement : Files.readAllLines(Path.of(args[0]))) {
      TableResult result = tables.executeSql(statement);
      result.await();
    }
  }
}
