package io.sluice.schemas.hiding.path;

import static java.util.Objects.requireNonNull;

import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.PathNode;
import io.sluice.schemas.value.row.TableStructure;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Creates and owns the {@link FieldState}s of one table under a list of projections, and computes
 * the moves between them. A reader starts at {@link #root}, and gets its decisions from {@link
 * #actions}. All projections share the states, so a record is walked only once.
 *
 * <p>States are created as records need them. Many patterns and unusual keys can make very many, so
 * there are two limits. Past the soft one, {@link #hasTooManyStates} asks the owner to replace this
 * object. At four times that number, the record in hand is refused as too large.
 *
 * <p>A <em>pair</em> is an array element such as <code>{"name":"Host","value":"a"}</code>. It has
 * two paths, as an ordinary element and as a member named {@code Host}, and the rules on both
 * apply. A <em>wrapper</em> is an object such as <code>{"stringValue":"a"}</code> around a value.
 *
 * <p>Not thread-safe: each engine has its own.
 */
public final class FieldStates {
  /** Real policies need a few hundred states, besides those for the table's own paths. */
  private static final int BASE_STATE_LIMIT = 20_000;

  // Keys come from records, so the caches of moves by key must be bounded.
  private static final int MAX_CACHED_KEYS = 20_000;
  private static final int MAX_CACHED_KEY_LENGTH = 128;

  private record StateKey(
      ColumnPosition position, RuleProgress progress, @Nullable PairRole pairRole) {}

  final CompiledRules rules;
  final boolean recognisesPairs;
  private final TableStructure structure;
  private final List<Projection> projections;
  private final @Nullable FieldActions[] actions;
  private final Map<ColumnRestriction, Integer> policyIndexes = new LinkedHashMap<>();
  private final ColumnPositions columnPositions;
  private final Map<StateKey, FieldState> statesByKey = new HashMap<>();
  private final List<FieldState> statesById = new ArrayList<>();
  private final boolean hasAllowedColumns;
  private final int softStateLimit;
  private final FieldState root;
  private int cachedKeyCount;
  private boolean overSoftLimit;

  public FieldStates(TableStructure structure, List<Projection> projections) {
    this(structure, projections, EnumSet.allOf(HidingFeature.class));
  }

  FieldStates(TableStructure structure, List<Projection> projections, Set<HidingFeature> features) {
    this.structure = structure;
    this.projections = projections;
    recognisesPairs = features.contains(HidingFeature.PAIRS);
    actions = new FieldActions[projections.size()];
    projections.stream()
        .flatMap(Projection::restrictions)
        .forEach(policy -> policyIndexes.putIfAbsent(policy, policyIndexes.size()));
    columnPositions =
        new ColumnPositions(
            policyIndexes.keySet().stream().map(ColumnRestriction::allowedColumns).toList(),
            structure.keepUndeclared(),
            !features.contains(HidingFeature.UNDECLARED_IN_SCALAR_COLUMNS));
    rules =
        new CompiledRules(
            structure.paths(),
            List.copyOf(policyIndexes.keySet()),
            features.contains(HidingFeature.WRAPPERS));
    hasAllowedColumns =
        policyIndexes.keySet().stream().anyMatch(policy -> policy.allowedColumns().isPresent());
    softStateLimit = BASE_STATE_LIMIT + 8 * structure.paths().nodes().size();
    root = intern(columnPositions.at(structure.paths().root()), rules.start, null);
  }

  public TableStructure structure() {
    return structure;
  }

  /** Returns the state of the record itself. */
  public FieldState root() {
    return root;
  }

  public int projectionCount() {
    return projections.size();
  }

  /** Returns the actions of the projection at this index in the list given to the constructor. */
  public FieldActions actions(int projectionIndex) {
    FieldActions known = actions[projectionIndex];
    if (known == null) {
      known = new FieldActions(this, projections.get(projectionIndex));
      actions[projectionIndex] = known;
    }
    return known;
  }

  /**
   * Whether the soft limit is passed, so that the owner should replace this object before the next
   * record.
   */
  public boolean hasTooManyStates() {
    return overSoftLimit;
  }

  /**
   * Whether the policies leave alone all that lies under a top-level key that starts with this
   * name. With only {@code client.ip} blocked, that holds for {@code url}, and not for {@code
   * client}.
   */
  boolean leavesAlone(String topLevelName) {
    return !hasAllowedColumns
        && !topLevelName.contains(".")
        && !rules.concernTopLevelName(topLevelName);
  }

  int policyIndexOf(ColumnRestriction policy) {
    return requireNonNull(policyIndexes.get(policy));
  }

  /** Returns the state that is packed in a {@link FieldActions#slot}. */
  public FieldState stateOfSlot(int slot) {
    return statesById.get(slot / 4);
  }

  ColumnPosition positionOf(PathNode node) {
    return columnPositions.at(node);
  }

  ColumnPosition step(ColumnPosition from, String name, boolean startsKey) {
    return columnPositions.afterName(from, name, startsKey);
  }

  FieldState member(FieldState parent, String key) {
    String[] names = splitKey(key);
    ColumnPosition position = follow(parent.position, names);
    RuleProgress progress = follow(parent.progress, names);
    PairRole pairRole = parent.pairRole;
    if (parent.isColumnOfForm(Column.Form.ARRAY) && PairKeys.isWrapperKey(key)) {
      // In an array column, what a wrapper holds is still the array or its element. So it keeps the
      // parent's position and rules, besides the rules that spell out the wrapper's key.
      RuleProgress arrayProgress =
          pairRole == null ? parent.progress : parent.progress.merge(pairRole.progressByName());
      return intern(
          parent.position,
          follow(arrayProgress.withoutMatchedRules(rules.maskRules), names).merge(arrayProgress),
          null);
    } else if (pairRole != null && parent.isPair()) {
      if (PairKeys.isNameOrValueKey(key)) {
        return pairPart(
            pairRole, position, progress, PairKeys.isValueKey(key), /* inListForm= */ false);
      }
      return intern(
          pairRole.positions() == null ? position : pairRole.positions().otherMembers(),
          progress,
          null);
    } else if (pairRole != null && parent.isPairPart(PairRole.Part.WRAPPER)) {
      // A mask on the pair's name applies to the wrapper's one member.
      progress =
          progress.withMatchedRules(
              RuleProgress.intersection(pairRole.progressByName().matchedRules(), rules.maskRules));
      if (PairKeys.isWrapperKey(key)) {
        return pairValue(
            position,
            progress,
            pairRole,
            pairRole.progressByName().withoutMatchedRules(rules.maskRules),
            false);
      }
    }
    return intern(position, progress, null);
  }

  /** Returns a state with the position and pair role of {@code state}, and the rules of both. */
  FieldState merge(FieldState state, FieldState other) {
    if (state.equals(other)) {
      return state;
    }
    PairRole role = state.pairRole;
    return intern(
        state.position,
        state.progress.merge(other.progress),
        role == null
            ? null
            : role.withPart(
                role.part(), role.ownProgress().merge(other.progress), role.inListForm()));
  }

  /**
   * Returns the state of an element that is not a pair. A mask on an array column passes to its
   * elements. In a {@code pairs} column, such an element lies where an unnamed member would.
   */
  FieldState element(FieldState array) {
    return element(array, array.isColumnOfForm(Column.Form.ARRAY));
  }

  FieldState element(FieldState array, boolean inheritsMasks) {
    BitSet masks =
        inheritsMasks
            ? RuleProgress.intersection(array.progress.matchedRules(), rules.maskRules)
            : new BitSet();
    return intern(
        array.isColumnOfForm(Column.Form.PAIRS) ? unnamedMemberPosition(array) : array.position,
        rules.afterElement(array.progress.withoutMatchedRules(masks)).withMatchedRules(masks),
        null);
  }

  /**
   * Returns the state of an element that is a pair. A block on its name removes the whole element,
   * while a mask on its name applies only to its value.
   */
  FieldState pair(FieldState array, List<String> names) {
    RuleProgress progressByName = follow(array.progress, splitKey(names.get(0)));
    for (String name : names.subList(1, names.size())) {
      progressByName = progressByName.merge(follow(array.progress, splitKey(name)));
    }
    RuleProgress progress =
        withoutAnyMemberMasks(progressByName, rules.afterElement(array.progress))
            .blockedBy(progressByName.policiesHidingAncestor())
            .blockedBy(rules.blockingPolicies(progressByName.matchedRules()));
    PairRole.PairPositions positions =
        array.isColumnOfForm(Column.Form.PAIRS) ? positionsInPairsColumn(array, names) : null;
    return intern(
        positions == null ? array.position : pairPosition(positions.value()),
        progress,
        new PairRole(PairRole.Part.PAIR, progressByName, progress, false, positions));
  }

  /**
   * A pair with several names is none of the columns, so its value lies where an unnamed member
   * would.
   */
  private PairRole.PairPositions positionsInPairsColumn(FieldState array, List<String> names) {
    ColumnPosition value =
        names.size() == 1
            ? follow(array.position, splitKey(names.get(0)))
            : unnamedMemberPosition(array);
    return new PairRole.PairPositions(value, unnamedMemberPosition(array));
  }

  FieldState pairItem(FieldState pair, int index) {
    return pairPart(
        requireNonNull(pair.pairRole),
        pair.position,
        rules.afterElement(pair.progress),
        /* isValue= */ index == 1,
        /* inListForm= */ true);
  }

  FieldState asWrapper(FieldState value) {
    PairRole role = requireNonNull(value.pairRole);
    return intern(
        value.position,
        role.ownProgress()
            .merge(
                role.progressByName()
                    .withoutMatchedRules(
                        RuleProgress.difference(rules.maskRules, rules.deepRules))),
        role.withPart(PairRole.Part.WRAPPER, role.ownProgress(), false));
  }

  /** Returns the position of a member whose key the table does not name. */
  ColumnPosition unnamedMemberPosition(FieldState parent) {
    PairRole.PairPositions positions =
        parent.isPair() ? requireNonNull(parent.pairRole).positions() : null;
    return positions != null
        ? positions.otherMembers()
        : step(parent.position, FieldState.UNNAMED_KEY, true);
  }

  FieldState cacheIfRoom(Map<String, FieldState> byKey, String key, FieldState state) {
    if (cachedKeyCount < MAX_CACHED_KEYS && key.length() <= MAX_CACHED_KEY_LENGTH) {
      cachedKeyCount++;
      byKey.put(key, state);
    }
    return state;
  }

  /**
   * Returns the position of a pair and of its name in a {@code pairs} column. A policy allows those
   * if it allows any part of the pair's value, and they are kept if any part of it is.
   */
  private ColumnPosition pairPosition(ColumnPosition value) {
    BitSet denied = (BitSet) value.deniedByPolicies().clone();
    Stream.ofNullable(value.node())
        .flatMap(PathNode::descendants)
        .forEach(below -> denied.and(positionOf(below).deniedByPolicies()));
    boolean isDeclared = value.declared() || (value.node() != null && value.node().isDeclared());
    return new ColumnPosition(null, isDeclared, isDeclared, denied);
  }

  private static String[] splitKey(String key) {
    return key.split("\\.", -1);
  }

  private ColumnPosition follow(ColumnPosition from, String[] names) {
    ColumnPosition position = from;
    for (int i = 0; i < names.length; i++) {
      position = step(position, names[i], i == 0);
    }
    return position;
  }

  private RuleProgress follow(RuleProgress from, String[] names) {
    RuleProgress progress = from;
    for (int i = 0; i < names.length; i++) {
      progress = rules.afterName(progress, names[i], i == names.length - 1);
    }
    return progress;
  }

  /** Returns the state of a pair's name or of its value. */
  private FieldState pairPart(
      PairRole pair,
      ColumnPosition position,
      RuleProgress progress,
      boolean isValue,
      boolean inListForm) {
    RuleProgress ownProgress = withoutAnyMemberMasks(pair.progressByName(), progress);
    if (isValue) {
      return pairValue(position, ownProgress, pair, pair.progressByName(), inListForm);
    }
    PairRole nameRole =
        inListForm ? new PairRole(PairRole.Part.NAME, ownProgress, ownProgress, true, null) : null;
    return intern(position, ownProgress, nameRole);
  }

  /**
   * Removes the masks that end in a lone star and that already match the pair by its name. Under
   * {@code headers.*: hash}, only a pair's value is hashed, although the star also matches the pair
   * as an element, and its keys.
   */
  private RuleProgress withoutAnyMemberMasks(RuleProgress progressByName, RuleProgress progress) {
    return progress.withoutMatchedRules(
        RuleProgress.intersection(progressByName.matchedRules(), rules.anyMemberMaskRules));
  }

  private FieldState pairValue(
      ColumnPosition ordinaryPosition,
      RuleProgress ownProgress,
      PairRole pair,
      RuleProgress progressByName,
      boolean inListForm) {
    return intern(
        pair.positions() == null ? ordinaryPosition : pair.positions().value(),
        ownProgress.merge(progressByName),
        new PairRole(
            PairRole.Part.VALUE, progressByName, ownProgress, inListForm, pair.positions()));
  }

  /** Returns the one state with these parts, and creates it if it is new. */
  private FieldState intern(
      ColumnPosition position, RuleProgress progress, @Nullable PairRole pairRole) {
    if (statesByKey.size() > 4L * softStateLimit) {
      throw new BadRecordException(
          BadRecordException.Reason.TOO_LARGE,
          "its keys match the policy's patterns in too many different ways");
    }
    return statesByKey.computeIfAbsent(
        new StateKey(position, progress, pairRole),
        unused -> {
          overSoftLimit = statesById.size() > softStateLimit;
          statesById.add(new FieldState(this, statesById.size(), position, progress, pairRole));
          return statesById.get(statesById.size() - 1);
        });
  }
}
