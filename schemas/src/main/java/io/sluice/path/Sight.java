package io.sluice.path;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;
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
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a projection shows of a table, told by path. It works things out once, when they are first
 * asked for.
 */
public final class Sight {
  private static final int MAX_TOLD = 20;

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
    boolean[] found = {false};
    return !survey(
            pattern,
            inScalarColumns ? EnumSet.allOf(Survey.Into.class) : Set.of(Survey.Into.PAIRS),
            outcome -> {
              found[0] = outcome.shown();
              return !found[0];
            })
        || found[0];
  }

  /**
   * The paths for which two masks compete. Past those that the table names, that is the patterns
   * that meet.
   */
  public Set<String> pathsWithTwoMasks() {
    // Blocks can only keep masks from meeting, and without them there is far less to survey.
    Projection masks =
        projection.map(
            policy ->
                new Restriction(
                    policy.rules().stream()
                        .filter(rule -> rule.treatment().isMasked())
                        .collect(toSet()),
                    Optional.empty()));
    return of(masks).findTwoMasks().isEmpty() ? Set.of() : findTwoMasks();
  }

  private Set<String> findTwoMasks() {
    Set<String> paths = new LinkedHashSet<>();
    List<Rule> masks = projection.allRules().filter(rule -> rule.treatment().isMasked()).toList();
    if (masks.stream().map(Rule::treatment).distinct().count() > 1) {
      Survey.Side side = side(List.of());
      Survey.run(
          List.of(side),
          Set.of(),
          (route, at) -> {
            if (side.places().actions(0).hasTwoMasks(requireNonNull(at.get(0)))) {
              paths.add(
                  route.beyond()
                      ? masks.stream()
                          .filter(rule -> rule.isPattern() && route.meets(rule.path()))
                          .map(Rule::path)
                          .distinct()
                          .collect(joining("` and `"))
                      : route.path());
            }
            return paths.size() < MAX_TOLD;
          });
    }
    return paths;
  }

  /** Whether some value comes out hashed. Another role may lift every hash mask. */
  public synchronized boolean needsHashKey() {
    if (needsHashKey == null) {
      needsHashKey =
          projection.allRules().anyMatch(rule -> rule.treatment().mask() instanceof Mask.Hash)
              && new Sight(layout, Outline.ANY, projection).mayHash();
    }
    return needsHashKey;
  }

  private boolean mayHash() {
    Survey.Side side = side(List.of());
    boolean[] found = {false};
    return !Survey.run(
            List.of(side),
            EnumSet.allOf(Survey.Into.class),
            (route, at) -> {
              found[0] =
                  side.places().actions(0).treatment(requireNonNull(at.get(0))).mask()
                      instanceof Mask.Hash;
              return !found[0];
            })
        || found[0];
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
    Set<Treatment> outcomes = new LinkedHashSet<>(List.of(Treatment.BLOCKED));
    // One value that it matches often settles the matter, with no survey.
    Treatment sample = outcomeOfKey(pattern.replace("**.", "").replace("*", Place.OTHER_KEY));
    if (!asListed.shown() || sample.equals(asListed)) {
      return asListed;
    }
    if (!new Sight(layout, Outline.ANY, projection)
        .survey(
            pattern,
            Set.of(Survey.Into.SCALAR_COLUMNS),
            outcome -> {
              outcomes.add(outcome);
              return !outcome.equals(Treatment.CLEAR) && !outcome.equals(asListed);
            })) {
      return asListed;
    }
    // Among masks its own comes first, as the paths that have another are told apart.
    return Stream.concat(
            projection
                .allRules()
                .filter(rule -> rule.path().equals(pattern))
                .map(Rule::treatment)
                .filter(outcomes::contains),
            outcomes.stream())
        .reduce((best, next) -> next.rank() > best.rank() ? next : best)
        .orElseThrow();
  }

  /** Gives the outcome of each value at or beneath a match, until told to stop. */
  private boolean survey(String pattern, Set<Survey.Into> into, Predicate<Treatment> goesOn) {
    Survey.Side side = side(List.of(Restriction.blocking(pattern)));
    return Survey.run(
        List.of(side),
        into,
        (route, at) -> {
          Place place = requireNonNull(at.get(0));
          return side.places().actions(1).treatment(place).shown()
              || goesOn.test(side.places().actions(0).outcome(place, Actions.SCALAR));
        });
  }

  /** Where fields that the schema lacks are shown, a writer may put anything anywhere. */
  private Survey.Side side(List<Projection> probes) {
    return new Survey.Side(
        new Places(
            layout, Stream.concat(Stream.of(projection), probes.stream()).toList(), seesPairs),
        showsUndeclared() ? Outline.ANY : outline);
  }
}
