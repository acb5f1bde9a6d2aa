package io.sluice.refill;

import io.sluice.engine.CompiledViews;
import io.sluice.engine.Engine;
import io.sluice.engine.Resources;
import io.sluice.history.PolicyLog;
import io.sluice.replay.ReadOnlyRegistry;
import io.sluice.row.BadRecord;
import io.sluice.stream.Stamps;
import io.sluice.view.View;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** Tells whether a view now admits rows of a batch that it got without them. */
final class PartialBatches {
  private final PolicyLog log;
  private final View view;
  private final Resources resources;
  private final Engine now;
  private final Map<Long, Optional<Engine>> earlier = new HashMap<>();

  PartialBatches(PolicyLog log, View view, Resources resources) {
    this.log = log;
    this.view = view;
    // Its engines show every field, and must not register that as the view's schema.
    this.resources = ReadOnlyRegistry.around(resources);
    now = rowsOnly(view);
  }

  /** It may, if the version that judged the record is not known. */
  boolean lacksRows(ConsumerRecord<byte[], byte[]> record, long version) {
    if (view.table().layout().rows().isEmpty()) {
      return false;
    }
    BitSet missing = admitted(now, record);
    earlier
        .computeIfAbsent(
            version,
            unused ->
                log.tryLoad(version)
                    .flatMap(
                        catalog ->
                            catalog.views().stream()
                                .filter(old -> old.topic().equals(view.topic()))
                                .findFirst())
                    .map(this::rowsOnly))
        .ifPresent(then -> missing.andNot(admitted(then, record)));
    return !missing.isEmpty();
  }

  /** With no masks, it needs no hash key. */
  private Engine rowsOnly(View of) {
    View unmasked =
        new View(
            of.table(),
            of.topic(),
            of.roles(),
            of.rowPolicies(),
            of.condition(),
            View.whole(of.table()).sight());
    return new CompiledViews(of.table(), List.of(unmasked)).newEngine(resources);
  }

  private static BitSet admitted(Engine engine, ConsumerRecord<byte[], byte[]> record) {
    BitSet rows = new BitSet();
    try {
      if (engine.process(record.value(), Stamps.schemaId(record.headers())) > 0) {
        engine.rows(0).forEach(rows::set);
      }
    } catch (BadRecord unreadable) {
      rows.clear();
    }
    return rows;
  }
}
