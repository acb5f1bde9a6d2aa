package io.sluice.policy.engine;

import static java.util.Objects.requireNonNull;

import io.sluice.policy.definition.Table;
import io.sluice.policy.filter.Condition;
import io.sluice.policy.filter.compile.CompiledFilters;
import io.sluice.policy.view.View;
import io.sluice.schemas.format.OpenedLog;
import io.sluice.schemas.hiding.mask.HashKey;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.path.Projection;
import io.sluice.schemas.value.Column;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Some views of one table, prepared for running records through them. This object is built once and
 * shared by every thread. Each thread gets its own {@link Engine} from {@link #newEngine}.
 *
 * <p>Views that have the same row condition, or the same projection (their column policies,
 * combined), share the work for it. For example, 1,000 tenants with a filter each and one column
 * policy make 1,000 conditions and one projection. Views, distinct conditions and distinct
 * projections are each numbered from 0, in the order of the views.
 */
public final class CompiledViews {
  final Table table;
  final List<View> views;
  final CompiledFilters filters;
  final ConditionIndex index;

  /** The columns by which masks rotate. */
  final List<Column> timeColumns;

  /** The distinct projections. */
  final List<Projection> projections;

  /** For each distinct condition, the numbers of the views that have it. */
  final int[][] viewsOfCondition;

  /** For each view, the number of its projection. */
  final int[] projectionOfView;

  /** For each view, its topic. */
  final String[] topics;

  public CompiledViews(Table table, List<View> views) {
    this.table = table;
    this.views = List.copyOf(views);
    Map<Condition, List<Integer>> viewsByCondition =
        IntStream.range(0, views.size())
            .boxed()
            .collect(
                Collectors.groupingBy(
                    view -> views.get(view).condition(), LinkedHashMap::new, Collectors.toList()));
    List<Condition> conditions = List.copyOf(viewsByCondition.keySet());
    viewsOfCondition =
        viewsByCondition.values().stream()
            .map(viewNumbers -> viewNumbers.stream().mapToInt(Integer::intValue).toArray())
            .toArray(int[][]::new);

    Map<Projection, Integer> projectionNumbers = new LinkedHashMap<>();
    views.forEach(
        view -> projectionNumbers.putIfAbsent(view.projection(), projectionNumbers.size()));
    projections = List.copyOf(projectionNumbers.keySet());
    projectionOfView =
        views.stream()
            .mapToInt(view -> requireNonNull(projectionNumbers.get(view.projection())))
            .toArray();
    topics = views.stream().map(View::topic).toArray(String[]::new);

    timeColumns =
        projections.stream()
            .flatMap(Projection::allRules)
            .flatMap(rule -> Stream.ofNullable(rule.treatment().mask()))
            .flatMap(Mask::rotations)
            .map(rotation -> requireNonNull(table.paths().columns().get(rotation.column())))
            .distinct()
            .toList();
    filters = new CompiledFilters(conditions, timeColumns);
    index = new ConditionIndex(conditions, filters);
  }

  public Table table() {
    return table;
  }

  public List<View> views() {
    return views;
  }

  /** Creates an engine for records as they are in the table's source topic. */
  public Engine newEngine(EngineResources resources) {
    return new Engine(this, table.format(), resources);
  }

  /** Creates an engine for the records of a log file. It needs no schema registry. */
  public Engine newEngine(OpenedLog log, @Nullable HashKey hashKey) {
    return new Engine(
        this,
        table.format().fileFormat().readerFormatFor(log.writerFormat()),
        new EngineResources(hashKey, null));
  }
}
