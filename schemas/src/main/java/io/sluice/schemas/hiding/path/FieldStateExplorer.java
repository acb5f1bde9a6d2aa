package io.sluice.schemas.hiding.path;

import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.PathNode;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Visits every {@link FieldState} that any record could reach, in one view or in several side by
 * side. Records are endless but states are not, so whatever holds in each state holds for all
 * records. That is how {@code check}, {@code explain} and {@code diff} reason about patterns.
 *
 * <p>The search is breadth-first. From each state that may show members, it steps into an array
 * element, and into one key of each kind that the rules tell apart ({@link RepresentativeKeys}).
 * With several views it makes each move in all of them, and a node of the search is the list of
 * their states.
 *
 * <p>For example, take a JSON table whose only column is {@code headers}, of type {@code json}, and
 * a view that blocks {@code headers.x-*} and drops undeclared fields. The key {@code #} stands for
 * all keys that nothing names, and {@code x-} for all that match {@code x-*}.
 *
 * <pre>
 * From       Move                 State   A number there is
 * the root   key headers          A       shown
 *            key #                B       dropped, as it is undeclared
 *            key headers.#        C       shown
 *            key headers.x-       D       blocked
 *            key headers.x-.#     E       blocked, as it lies beneath a match
 * A          an array element     F       shown
 *            keys #, x-, x-.#     C, D and E again
 * </pre>
 *
 * <p>The other dotted keys lead to these states too. B, D and E show no members, and C and F lead
 * to nothing new. So the search ends, and six states have covered every possible record.
 *
 * <p>A search gives up when it runs out of steps or states. It then proves nothing about the states
 * that it did not visit. Each search has its own instance, and runs on the caller's thread.
 */
public final class FieldStateExplorer {
  /** The budget is in steps, not seconds, so that a verdict does not depend on the machine. */
  private static final int BASE_STEP_BUDGET = 400_000;

  private static final int STEPS_PER_PATH = 200;

  /**
   * Receives the values that the search finds. It may see a state more than once, by different
   * routes.
   */
  public interface Visitor {
    /**
     * Visits one kind of value, and returns false to end the search.
     *
     * @param states the value's state in each view, or null for a view in which the route cannot be
     *     taken: its schema has no such value, it hides an enclosing value, or it would quarantine
     *     the record
     */
    boolean visit(FieldRoute route, List<@Nullable FieldState> states);
  }

  /**
   * One view to explore. The search enters only the containers whose members the first projection
   * of {@code states} may show.
   */
  record ExploredView(FieldStates states, SchemaOutline outline) {}

  /** What a search also looks into, besides the objects and arrays that the table expects. */
  enum Descent {
    /** Elements such as {@code ["Host", "a"]}, as members with the pair's name. */
    PAIRS,
    /** Keys such as {@code kvlistValue} where nothing names them, in place of dotted keys. */
    WRAPPERS,
    /** Objects and arrays that a record puts in a column that is declared as a scalar. */
    SCALAR_COLUMNS
  }

  /** Where the search stands in one view: among the rules, and in the schema. */
  private record ViewState(FieldState state, SchemaOutline outline) {}

  private record SearchNode(FieldRoute route, List<@Nullable ViewState> viewStates) {}

  private final List<ExploredView> views;
  private final Set<Descent> descents;
  private final Visitor visitor;
  private final RepresentativeKeys representativeKeys;
  private long stepsLeft;
  private final Set<List<@Nullable ViewState>> seen = new HashSet<>();
  private final Deque<SearchNode> queue = new ArrayDeque<>();
  private boolean stoppedByVisitor;

  private FieldStateExplorer(List<ExploredView> views, Set<Descent> descents, Visitor visitor) {
    this.views = views;
    this.descents = descents;
    this.visitor = visitor;
    representativeKeys =
        new RepresentativeKeys(
            views.stream().map(ExploredView::states).toList(),
            descents.contains(Descent.WRAPPERS),
            this::trySpendStep);
    stepsLeft =
        BASE_STEP_BUDGET
            + views.stream()
                .mapToLong(
                    view -> (long) STEPS_PER_PATH * view.states.structure().paths().nodes().size())
                .sum();
  }

  /**
   * Runs a search, and returns whether it visited every state. It did not if the visitor ended it,
   * or if there were too many states.
   */
  static boolean explore(List<ExploredView> views, Set<Descent> descents, Visitor visitor) {
    return explore(views, descents, name -> false, visitor);
  }

  /**
   * Runs a search that leaves out some top-level keys, with all that lies beneath them.
   *
   * @param isSkipped accepts the first names of those keys
   */
  static boolean explore(
      List<ExploredView> views,
      Set<Descent> descents,
      Predicate<String> isSkipped,
      Visitor visitor) {
    FieldStateExplorer explorer = new FieldStateExplorer(views, descents, visitor);
    explorer.visitMembers(
        new SearchNode(
            FieldRoute.START,
            views.stream()
                .<@Nullable ViewState>map(view -> new ViewState(view.states.root(), view.outline))
                .toList()),
        /* asPairsToo= */ false,
        isSkipped);
    while (!explorer.queue.isEmpty() && explorer.trySpendStep()) {
      explorer.expand(explorer.queue.remove());
    }
    return explorer.trySpendStep();
  }

  private boolean trySpendStep() {
    if (stoppedByVisitor || stepsLeft-- <= 0) {
      return false;
    }
    for (ExploredView view : views) {
      if (view.states.hasTooManyStates() || view.states.rules.automaton.isFull()) {
        return false;
      }
    }
    return true;
  }

  /** Makes every move that is possible from a node. */
  private void expand(SearchNode searchNode) {
    if (anyView(searchNode, viewState -> viewState.state.mayBeWrapper())) {
      moveAndVisit(
          searchNode,
          searchNode.route,
          state -> state.mayBeWrapper() ? state.asWrapper() : state,
          outline -> outline);
    }
    SearchNode container = withOnlyEnterableViews(searchNode);
    if (anyView(container, viewState -> viewState.state.isPair())) {
      visitPairItems(container);
      visitMembers(container, /* asPairsToo= */ false, name -> false);
    } else {
      visitElement(container);
      visitMembers(container, /* asPairsToo= */ shouldTryPairs(container), name -> false);
    }
  }

  /** Returns the node with null for each view in which the search does not look into the value. */
  private SearchNode withOnlyEnterableViews(SearchNode searchNode) {
    List<@Nullable ViewState> enterable = new ArrayList<>();
    for (int i = 0; i < views.size(); i++) {
      ViewState viewState = searchNode.viewStates.get(i);
      enterable.add(
          viewState != null && shouldEnter(views.get(i), viewState.state) ? viewState : null);
    }
    return new SearchNode(searchNode.route, enterable);
  }

  private boolean shouldEnter(ExploredView view, FieldState state) {
    return view.states.actions(0).mayShowMembers(state)
        && (descents.contains(Descent.SCALAR_COLUMNS)
            || !state.position.isScalarColumn()
            || state.isColumnOfForm(Column.Form.ARRAY));
  }

  private boolean shouldTryPairs(SearchNode array) {
    return descents.contains(Descent.PAIRS)
        && anyView(
            array,
            viewState ->
                viewState.state.recognisesPairs() && pairElementOf(viewState.outline) != null);
  }

  /** Visits the two items of a pair that is written as {@code ["name", value]}. */
  private void visitPairItems(SearchNode pair) {
    for (int index : new int[] {0, 1}) {
      moveAndVisit(
          pair,
          pair.route,
          state -> state.isPair() ? state.pairItem(index) : state.element(),
          SchemaOutline::element);
    }
  }

  private void visitElement(SearchNode array) {
    FieldRoute route = array.route;
    // In an array column, a lone value counts as an element, even if the schema has no array there.
    boolean isArrayColumn =
        anyView(array, viewState -> viewState.state.isColumnOfForm(Column.Form.ARRAY));
    moveAndVisit(
        array,
        new FieldRoute(
            route.namedPath(), /* goesBeyondNamedPath= */ true, route.isIndirect(), route.walk()),
        FieldState::element,
        outline -> outline.element() == null && isArrayColumn ? outline : outline.element());
  }

  /**
   * Visits a member for each kind of key and, if {@code asPairsToo}, a pair with that key as its
   * name.
   */
  private void visitMembers(
      SearchNode searchNode, boolean asPairsToo, Predicate<String> isSkipped) {
    if (!existsInAnyView(searchNode)) {
      return;
    }
    for (String key : keysToTry(searchNode, asPairsToo, isSkipped)) {
      FieldRoute memberRoute = routeToMember(searchNode, key);
      moveAndVisit(
          searchNode, memberRoute, state -> state.member(key), outline -> outline.member(key));
      if (asPairsToo) {
        moveAndVisit(
            searchNode,
            new FieldRoute(
                memberRoute.namedPath(),
                memberRoute.goesBeyondNamedPath(),
                /* isIndirect= */ true,
                memberRoute.walk()),
            state -> state.pair(List.of(key)),
            FieldStateExplorer::pairElementOf);
      }
    }
  }

  private List<String> keysToTry(
      SearchNode searchNode, boolean forPairs, Predicate<String> isSkipped) {
    Set<String> schemaKeys = new LinkedHashSet<>();
    searchNode.viewStates.stream()
        .filter(Objects::nonNull)
        .forEach(viewState -> schemaKeys.addAll(viewState.outline.keys()));

    // Dotted keys are tried only where any key can occur: as a pair's name, or where the schema
    // does not list the keys.
    boolean mayBeDotted =
        forPairs
            || anyView(
                searchNode, viewState -> viewState.outline.member(FieldState.UNNAMED_KEY) != null);
    return representativeKeys.keysOf(statesOf(searchNode), schemaKeys, mayBeDotted, isSkipped);
  }

  private static List<@Nullable FieldState> statesOf(SearchNode searchNode) {
    return mapEach(searchNode.viewStates, ViewState::state);
  }

  /** Makes one move in every view, queues the result if it is new, and tells the visitor. */
  private void moveAndVisit(
      SearchNode from,
      FieldRoute route,
      UnaryOperator<FieldState> move,
      Function<SchemaOutline, @Nullable SchemaOutline> moveOutline) {
    List<@Nullable ViewState> next =
        withoutSchemaInText(
            mapEach(from.viewStates, viewState -> tryMove(viewState, move, moveOutline)));
    SearchNode searchNode = new SearchNode(route.then(move), next);
    if (!existsInAnyView(searchNode) || !trySpendStep()) {
      return;
    }
    boolean isNew = seen.add(next);
    if (isNew) {
      queue.add(searchNode);
    }
    // Different named paths can lead to one state, as unnamed members of two json columns do. A
    // report must list each of those paths, so a move from a named path is visited even if its
    // state is not new.
    if ((isNew || !from.route.goesBeyondNamedPath()) && !isPairOrWrapper(searchNode)) {
      stoppedByVisitor = !visitor.visit(searchNode.route, statesOf(searchNode));
    }
  }

  /** A pair or a wrapper only holds values, so the visitor is not told of it. */
  private static boolean isPairOrWrapper(SearchNode searchNode) {
    return anyView(
        searchNode,
        viewState -> viewState.state.isPair() || viewState.state.isPairPart(PairRole.Part.WRAPPER));
  }

  /**
   * Drops the schema in all views if the value is a {@code json_text} or {@code line} column in any
   * of them, since no schema says what fields a string holds.
   */
  private static List<@Nullable ViewState> withoutSchemaInText(
      List<@Nullable ViewState> viewStates) {
    return anyOf(viewStates, viewState -> viewState.state.isTextWithFields())
        ? mapEach(viewStates, viewState -> new ViewState(viewState.state, SchemaOutline.ANY))
        : viewStates;
  }

  /**
   * Returns null if the schema has no such value, or if a record with it would go to quarantine.
   */
  private static @Nullable ViewState tryMove(
      ViewState viewState,
      UnaryOperator<FieldState> move,
      Function<SchemaOutline, @Nullable SchemaOutline> moveOutline) {
    SchemaOutline outline = moveOutline.apply(viewState.outline);
    try {
      return outline == null ? null : new ViewState(move.apply(viewState.state), outline);
    } catch (BadRecordException quarantined) {
      return null;
    }
  }

  /**
   * Returns the route to a member, labelled with the deepest path that any view's table names.
   * Everything within a pair keeps the pair's label.
   */
  private static FieldRoute routeToMember(SearchNode searchNode, String key) {
    FieldRoute route = searchNode.route;
    if (route.isIndirect()) {
      return route;
    }
    String path = route.namedPath();
    boolean beyond = true;
    for (ViewState viewState : searchNode.viewStates) {
      PathNode node = viewState == null ? null : viewState.state.node();
      try {
        PathNode.Match match = node == null ? null : node.match(key);
        if (match != null
            && beyond
            && (!match.goesBeyondNode() || match.node().path().length() > path.length())) {
          path = match.node().path();
          beyond = match.goesBeyondNode();
        }
      } catch (BadRecordException quarantined) {
        // The key is ambiguous in this view's table, so only another view can give it a label.
      }
    }
    boolean throughWrapper = beyond && hasListWrapperName(key);
    return new FieldRoute(path, beyond, throughWrapper, route.walk());
  }

  private static boolean hasListWrapperName(String key) {
    for (String name : key.split("\\.", -1)) {
      if (PairKeys.isListWrapperKey(name)) {
        return true;
      }
    }
    return false;
  }

  private static @Nullable SchemaOutline pairElementOf(SchemaOutline array) {
    SchemaOutline element = array.element();
    return element != null && element.mayBePair() ? element : null;
  }

  private static boolean existsInAnyView(SearchNode searchNode) {
    return anyView(searchNode, viewState -> true);
  }

  private static boolean anyView(SearchNode searchNode, Predicate<ViewState> test) {
    return anyOf(searchNode.viewStates, test);
  }

  // These two run for every move, where streams would take a third of the search's time.

  private static boolean anyOf(List<@Nullable ViewState> viewStates, Predicate<ViewState> test) {
    for (ViewState viewState : viewStates) {
      if (viewState != null && test.test(viewState)) {
        return true;
      }
    }
    return false;
  }

  /** Applies a function in each view that has the value, and gives null for the others. */
  private static <T> List<@Nullable T> mapEach(
      List<@Nullable ViewState> viewStates, Function<ViewState, @Nullable T> function) {
    List<@Nullable T> results = new ArrayList<>(viewStates.size());
    for (ViewState viewState : viewStates) {
      results.add(viewState == null ? null : function.apply(viewState));
    }
    return results;
  }
}
