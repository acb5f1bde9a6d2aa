package io.sluice.policy.report.diff;

import static java.util.Objects.requireNonNull;

import io.sluice.policy.view.View;
import io.sluice.schemas.format.RecordSchema;
import io.sluice.schemas.hiding.mask.HashScope;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.path.ColumnRestriction;
import io.sluice.schemas.hiding.path.ColumnVisibility;
import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.hiding.path.FieldRoute;
import io.sluice.schemas.hiding.path.FieldState;
import io.sluice.schemas.hiding.path.FieldTreatment;
import io.sluice.schemas.hiding.path.HidingRule;
import io.sluice.schemas.hiding.path.IndependentColumns;
import io.sluice.schemas.value.Column;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds what one view may reveal of a record and another view does not, leaving their row filters
 * aside. {@link ViewComparer} calls it in both directions, for the columns that a change gains and
 * loses.
 *
 * <p>It visits every class of fields that the two views' column policies can tell apart, and
 * compares what each view does there. A gain is reported by a label:
 *
 * <ul>
 *   <li>{@code client.ip}, for a path that is no longer blocked, or has a weaker or different mask;
 *   <li>{@code headers.*}, for fields beneath a path that the table does not name;
 *   <li>{@code **.password}, for a pattern of the other view that hides more than this view does;
 *   <li>{@code (key)} or {@code (undeclared fields)}, for content that is no column.
 * </ul>
 */
final class ColumnGains {
  private static final String UNDECLARED = "(undeclared fields)";

  private final View view;
  private final ColumnVisibility ownVisibility;
  private final ColumnVisibility otherVisibility;
  private final Set<String> nonColumnGains;
  private final boolean hasFewerNullValues;

  /** The patterns that the other view hides, with the likeliest causes of a gain first. */
  private final List<String> otherPatterns;

  /** The paths at which even a number is revealed further. */
  private final Set<String> gainedValuePaths = new LinkedHashSet<>();

  /**
   * The paths at which only strings are gained, as when the other view drops text that may hold a
   * hidden field.
   */
  private final Set<String> gainedTextPaths = new LinkedHashSet<>();

  /** The paths beneath which unnamed fields are gained. The empty path is the record itself. */
  private final Set<String> gainedUnnamedParents = new LinkedHashSet<>();

  private final Set<String> gainedPatterns = new LinkedHashSet<>();

  /**
   * The gains within name-value pairs and wrappers. They are reported only if no other field is
   * gained.
   */
  private final Set<String> indirectGains = new LinkedHashSet<>();

  private boolean stopsAtFirstGain;
  private boolean hasGain;

  private ColumnGains(View view, Optional<View> other) {
    this(
        view,
        other,
        view.visibility(),
        other
            .map(View::visibility)
            .orElseGet(() -> view.visibility().withProjection(ColumnRestriction.SHOW_NOTHING)));
  }

  /** The visibilities are those of the views, or of one of their {@link IndependentColumns}. */
  private ColumnGains(
      View view,
      Optional<View> other,
      ColumnVisibility ownVisibility,
      ColumnVisibility otherVisibility) {
    this.view = view;
    this.ownVisibility = ownVisibility;
    this.otherVisibility = otherVisibility;
    otherPatterns =
        this.otherVisibility
            .projection()
            .allRules()
            .filter(HidingRule::isPattern)
            .map(HidingRule::path)
            .distinct()
            // A pattern that both views have is the least likely cause of a gain.
            .sorted(Comparator.comparing(pattern -> hasRuleFor(view, pattern)))
            .toList();
    hasFewerNullValues =
        other.isPresent()
            && !view.table()
                .structure()
                .nullValues()
                .containsAll(other.get().table().structure().nullValues());
    nonColumnGains = nonColumnContent(view);
    other.ifPresent(otherView -> nonColumnGains.removeAll(nonColumnContent(otherView)));
  }

  /**
   * Returns the labels of what {@code view} may reveal and {@code other} does not. The list is
   * empty only if it is proven that there is nothing. An empty view means no access.
   *
   * @param cache the gained fields of each pair of visibilities that has been compared so far
   */
  static List<String> find(
      Optional<View> view, Optional<View> other, Map<List<ColumnVisibility>, List<String>> cache) {
    if (view.isEmpty()) {
      return List.of();
    }
    ColumnGains gains = new ColumnGains(view.get(), other);
    Set<String> gainedFields = new LinkedHashSet<>();
    for (ColumnGains part : gains.parts(other)) {
      gainedFields.addAll(
          cache.computeIfAbsent(part.cacheKey(), unused -> part.findGainedFields()));
    }
    List<String> found = gains.inTableOrder(gainedFields);
    if (other.isPresent() && gains.matchesMoreFieldsThan(other.get())) {
      String format = view.get().table().format().name();
      found.add(
          "(fields matched by the "
              + Character.toUpperCase(format.charAt(0))
              + format.substring(1)
              + " schema)");
    }
    found.addAll(gains.nonColumnGains);
    return List.copyOf(found);
  }

  /**
   * Returns whether {@link #find} would return nothing. It is quicker, as it stops at the first
   * gain.
   */
  static boolean isEmpty(View view, View other, Map<List<ColumnVisibility>, Boolean> cache) {
    ColumnGains gains = new ColumnGains(view, Optional.of(other));
    return gains.nonColumnGains.isEmpty()
        && !gains.matchesMoreFieldsThan(other)
        && gains.parts(Optional.of(other)).stream()
            .allMatch(
                part -> cache.computeIfAbsent(part.cacheKey(), unused -> part.gainsNoField()));
  }

  /** Returns smaller comparisons that together find the same fields, or else just this one. */
  private List<ColumnGains> parts(Optional<View> other) {
    List<IndependentColumns.Part> parts =
        ownVisibility.equals(otherVisibility)
            ? List.of()
            : IndependentColumns.split(ownVisibility, otherVisibility);
    return parts.isEmpty()
        ? List.of(this)
        : parts.stream()
            .map(part -> new ColumnGains(view, other, part.one(), part.other()))
            .toList();
  }

  private List<ColumnVisibility> cacheKey() {
    return List.of(ownVisibility, otherVisibility);
  }

  private boolean gainsNoField() {
    stopsAtFirstGain = true;
    return findGainedFields().isEmpty();
  }

  private List<String> findGainedFields() {
    // Nothing is gained over the same view, or over one of the same table that hides nothing.
    if (ownVisibility.equals(otherVisibility)
        || ownVisibility
            .withProjection(ColumnRestriction.SHOW_EVERYTHING)
            .equals(otherVisibility)) {
      return List.of();
    }
    view.table().paths().columns().values().stream()
        .filter(this::gainsMoreThanItsParts)
        .forEach(request -> gainedValuePaths.add(request.name()));
    boolean exploredAll = explore(/* throughWrappers= */ false);
    if (exploredAll
        && labelsInTableOrder().isEmpty()
        && ownVisibility.mayGainOnlyInWrappers(otherVisibility)) {
      exploredAll = explore(/* throughWrappers= */ true) || !indirectGains.isEmpty();
    }
    List<String> labels = labelsInTableOrder();
    if (!exploredAll) {
      labels.add("(patterns that are too many to compare)");
    }
    return labels;
  }

  /**
   * Finds the two gains in a layout's {@code request} that its parts do not show. A view that
   * treats a part differently from the whole gets no request that has no parts, such as a TLS
   * hello, so one that treats them alike gains those. And a mask on the whole can hide more than
   * the same mask on each part, as {@code drop_query} does the protocol.
   */
  private boolean gainsMoreThanItsParts(Column request) {
    if (request.partNames().isEmpty()) {
      return false;
    }
    ColumnVisibility own = ownVisibility;
    FieldTreatment whole = own.treatment(request.name());
    Predicate<ColumnVisibility> treatsPartsAlike =
        visibility ->
            request.partNames().stream()
                .allMatch(
                    part ->
                        visibility.treatment(part).equals(visibility.treatment(request.name())));
    boolean losesMaskOnWhole =
        otherVisibility.treatment(request.name()).isMasked()
            && !whole.isMasked()
            && request.partNames().stream().anyMatch(part -> own.treatment(part).isMasked());
    return losesMaskOnWhole
        || (whole.shown() && treatsPartsAlike.test(own) && !treatsPartsAlike.test(otherVisibility));
  }

  /**
   * Records the gains, and returns whether the search was complete. In wrappers, one gain is
   * enough.
   */
  private boolean explore(boolean throughWrappers) {
    return ColumnVisibility.exploreTogether(
        ownVisibility,
        otherVisibility,
        throughWrappers,
        actions ->
            (route, states) -> {
              recordGain(route, states, actions);
              return !(hasGain && (throughWrappers || stopsAtFirstGain));
            });
  }

  /**
   * Reports each gain once. For example, if {@code body.ip} is gained, then the strings at {@code
   * body} that might hold it are not listed as well.
   */
  private List<String> labelsInTableOrder() {
    Set<String> labels = new LinkedHashSet<>(gainedValuePaths);
    for (String path : gainedTextPaths) {
      if (gainedPatterns.isEmpty()
          && gainedValuePaths.stream().noneMatch(below -> below.startsWith(path + "."))) {
        labels.add(path);
      }
    }
    for (String parent : gainedUnnamedParents) {
      if (!labels.contains(parent)) {
        labels.add(parent.isEmpty() ? UNDECLARED : parent + ".*");
      }
    }
    labels.addAll(gainedPatterns);
    return inTableOrder(labels.isEmpty() ? indirectGains : labels);
  }

  private List<String> inTableOrder(Set<String> labels) {
    List<String> sorted = new ArrayList<>(labels);
    if (sorted.size() < 2) {
      return sorted;
    }
    Map<String, Integer> order = new HashMap<>();
    view.table().paths().nodes().forEach(node -> order.put(node.path(), node.id()));
    sorted.sort(
        Comparator.comparing(
            path -> order.getOrDefault(path.replaceFirst("\\.\\*$", ""), Integer.MAX_VALUE)));
    return sorted;
  }

  /**
   * Compares the views at one class of fields, and records any gain. Both lists have this view
   * first and the other second. A state is null if its view cannot show the field.
   */
  private void recordGain(
      FieldRoute route, List<@Nullable FieldState> states, List<FieldActions> actions) {
    FieldState ownState = states.get(0);
    FieldState otherState = states.get(1);
    if (ownState == null) {
      return;
    }
    IntPredicate gainsKind =
        kind -> revealsMore(actions.get(0), ownState, actions.get(1), otherState, kind);
    boolean gainsValue = gainsKind.test(FieldActions.KIND_SCALAR);
    if (!gainsValue
        && !gainsKind.test(FieldActions.KIND_STRING)
        && !gainsKind.test(FieldActions.KIND_JSON_TEXT)) {
      return;
    }
    boolean isColumn = ownState.isDeclared() || (otherState != null && otherState.isDeclared());
    if (!isColumn && nonColumnGains.contains(UNDECLARED)) {
      // That label already covers this field.
      return;
    }
    hasGain = true;
    Optional<String> pattern =
        gainsValue && route.goesBeyondNamedPath()
            ? otherPatterns.stream().filter(route::isMatchedBy).findFirst()
            : Optional.empty();
    String pathLabel = route.namedPath().isEmpty() ? UNDECLARED : route.namedPath();
    if (route.isIndirect()) {
      indirectGains.add(pattern.orElse(pathLabel));
    } else if (pattern.isPresent()) {
      gainedPatterns.add(pattern.get());
    } else if (!gainsValue) {
      gainedTextPaths.add(pathLabel);
    } else if (route.goesBeyondNamedPath()) {
      gainedUnnamedParents.add(route.namedPath());
    } else {
      gainedValuePaths.add(route.namedPath());
    }
  }

  /** Whether this view may reveal more than the other of one kind of value, such as a string. */
  private boolean revealsMore(
      FieldActions own,
      FieldState ownState,
      FieldActions other,
      @Nullable FieldState otherState,
      int kind) {
    byte action = own.actionFor(ownState, kind);
    if (otherState != null
        && otherState.isColumnOfForm(Column.Form.PAIRS)
        && !ownState.isColumnOfForm(Column.Form.PAIRS)
        && own.mayShowMembers(ownState)
        && other.actionFor(otherState, FieldActions.KIND_CONTAINER) == FieldActions.ENTER) {
      // Only a pairs column recognises a pair that is not in a list. The other view may hide such
      // a pair by its name, where this view shows it as an ordinary object.
      return true;
    } else if (otherState == null || action == FieldActions.DROP) {
      return action != FieldActions.DROP;
    }
    if (other.hasDeepMask()
        && other.keyTreatment(otherState).isMasked()
        && !own.keyTreatment(ownState).revealsNoMoreThan(other.keyTreatment(otherState))) {
      // The other view leaves out the members whose keys hold a finding.
      return true;
    }
    byte otherAction = other.actionFor(otherState, kind);
    if (action == FieldActions.ENTER || otherAction == FieldActions.ENTER) {
      // ENTER means that a view looks into the JSON in this string. The fields of that JSON are
      // compared when they are visited.
      return action != otherAction && otherAction != FieldActions.COPY;
    }
    // A mask makes each of the table's null_values null, and shows it once it has left that list.
    if (action == FieldActions.MASK && otherAction == FieldActions.MASK && hasFewerNullValues) {
      return true;
    }
    if (action == FieldActions.MASK
        && revealsMoreOfAHiddenTime(
            own.effectiveTreatment(ownState, kind), other.effectiveTreatment(otherState, kind))) {
      return true;
    }
    // One mask gives different results for a whole text and for each element of a list in it.
    return (otherAction == FieldActions.MASK
            && ownState.splitsTextIntoElements() != otherState.splitsTextIntoElements())
        || !own.effectiveTreatment(ownState, kind)
            .revealsNoMoreThan(other.effectiveTreatment(otherState, kind));
  }

  /**
   * A mask that rotates shows which rows share a period. With {@code birthday} blocked, a hash that
   * starts to rotate by each day of that column is a pseudonym of the birthday.
   */
  private boolean revealsMoreOfAHiddenTime(FieldTreatment own, FieldTreatment other) {
    List<Mask> ownSteps = Mask.Chain.stepsOf(requireNonNull(own.mask()));
    List<Mask> otherSteps = other.mask() == null ? List.of() : Mask.Chain.stepsOf(other.mask());
    // A scrub shows the period only of the rows in which it finds something, so it accounts for no
    // other step.
    List<HashScope.Rotation> known =
        otherSteps.stream()
            .skip(Math.max(0, otherSteps.size() - 1))
            .filter(last -> !(last instanceof Mask.Scrub))
            .flatMap(Mask::rotations)
            .toList();
    return IntStream.range(0, ownSteps.size())
        .filter(i -> i >= otherSteps.size() || !ownSteps.get(i).equals(otherSteps.get(i)))
        .boxed()
        .flatMap(i -> ownSteps.get(i).rotations())
        .filter(rotation -> known.stream().noneMatch(shown -> shown.liesWithin(rotation)))
        .anyMatch(
            rotation -> !otherVisibility.treatment(rotation.column()).equals(FieldTreatment.CLEAR));
  }

  private static boolean hasRuleFor(View view, String path) {
    return view.projection().allRules().anyMatch(rule -> rule.path().equals(path));
  }

  private static Set<String> nonColumnContent(View view) {
    Set<String> labels = new LinkedHashSet<>();
    if (view.showsUndeclared()) {
      labels.add(UNDECLARED);
    }
    labels.addAll(TableKeyEffect.addedContent(view.table()));
    return labels;
  }

  /**
   * Whether a change of schema may show more although the columns are the same. Avro aliases,
   * Protobuf field numbers and fields within map values are no columns, but decide which fields a
   * path matches. A new name may show another field. A name that is gone matters too if this view
   * shows undeclared fields or the other has patterns, as a rule may have hidden a field by that
   * name.
   */
  private boolean matchesMoreFieldsThan(View other) {
    Set<String> ownNames = schemaNamesBesideColumns(view);
    Set<String> otherNames = schemaNamesBesideColumns(other);
    return !otherNames.containsAll(ownNames)
        || ((view.showsUndeclared() || !otherPatterns.isEmpty())
            && !ownNames.containsAll(otherNames));
  }

  private static Set<String> schemaNamesBesideColumns(View view) {
    return view.table().format().schema().map(RecordSchema::nonColumnNames).orElse(Set.of());
  }
}
