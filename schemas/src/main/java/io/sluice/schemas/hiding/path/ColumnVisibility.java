package io.sluice.schemas.hiding.path;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.row.PathNode;
import io.sluice.schemas.value.row.TableStructure;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Says what a view shows of a table, by path and for all possible records. {@code check}, {@code
 * explain} and {@code diff} ask it, and the answers come from the same {@link FieldActions} that
 * the engine follows.
 *
 * <p>Threads may share an instance. The methods that compute and cache an answer on first use are
 * synchronized.
 */
public final class ColumnVisibility {

  static final Set<FieldStateExplorer.Descent> PAIRS_AND_SCALAR_COLUMNS =
      Set.of(FieldStateExplorer.Descent.PAIRS, FieldStateExplorer.Descent.SCALAR_COLUMNS);

  private final TableStructure structure;
  private final SchemaOutline outline;
  private final Projection projection;
  private final Set<HidingFeature> features;
  private final Map<String, FieldTreatment> treatmentsByPath = new HashMap<>();
  private final Map<String, List<String>> shownWithinByPath = new HashMap<>();
  private @Nullable FieldStates states;
  private @Nullable Boolean needsHashKey;
  private @Nullable Map<String, FieldTreatment> columnTreatments;

  /**
   * Creates the visibility of one projection of a table.
   *
   * @param outline where the table's schema lets values lie, or {@link SchemaOutline#ANY} if it has
   *     no schema
   */
  public ColumnVisibility(TableStructure structure, SchemaOutline outline, Projection projection) {
    this(structure, outline, projection, EnumSet.allOf(HidingFeature.class));
  }

  private ColumnVisibility(
      TableStructure structure,
      SchemaOutline outline,
      Projection projection,
      Set<HidingFeature> features) {
    this.structure = structure;
    this.outline = outline;
    this.projection = projection;
    this.features = features;
  }

  /**
   * Visits every kind of field that two views could treat differently, with its state in each. If
   * they have the same table, a top-level column that none of their rules concerns is the same in
   * both, and is left out. That keeps the search short in a wide table.
   *
   * @param throughWrappers whether to visit the fields within OpenTelemetry's wrappers, in place of
   *     those under dotted keys; see {@link #mayGainOnlyInWrappers}
   * @param visitor makes the visitor from the actions of the two views, in the order given
   * @return false if the visitor stopped early, or there were too many states to visit
   */
  public static boolean exploreTogether(
      ColumnVisibility one,
      ColumnVisibility other,
      boolean throughWrappers,
      Function<List<FieldActions>, FieldStateExplorer.Visitor> visitor) {
    List<FieldStateExplorer.ExploredView> views =
        List.of(one.toExploredView(List.of()), other.toExploredView(List.of()));
    boolean haveSameTable =
        one.differsAtMostInProjection(other)
            && views.get(0).outline().equals(views.get(1).outline());
    return FieldStateExplorer.explore(
        views,
        throughWrappers
            ? EnumSet.allOf(FieldStateExplorer.Descent.class)
            : PAIRS_AND_SCALAR_COLUMNS,
        name -> haveSameTable && views.stream().allMatch(view -> view.states().leavesAlone(name)),
        visitor.apply(views.stream().map(view -> view.states().actions(0)).toList()));
  }

  /**
   * Whether this view might show more than the other within a wrapper, though it shows no more
   * anywhere else. A field in a wrapper is hidden if its path is, with or without the wrapper's
   * keys. So a gain there is usually a gain at one of those two paths too. The exceptions are two
   * roles that each hide one of the paths, and a table in which only the wrapped path can occur.
   */
  public boolean mayGainOnlyInWrappers(ColumnVisibility other) {
    return !features.containsAll(other.features)
        || (other.projection instanceof Projection.Choice choice && choice.takesMostRevealing())
        || !outline.equals(SchemaOutline.ANY)
        || structure.paths().columns().values().stream().anyMatch(Column::dropsUndeclared);
  }

  TableStructure structure() {
    return structure;
  }

  public Projection projection() {
    return projection;
  }

  /** Returns the visibility of another projection of the same table. */
  public ColumnVisibility withProjection(Projection other) {
    return new ColumnVisibility(structure, outline, other, features);
  }

  /** Returns what the projection showed in a release that lacked this feature. */
  public ColumnVisibility without(HidingFeature feature) {
    Set<HidingFeature> rest = new HashSet<>(features);
    rest.remove(feature);
    return new ColumnVisibility(structure, outline, projection, rest);
  }

  /** Equal instances apply the same rules to the same columns, and so show the same. */
  @Override
  public boolean equals(@Nullable Object object) {
    return object instanceof ColumnVisibility other
        && projection.equals(other.projection)
        && differsAtMostInProjection(other);
  }

  boolean differsAtMostInProjection(ColumnVisibility other) {
    return features.equals(other.features)
        && outline.equals(other.outline)
        && structure.nullValues().equals(other.structure.nullValues())
        && structure.keepUndeclared() == other.structure.keepUndeclared()
        && structure.paths().columns().equals(other.structure.paths().columns());
  }

  @Override
  public int hashCode() {
    return projection.hashCode();
  }

  public synchronized boolean showsUndeclared() {
    return structure.keepUndeclared() && states().actions(0).showsUndeclared();
  }

  /**
   * Returns what becomes of a number under a top-level key. The key is taken literally, so {@code
   * a.b} asks about <code>{"a.b":1}</code>.
   */
  public synchronized FieldTreatment treatmentOfRootKey(String key) {
    return states()
        .actions(0)
        .effectiveTreatment(states().root().member(key), FieldActions.KIND_SCALAR);
  }

  /**
   * Returns the most revealing treatment of a path, whether a record spells it with nested or
   * dotted keys. For a pattern, returns the most revealing treatment of anything that it matches.
   */
  public synchronized FieldTreatment treatment(String path) {
    FieldTreatment known = treatmentsByPath.get(path);
    if (known == null && isColumnThatPoliciesLeaveAlone(path)) {
      // Thousands of views of a wide table would fill the heap with a state for each column.
      return FieldTreatment.CLEAR;
    } else if (known == null) {
      known =
          PathPattern.isPattern(path) && !structure.paths().columns().containsKey(path)
              ? treatmentOfPattern(path)
              : treatmentOfPath(path);
      treatmentsByPath.put(path, known);
    }
    return known;
  }

  /**
   * Returns the paths within a blocked or masked path that come out all the same. With {@code
   * allowed_columns: [h.host]}, the {@link #treatment} of {@code h} is blocked, and this gives
   * {@code h.host}.
   */
  public synchronized List<String> shownWithin(String path) {
    return shownWithinByPath.computeIfAbsent(
        path, new PartlyShownSearch(this, structure.paths())::shownWithin);
  }

  /**
   * Returns the treatments that are worth reporting, by path, in this order:
   *
   * <ol>
   *   <li>The columns, as declared.
   *   <li>The paths within {@code json} columns that are treated differently from their parent, or
   *       that a rule names but that come out in clear all the same, because another role shows
   *       them.
   *   <li>The patterns.
   * </ol>
   */
  public synchronized Map<String, FieldTreatment> columnTreatments() {
    if (columnTreatments == null) {
      Set<String> rulePaths = projection.allRules().map(HidingRule::path).collect(toSet());
      Map<String, FieldTreatment> found = new LinkedHashMap<>();
      structure.paths().columns().keySet().forEach(name -> found.put(name, treatment(name)));
      for (PathNode node : structure.paths().nodes()) {
        if (node.isInJsonColumn() && node.column() == null && isWorthReporting(node, rulePaths)) {
          found.put(node.path(), treatment(node.path()));
        }
      }
      projection
          .allRules()
          .filter(HidingRule::isPattern)
          .forEach(rule -> found.put(rule.path(), treatment(rule.path())));
      columnTreatments = Collections.unmodifiableMap(found);
    }
    return columnTreatments;
  }

  private boolean isWorthReporting(PathNode node, Set<String> rulePaths) {
    FieldTreatment own = treatment(node.path());
    FieldTreatment inherited = treatment(requireNonNull(node.parent()).path()).forDescendants();
    return !own.equals(inherited)
        || (rulePaths.contains(node.path()) && own.equals(FieldTreatment.CLEAR));
  }

  /**
   * Whether a pattern can match a value that this view shows. If there are too many states to tell,
   * the answer is true.
   *
   * @param inScalarColumns whether to count the members of an object that a record puts in a scalar
   *     column
   */
  public boolean mayMatch(String pattern, boolean inScalarColumns) {
    ColumnVisibility searched =
        inScalarColumns ? without(HidingFeature.UNDECLARED_IN_SCALAR_COLUMNS) : this;
    return new VisibilityQueries(searched).mayMatch(pattern, inScalarColumns);
  }

  /**
   * Returns the paths for which two different masks compete. Where the table does not name the
   * path, the entry lists the patterns that meet there, joined for an error message.
   */
  public Set<String> pathsWithMaskConflict() {
    return new VisibilityQueries(this).pathsWithMaskConflict();
  }

  /**
   * Whether some value may come out hashed. A view can have a {@code hash} rule and still need no
   * key, because another role may show the same fields in clear.
   */
  public synchronized boolean needsHashKey() {
    if (needsHashKey == null) {
      needsHashKey =
          projection.allRules().anyMatch(rule -> rule.treatment().usesHashKey())
              && new VisibilityQueries(ignoringSchema()).mayHash();
    }
    return needsHashKey;
  }

  /**
   * Drops the schema, for answers that must also hold for a producer whose types are not the
   * declared ones.
   */
  private ColumnVisibility ignoringSchema() {
    return new ColumnVisibility(structure, SchemaOutline.ANY, projection, features);
  }

  private FieldStates states() {
    if (states == null) {
      states = new FieldStates(structure, List.of(projection), features);
    }
    return states;
  }

  private boolean isColumnThatPoliciesLeaveAlone(String path) {
    return structure.paths().columns().containsKey(path)
        && states().leavesAlone(PathNode.firstNameOf(path));
  }

  private FieldTreatment treatmentOfPath(String path) {
    FieldActions actions = states().actions(0);
    List<String> names = List.of(path.split("\\.", -1));
    // Entry n holds the states that the first n names lead to, in every spelling. For `a.b`, entry
    // 2 has the states of both {"a":{"b":1}} and {"a.b":1}.
    List<Set<FieldState>> statesByNameCount = new ArrayList<>(List.of(Set.of(states().root())));
    for (int end = 1; end <= names.size(); end++) {
      Set<FieldState> next = new LinkedHashSet<>();
      for (int start = end - 1; start >= 0; start--) {
        String key = String.join(".", names.subList(start, end));
        boolean atRoot = start == 0;
        statesByNameCount.get(start).stream()
            .filter(parent -> atRoot || actions.mayShowMembers(parent))
            .forEach(parent -> next.add(parent.member(key)));
      }
      statesByNameCount.add(next);
    }
    return Collections.max(
        statesByNameCount.get(names.size()).stream().map(actions::treatment).toList(),
        FieldTreatment.BY_REVEAL_RANK);
  }

  private FieldTreatment treatmentOfPattern(String pattern) {
    FieldTreatment listedTreatment =
        projection.combine(
            policy ->
                policy.rules().stream()
                    .filter(rule -> rule.path().equals(pattern))
                    .map(HidingRule::treatment)
                    .min(FieldTreatment.BY_REVEAL_RANK)
                    .orElse(FieldTreatment.CLEAR),
            () -> {});

    // Nothing that the pattern matches reveals more than its listed treatment. So if one sample key
    // gets that treatment, there is no need to explore.
    FieldTreatment sampleTreatment =
        treatmentOfRootKey(pattern.replace("**.", "").replace("*", FieldState.UNNAMED_KEY));
    if (!listedTreatment.shown() || sampleTreatment.equals(listedTreatment)) {
      return listedTreatment;
    }
    return new VisibilityQueries(ignoringSchema()).mostRevealingTreatment(pattern, listedTreatment);
  }

  /**
   * Builds fresh states for one exploration. If the view shows undeclared fields, the schema is
   * ignored, because a producer with another schema may put anything anywhere.
   *
   * @param probes further projections to run over the same states; they get the indexes from 1 on
   */
  FieldStateExplorer.ExploredView toExploredView(List<Projection> probes) {
    return new FieldStateExplorer.ExploredView(
        new FieldStates(
            structure, Stream.concat(Stream.of(projection), probes.stream()).toList(), features),
        showsUndeclared() ? SchemaOutline.ANY : outline);
  }
}
