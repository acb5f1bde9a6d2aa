package io.sluice.engine;

import static java.util.Objects.requireNonNull;

import io.sluice.compile.Program;
import io.sluice.filter.Condition;
import io.sluice.policy.Table;
import io.sluice.row.Projection;
import io.sluice.view.View;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Views of one table, compiled once and shared by every thread. */
public final class CompiledViews {
  final Table table;
  final List<View> views;
  final Program program;
  final ViewIndex index;
  final List<Projection> projections;

  /** For each view, the number of its projection. */
  final int[] projectionOf;

  final String[] topics;

  public CompiledViews(Table table, List<View> views) {
    this.table = table;
    this.views = List.copyOf(views);
    List<Condition> conditions = views.stream().map(View::condition).toList();
    program = new Program(conditions);
    index = new ViewIndex(conditions, program);
    Map<Projection, Integer> numbers = new LinkedHashMap<>();
    views.forEach(view -> numbers.putIfAbsent(view.projection(), numbers.size()));
    projections = List.copyOf(numbers.keySet());
    projectionOf =
        views.stream().mapToInt(view -> requireNonNull(numbers.get(view.projection()))).toArray();
    topics = views.stream().map(View::topic).toArray(String[]::new);
  }

  public Table table() {
    return table;
  }

  public List<View> views() {
    return views;
  }

  public Engine newEngine(Resources resources) {
    return new Engine(this, resources);
  }
}
