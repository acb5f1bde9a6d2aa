package io.sluice.policy.engine;

import static java.util.stream.Collectors.groupingBy;

import io.sluice.policy.filter.compile.CompiledCondition;
import io.sluice.schemas.format.Format;
import io.sluice.schemas.format.RowReader;
import io.sluice.schemas.format.registry.RegistrySubject;
import io.sluice.schemas.format.shape.BatchSplitter;
import io.sluice.schemas.hiding.mask.Masker;
import io.sluice.schemas.hiding.path.FieldStates;
import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.RecordLimits;
import io.sluice.schemas.value.row.Row;
import io.sluice.schemas.value.row.TableStructure;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Runs the records of one table through its views. It reads a record once, finds the views whose
 * filters admit it, and builds one <em>output</em> for each: the bytes for that view's topic. Views
 * with the same projection (their column policies, combined) share the work of projecting.
 *
 * <pre>{@code
 * int outputCount = engine.process(value, schemaId);
 * for (int i = 0; i < outputCount; i++) {
 *   View view = compiled.views().get(engine.viewIndexOf(i));
 *   send(view.topic(), engine.output(i));
 * }
 * }</pre>
 *
 * <p>A record is one row, unless the table has {@code rows}. It is then a <em>batch</em>, and a
 * view's output is the same record with only the rows that the view admits.
 *
 * <p>Not thread-safe: each thread gets its own from {@link CompiledViews#newEngine}. The other
 * methods describe the record that was last given to {@link #process}.
 */
public final class Engine {
  private final CompiledViews compiled;

  /**
   * The values that filters read. Its {@code recordNumber} changes with every record and every row
   * of a batch, so results that are stamped with it never need clearing.
   */
  private final Row row;

  private final Supplier<RecordReader> recordReaderFactory;
  private final RecordStatistics statistics;
  private final Masker masker;
  private final RowTimes rowTimes;

  /** For each output, the index of its view. */
  private final int[] viewOfOutput;

  private final byte[][] outputs;

  /** The conditions that the current row may satisfy, as {@link ConditionIndex} lists them. */
  private final int[] candidateConditions;

  /** For each condition, the {@code recordNumber} at which it was last listed as a candidate. */
  private final long[] candidateListedAt;

  /** For each projection, its latest result. */
  private final byte[][] projectedRecords;

  /** For each projection, the {@code recordNumber} that its latest result belongs to. */
  private final long[] projectedAt;

  /** For each output of a batch, the numbers of the rows that it has. */
  private final List<BitSet> rowsOfOutput = new ArrayList<>();

  private RecordReader recordReader;
  private RowReader formatReader;

  Engine(CompiledViews compiled, Format format, EngineResources resources) {
    this.compiled = compiled;
    TableStructure structure = compiled.table.structure();
    row = compiled.filters.newRow(structure);
    rowTimes = new RowTimes(structure, compiled.timeColumns, row);
    masker = new Masker(resources.hashKey(), structure.nullValues(), rowTimes);
    RegistrySubject sourceSubject =
        resources.registry() == null
            ? null
            : new RegistrySubject(resources.registry(), compiled.table.topic());
    recordReaderFactory =
        () ->
            new RecordReader(
                format,
                new FieldStates(structure, compiled.projections),
                row,
                masker,
                sourceSubject);
    recordReader = recordReaderFactory.get();
    formatReader = recordReader.formatReader;
    statistics =
        new RecordStatistics(row, masker.nulledCounts(), recordReader.batchSplitter != null);
    viewOfOutput = new int[compiled.views.size()];
    outputs = new byte[viewOfOutput.length][];
    candidateConditions = compiled.index.newCandidateList();
    candidateListedAt = new long[candidateConditions.length];
    projectedRecords = new byte[compiled.projections.size()][];
    projectedAt = new long[projectedRecords.length];
  }

  /**
   * Filters and projects a record, and returns the number of outputs, which is 0 if no view admits
   * it. The outputs are valid until the next call. Views may share an array, so the caller must not
   * change one.
   *
   * @param schemaId the record's {@code __value_schema_id} header, if any
   * @throws io.sluice.schemas.value.row.BadRecordException if the record cannot be read safely or
   *     is past a limit, so that no view may have it
   */
  public int process(byte[] record, byte @Nullable [] schemaId) {
    if (recordReader.states.hasTooManyStates()) {
      // The reader caches how patterns treat the keys that it meets. A new reader frees that cache.
      recordReader = recordReaderFactory.get();
      formatReader = recordReader.formatReader;
    }
    if (!masker.nulledCounts().isEmpty()) {
      masker.nulledCounts().clear();
    }
    recordReader.read(record, schemaId);
    statistics.undeclaredFieldCount = formatReader.undeclaredFieldCount();
    statistics.repaired = formatReader.wasRepaired();
    statistics.skipped = formatReader.wasSkipped();
    if (statistics.skipped) {
      return 0;
    } else if (recordReader.batchSplitter != null) {
      return projectBatch(recordReader.batchSplitter, filterBatch(recordReader.batchSplitter));
    }
    int candidateCount = compiled.index.findCandidates(row, candidateConditions, candidateListedAt);
    int count = 0;
    for (int i = 0; i < candidateCount; i++) {
      if (compiled.filters.evaluate(candidateConditions[i], row) == CompiledCondition.TRUE) {
        for (int view : compiled.viewsOfCondition[candidateConditions[i]]) {
          viewOfOutput[count++] = view;
        }
      }
    }
    for (int i = 0; i < count; i++) {
      outputs[i] = buildOutput(viewOfOutput[i]);
    }
    return count;
  }

  /**
   * Runs the filters on each row of a batch, and groups the conditions by the rows that they admit.
   * If conditions 0 and 2 admit rows 1 and 4, the result maps {@code {1, 4}} to {@code [0, 2]}. A
   * condition that admits no row is left out.
   */
  private Map<BitSet, List<Integer>> filterBatch(BatchSplitter batchSplitter) {
    Map<Integer, BitSet> rowsByCondition = new TreeMap<>();
    statistics.startBatch();
    rowTimes.startBatch();
    recordReader.forEachRow(
        () -> {
          int candidateCount =
              compiled.index.findCandidates(row, candidateConditions, candidateListedAt);
          for (int i = 0; i < candidateCount; i++) {
            if (compiled.filters.evaluate(candidateConditions[i], row) == CompiledCondition.TRUE) {
              rowsByCondition
                  .computeIfAbsent(candidateConditions[i], unused -> new BitSet())
                  .set(statistics.rowCount);
            }
          }
          statistics.addRow();
          rowTimes.addRow();
        });
    statistics.nonObjectCount = batchSplitter.nonObjectCount();
    statistics.lacksRowsPath = !batchSplitter.foundRowsPath();
    return rowsByCondition.keySet().stream()
        .collect(groupingBy(rowsByCondition::get, LinkedHashMap::new, Collectors.toList()));
  }

  /**
   * Builds the outputs of a batch, and returns their number. The batch is first cut down to each
   * set of admitted rows, and only then projected like any record. So a row that a view does not
   * admit cannot affect its output.
   */
  private int projectBatch(
      BatchSplitter batchSplitter, Map<BitSet, List<Integer>> conditionsByRows) {
    rowsOfOutput.clear();
    Set<byte[]> distinctOutputs = Collections.newSetFromMap(new IdentityHashMap<>());
    long totalBytes = 0;
    for (Map.Entry<BitSet, List<Integer>> group : conditionsByRows.entrySet()) {
      Map<Integer, LongStream.Builder> rehearsed =
          rehearseIfTimesDiffer(batchSplitter, group.getKey(), group.getValue());
      formatReader.readFilteredBatch(batchSplitter.encodeWithRows(group.getKey().stream()));
      rehearsed.forEach(
          (projection, hours) -> {
            projectedRecords[projection] =
                rowTimes.perform(hours.build(), () -> formatReader.project(projection));
            projectedAt[projection] = row.recordNumber;
          });
      for (int condition : group.getValue()) {
        for (int view : compiled.viewsOfCondition[condition]) {
          byte[] output = buildOutput(view);
          totalBytes += distinctOutputs.add(output) ? output.length : 0;
          if (totalBytes > RecordLimits.MAX_BATCH_OUTPUT_BYTES) {
            throw viewsAreTooLarge();
          }
          viewOfOutput[rowsOfOutput.size()] = view;
          outputs[rowsOfOutput.size()] = output;
          rowsOfOutput.add(group.getKey());
        }
      }
    }
    return rowsOfOutput.size();
  }

  /**
   * Prepares the masks that rotate for some rows of a batch. If those rows lie in several hours, it
   * returns the times that each projection of these conditions will ask for. {@link RowTimes}
   * explains why.
   */
  private Map<Integer, LongStream.Builder> rehearseIfTimesDiffer(
      BatchSplitter batchSplitter, BitSet rows, List<Integer> conditions) {
    List<int[]> runs = rowTimes.runsOf(rows);
    if (runs.size() <= 1) {
      runs.forEach(rowTimes::moveTo);
      return Map.of();
    }
    Map<Integer, LongStream.Builder> hoursByProjection = new TreeMap<>();
    conditions.stream()
        .flatMapToInt(condition -> IntStream.of(compiled.viewsOfCondition[condition]))
        .forEach(
            view ->
                hoursByProjection.putIfAbsent(
                    compiled.projectionOfView[view], LongStream.builder()));
    Map<String, Integer> nulledBefore = Map.copyOf(masker.nulledCounts());
    long totalBytes = 0;
    for (int[] run : runs) {
      byte[] part = batchSplitter.encodeWithRows(IntStream.of(run));
      // Each run repeats the envelope, so a large one around many runs would take very long.
      totalBytes += part.length;
      if (totalBytes > RecordLimits.MAX_BATCH_OUTPUT_BYTES) {
        throw viewsAreTooLarge();
      }
      formatReader.readFilteredBatch(part);
      rowTimes.moveTo(run);
      hoursByProjection.forEach(
          (projection, hours) -> rowTimes.rehearse(hours, () -> formatReader.project(projection)));
    }
    masker.nulledCounts().clear();
    masker.nulledCounts().putAll(nulledBefore);
    return hoursByProjection;
  }

  private static BadRecordException viewsAreTooLarge() {
    return new BadRecordException(
        BadRecordException.Reason.TOO_LARGE,
        "its views together are larger than the limit of "
            + (RecordLimits.MAX_BATCH_OUTPUT_BYTES >> 20)
            + " MiB");
  }

  /**
   * Projects the current record unless another view has had the same projection of it, and frames
   * the result for this view's topic.
   */
  private byte[] buildOutput(int view) {
    int projection = compiled.projectionOfView[view];
    if (projectedAt[projection] != row.recordNumber) {
      projectedRecords[projection] = formatReader.project(projection);
      projectedAt[projection] = row.recordNumber;
    }
    return formatReader.frame(projectedRecords[projection], projection, compiled.topics[view]);
  }

  /** Returns the index in {@link CompiledViews#views} of the view that an output is for. */
  public int viewIndexOf(int output) {
    return viewOfOutput[output];
  }

  public byte[] output(int output) {
    return outputs[output];
  }

  /** Returns an output as one line of JSON, whatever the table's format. */
  public byte[] outputAsJson(int output) {
    return formatReader.toJsonLine(
        outputs[output], compiled.projectionOfView[viewOfOutput[output]]);
  }

  /**
   * Returns an output as commands print it: a line in the log's own layout under {@code output:
   * lines}, and otherwise JSON.
   */
  public byte[] outputAsText(int output) {
    return compiled.table.format().layout().isPresent() ? outputs[output] : outputAsJson(output);
  }

  /**
   * Calls the action once for each row of the last record, as if that row had come alone. The
   * action gets the number of that row's outputs, and may read them and {@link #inputAsJson}. For a
   * batch, this replaces the outputs and the statistics that {@link #process} left.
   *
   * @param outputCount what {@link #process} returned for the record
   */
  public void forEachRow(int outputCount, IntConsumer action) {
    BatchSplitter batchSplitter = recordReader.batchSplitter;
    if (statistics.skipped) {
      return;
    } else if (batchSplitter == null) {
      action.accept(outputCount);
      return;
    }
    batchSplitter
        .singleRowRecords()
        .forEach(
            singleRowRecord -> {
              formatReader.readFilteredBatch(singleRowRecord);
              action.accept(projectBatch(batchSplitter, filterBatch(batchSplitter)));
            });
  }

  /**
   * Returns the last record as JSON, with nothing hidden. For a batch, call this only within {@link
   * #forEachRow}.
   */
  public byte[] inputAsJson() {
    return formatReader.toJson();
  }

  /**
   * Returns the format in which a view gets the last record. The argument is the index of a view,
   * not of an output.
   */
  public Format outputFormat(int view) {
    return formatReader.projectedFormat(compiled.projectionOfView[view]);
  }

  /** Returns how many rows an output has, which is 1 unless the record is a batch. */
  public int rowCount(int output) {
    return recordReader.batchSplitter == null ? 1 : rowsOfOutput.get(output).cardinality();
  }

  /** Returns which rows of the last record an output has, counting from 0. */
  public IntStream rowNumbers(int output) {
    return recordReader.batchSplitter == null ? IntStream.of(0) : rowsOfOutput.get(output).stream();
  }

  public RecordStatistics statistics() {
    return statistics;
  }
}
