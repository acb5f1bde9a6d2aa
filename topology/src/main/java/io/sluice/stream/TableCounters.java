package io.sluice.stream;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.sluice.column.Column;
import io.sluice.engine.CompiledViews;
import io.sluice.engine.Engine;
import io.sluice.row.BadRecord;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;

/** The metrics of one table. Their labels come from the policy, never from a record. */
final class TableCounters {
  final Counter rowsIn;
  final Counter tombstones;

  private final MeterRegistry meters;
  private final String table;
  private final Counter undeclared;
  private final Counter repaired;
  private final Counter[] rowsOut;
  private final Consumer<Column> countUnreadable;

  TableCounters(CompiledViews views, MeterRegistry meters) {
    this.meters = meters;
    table = views.table().name();
    rowsIn = meters.counter("sluice.rows.in", "table", table);
    tombstones = meters.counter("sluice.tombstones", "table", table);
    undeclared = meters.counter("sluice.fields.undeclared", "table", table);
    repaired = meters.counter("sluice.records.repaired", "table", table);
    rowsOut =
        views.views().stream()
            .map(view -> meters.counter("sluice.rows.out", "table", table, "view", view.topic()))
            .toArray(Counter[]::new);
    Map<Column, Counter> unreadable = new HashMap<>();
    countUnreadable =
        column ->
            unreadable
                .computeIfAbsent(
                    column,
                    unused ->
                        meters.counter(
                            "sluice.values.unreadable", "table", table, "column", column.name()))
                .increment();
  }

  void judged(Engine engine, int outputs) {
    for (int i = 0; i < outputs; i++) {
      rowsOut[engine.view(i)].increment();
    }
    if (engine.undeclaredFields() > 0) {
      undeclared.increment(engine.undeclaredFields());
    }
    if (engine.wasRepaired()) {
      repaired.increment();
    }
    engine.forEachUnreadable(countUnreadable);
  }

  void quarantined(BadRecord.Reason reason) {
    meters
        .counter("sluice.rows.quarantined", "table", table, "reason", reason.toString())
        .increment();
  }
}
