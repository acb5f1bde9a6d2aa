package io.sluice.path;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import io.sluice.mask.Mask;
import io.sluice.row.Layout;
import io.sluice.row.PathNode;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a projection shows of a table, told by path. It works things out once, when they are first
 * asked for.
 */
public final class Sight {

  private final Layout layout;
  private final Outline outline;
  private final Projection projection;
  private final boolean seesPairs;
  private final Map<String, Treatment> byPath = new HashMap<>();
  private @Nullable Places places;
  private @Nullable Boolean needsHashKey;
  private @Nullable Map<String, Treatment> columns;

  /** The outline is that of the table's schema. */
  public Sight(Layout layout, Outline outline, Projection projection) {
    this(layout, outline, projection, true);
  }

  private Sight(Layout layout, Outline outline, Projection projection, boolean seesPairs) {
    this.layout = layout;
    this.outline = outline;
    this.projection = projection;
    this.seesPairs = seesPairs;
  }

  /** Surveys two views in step, and tells whether that could be done. */
  public static boolean compare(
      Sight one, Sight other, Function<List<Actions>, Survey.Visitor> visitor) {
    List<Survey.Side> sides = List.of(one.side(List.of()), other.side(List.of()));
    return Survey.run(
        sides,
        EnumSet.allOf(Survey.Into.class),
        visitor.apply(sides.stream().map(side -> side.places().actions(0)).toList()));
  }

  public Projection projection() {
    return projection;
  }

  /** Another projection of the same table. */
  public Sight of(Projection other) {
    return new Sight(layout, outline, other, seesPairs);
  }

  /** The same, but taking a pair for an ordinary element only. */
  public Sight blindToPairs() {
    return new Sight(layout, outline, projection, false);
  }

  /** Equal ones show the same, by the same rules. */
  @Override
  public boolean equals(@Nullable Object object) {
    return object instanceof Sight other
        && projection.equals(other.projection)
        && seesPairs == other.seesPairs
        && outline.equals(other.outline)
        && layout.keepUndeclared() == other.layout.keepUndeclared()
        && layout.paths().columns().equals(other.layout.paths().columns());
  }

  @Override
  public int hashCode() {
    return projection.hashCode();
  }

  public synchronized boolean showsUndeclared() {
    return layout.keepUndeclared() && places().actions(0).showsUndeclared();
  }

  /** What becomes of a number under a key of the record itself, dots and all. */
  public synchronized Treatment outcomeOfKey(String key) {
    return places().actions(0).outcome(places().root().member(key), Actions.SCALAR);
  }

  /**
   * The most that is shown of a path, however a record spells it; or of a pattern, wherever it
   * matches.
   */
  public synchronized Treatment treatment(String path) {
    Treatment known = byPath.get(path);
    if (known == null) {
      known =
          PathPattern.isPattern(path) && !layout.paths().columns().containsKey(path)
              ? ofPattern(path)
              : ofPath(path);
      byPath.put(path, known);
    }
    return known;
  }

  /**
   * The columns in their declared order, then the paths beneath them that are treated apart or that
   * one role hides in vain, then the patterns.
   */
  public synchronized Map<String, Treatment> columns() {
    if (columns == null) {
      Set<String> listed = projection.allRules().map(Rule::path).collect(toSet());
      Map<String, Treatment> found = new LinkedHashMap<>();
      layout.paths().columns().keySet().forEach(name -> found.put(name, treatment(name)));
      for (PathNode node : layout.paths().nodes()) {
        if (node.isOpen()
            && node.column() == null
            && (!treatment(node.path())
                    .equals(treatment(requireNonNull(node.parent()).path()).beneath())
                || (listed.contains(node.path())
                    && treatment(node.path()).equals(Treatment.CLEAR)))) {
          found.put(node.path(), treatment(node.path()));
        }
      }
      projection
          .allRules()
          .filter(Rule::isPattern)
          .forEach(rule -> found.put(rule.path(), treatment(rule.path())));
      columns = Collections.unmodifiableMap(found);
    }
    return columns;
  }

  /**
   * Whether a pattern can match a value that is shown here, perhaps counting objects in columns of
   * scalars.
   */
  public boolean mayMatch(String pattern, boolean inScalarColumns) {
    return new SightSurvey(this).mayMatch(pattern, inScalarColumns);
  }

  /**
   * The paths for which two masks compete. Past those that the table names, that is the patterns
   * that meet.
   */
  public Set<String> pathsWithTwoMasks() {
    return new SightSurvey(this).pathsWithTwoMasks();
  }

  /** Whether some value comes out hashed. Another role may lift every hash mask. */
  public synchronized boolean needsHashKey() {
    if (needsHashKey == null) {
      needsHashKey =
          projection.allRules().anyMatch(rule -> rule.treatment().mask() instanceof Mask.Hash)
              && new SightSurvey(anywhere()).mayHash();
    }
    return needsHashKey;
  }

  /** For questions that must also hold for a writer whose types are not the declared ones. */
  private Sight anywhere() {
    return new Sight(layout, Outline.ANY, projection);
  }

  private Places places() {
    if (places == null) {
      places = new Places(layout, List.of(projection), seesPairs);
    }
    return places;
  }

  private Treatment ofPath(String path) {
    Actions actions = places().actions(0);
    List<String> names = List.of(path.split("\\.", -1));
    // For each number of names, the places that they lead to, as nested keys, dotted ones or a mix.
    List<Set<Place>> reached = new ArrayList<>(List.of(Set.of(places().root())));
    for (int end = 1; end <= names.size(); end++) {
      Set<Place> next = new LinkedHashSet<>();
      for (int start = end - 1; start >= 0; start--) {
        String key = String.join(".", names.subList(start, end));
        boolean atRoot = start == 0;
        reached.get(start).stream()
            .filter(parent -> atRoot || actions.opens(parent))
            .forEach(parent -> next.add(parent.member(key)));
      }
      reached.add(next);
    }
    return Collections.max(
        reached.get(names.size()).stream().map(actions::treatment).toList(), Treatment.BY_RANK);
  }

  private Treatment ofPattern(String pattern) {
    Treatment asListed =
        projection.combine(
            policy ->
                policy.rules().stream()
                    .filter(rule -> rule.path().equals(pattern))
                    .map(Rule::treatment)
                    .min(Treatment.BY_RANK)
                    .orElse(Treatment.CLEAR),
            () -> {});

    // One value that it matches often settles the matter, with no survey.
    Treatment sample = outcomeOfKey(pattern.replace("**.", "").replace("*", Place.OTHER_KEY));
    return !asListed.shown() || sample.equals(asListed)
        ? asListed
        : new SightSurvey(anywhere()).mostShown(pattern, asListed);
  }

  /** Where fields that the schema lacks are shown, a writer may put anything anywhere. */
  Survey.Side side(List<Projection> probes) {
    return new Survey.Side(
        new Places(
            layout, Stream.concat(Stream.of(projection), probes.stream()).toList(), seesPairs),
        showsUndeclared() ? Outline.ANY : outline);
  }
}
