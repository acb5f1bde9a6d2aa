package io.sluice.schemas.hiding.path;

import static java.util.Objects.requireNonNull;

import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.mask.Masker;
import io.sluice.schemas.hiding.mask.QuickMask;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.Utf8;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Tells a format's reader what one projection does with a value: {@link #DROP}, {@link #COPY},
 * {@link #MASK} or {@link #ENTER}. The rules for nested values and for text live here, so that all
 * formats follow the same ones.
 *
 * <p>The action depends on the value's {@link FieldState} and on its kind. With {@code body.ip}
 * blocked, the {@code json} column {@code body} gets these:
 *
 * <pre>
 * {"body":7}                  KIND_SCALAR      COPY
 * {"body":{"ip":"x"}}         KIND_CONTAINER   ENTER, and then DROP for ip
 * {"body":"{\"ip\":\"x\"}"}   KIND_JSON_TEXT   DROP
 * {"body":"ip=x"}             KIND_STRING      DROP, as the text may hold the field
 * </pre>
 *
 * <p>Each action is computed on first use and then read from an array. Not thread-safe: an instance
 * belongs to one {@link FieldStates}.
 */
public final class FieldActions {
  /** A number or a boolean. */
  public static final int KIND_SCALAR = 0;

  /** A string that does not look like JSON. */
  public static final int KIND_STRING = 1;

  /** A string that starts like JSON with members: see {@link #kindOfText}. */
  public static final int KIND_JSON_TEXT = 2;

  /** An object, an array or null. */
  public static final int KIND_CONTAINER = 3;

  // Actions start at 1, because 0 in actionsBySlot means "not computed yet".
  public static final byte DROP = 1;
  public static final byte COPY = 2;
  public static final byte MASK = 3;

  /**
   * Keep the object, the array, or the JSON or line in the text, and decide on each of its members.
   */
  public static final byte ENTER = 4;

  private final FieldStates states;
  private final Projection projection;
  private final IdentityHashMap<ColumnRestriction, Integer> policyIndexes = new IdentityHashMap<>();
  private final Map<FieldState, Boolean> hidesNamedPathCache = new HashMap<>();
  private final Map<FieldState, Boolean> masksEachElementCache = new HashMap<>();
  private final Map<FieldState, FieldTreatment> keyTreatments = new HashMap<>();
  private final boolean hasDeepMask;
  private byte[] actionsBySlot = new byte[0];
  private @Nullable QuickMask[] quickMasksBySlot = new QuickMask[0];
  private @Nullable FieldTreatment[] treatmentsByStateId = new FieldTreatment[0];

  FieldActions(FieldStates states, Projection projection) {
    this.states = states;
    this.projection = projection;
    hasDeepMask = projection.allRules().anyMatch(rule -> rule.treatment().isDeep());
    projection
        .restrictions()
        .forEach(policy -> policyIndexes.put(policy, states.policyIndexOf(policy)));
  }

  /**
   * Returns {@link #KIND_JSON_TEXT} if the text starts like an object, a list of objects or a list
   * of pairs, and otherwise {@link #KIND_STRING}. So <code>{"a"</code>, <code>[{</code> and {@code
   * [["Host"} count as JSON, and {@code [1]} and {@code ["a"]} do not. Leading spaces, quotes,
   * backslashes and a byte-order mark are skipped, so that they cannot disguise JSON.
   */
  public static int kindOfText(byte[] text, int start, int end) {
    int openBrackets = 0;
    for (int at = start; at < end; at++) {
      switch (text[at]) {
        case '{' -> {
          return KIND_JSON_TEXT;
        }
        case '[' -> openBrackets++;
        case '"' -> {
          if (openBrackets > 1) {
            return KIND_JSON_TEXT;
          }
        }
        case ' ', '\t', '\r', '\n', '\\', (byte) 0xEF, (byte) 0xBB, (byte) 0xBF -> {}
        default -> {
          return KIND_STRING;
        }
      }
    }
    return KIND_STRING;
  }

  /**
   * Like {@link #kindOfText}, for a field of bytes. Binary data may start with a brace by chance,
   * so it counts as JSON only if it is valid UTF-8 or its second byte is a quote.
   */
  public static int kindOfBytes(byte[] bytes, int start, int end) {
    return kindOfText(bytes, start, end) == KIND_JSON_TEXT
            && ((end - start > 1 && bytes[start + 1] == '"')
                || Utf8.firstInvalid(bytes, start, end) < 0)
        ? KIND_JSON_TEXT
        : KIND_STRING;
  }

  /**
   * Packs a state and one of the four kinds into one number, which a reader can keep and use for
   * every projection.
   */
  public static int slot(FieldState state, int kind) {
    return state.id() * 4 + kind;
  }

  public byte actionFor(FieldState state, int kind) {
    return actionForSlot(slot(state, kind));
  }

  public byte actionForSlot(int slot) {
    byte known = slot < actionsBySlot.length ? actionsBySlot[slot] : 0;
    return known != 0 ? known : computeAction(slot);
  }

  /** Returns the mask of a slot whose action is {@link #MASK}. */
  public Mask maskForSlot(int slot) {
    return requireNonNull(scalarTreatment(states.stateOfSlot(slot)).mask());
  }

  /** Returns the quick form of {@link #maskForSlot}. Every call must bring the same masker. */
  public QuickMask quickMaskForSlot(int slot, Masker masker) {
    QuickMask known = slot < quickMasksBySlot.length ? quickMasksBySlot[slot] : null;
    if (known == null) {
      known =
          states.stateOfSlot(slot).splitsTextIntoElements()
              ? QuickMask.NONE
              : masker.quickFormOf(maskForSlot(slot));
      quickMasksBySlot = Arrays.copyOf(quickMasksBySlot, actionsBySlot.length);
      quickMasksBySlot[slot] = known;
    }
    return known;
  }

  /**
   * Like {@link #treatment}, for a value with no members. In an array column, such a value is
   * treated as an element even if it stands alone.
   */
  public FieldTreatment scalarTreatment(FieldState state) {
    return treatment(scalarState(state));
  }

  /**
   * Returns what the policies say of a state. A value may be dropped all the same, for example
   * because it is undeclared; {@link #effectiveTreatment} accounts for that.
   */
  public FieldTreatment treatment(FieldState state) {
    if (state.id() >= treatmentsByStateId.length) {
      treatmentsByStateId = Arrays.copyOf(treatmentsByStateId, state.id() * 2 + 8);
    }
    FieldTreatment known = treatmentsByStateId[state.id()];
    if (known == null) {
      known = treatmentAssumingBlocked(state, policyIndex -> false, () -> {});
      treatmentsByStateId[state.id()] = known;
    }
    return known;
  }

  /**
   * Returns what really becomes of one kind of value: blocked if its action is {@link #DROP}, and
   * otherwise what the policies say.
   */
  public FieldTreatment effectiveTreatment(FieldState state, int kind) {
    if (actionFor(state, kind) == DROP) {
      return FieldTreatment.BLOCKED;
    }
    return kind == KIND_CONTAINER ? treatment(state) : scalarTreatment(state);
  }

  /** Whether any policy of this projection has a deep {@code scrub}. */
  public boolean hasDeepMask() {
    return hasDeepMask;
  }

  /**
   * Returns what becomes of the key of a member that is shown, or of a pair's name. It is clear,
   * unless every role that shows the member has it beneath a deep {@code scrub}. The member is then
   * left out if that mask finds anything in the key.
   */
  public FieldTreatment keyTreatment(FieldState member) {
    return keyTreatments.computeIfAbsent(
        member,
        unused ->
            projection.combine(
                policy -> {
                  int policyIndex = requireNonNull(policyIndexes.get(policy));
                  boolean isShown =
                      !member.position.deniedByPolicies().get(policyIndex)
                          && states
                              .rules
                              .treatment(
                                  policyIndex, member.progress, /* isAddress= */ false, () -> {})
                              .shown();
                  return isShown
                      ? states.rules.keyTreatment(
                          policyIndex,
                          member.isPair()
                              ? requireNonNull(member.pairRole).progressByName()
                              : member.progress,
                          /* isNamed= */ member.node() != null && !member.isPair())
                      : FieldTreatment.BLOCKED;
                },
                () -> {}));
  }

  public boolean showsUndeclared() {
    return states.structure().keepUndeclared() && treatment(states.root()).shown();
  }

  /** Whether any member or element of a container in this state could be shown. */
  public boolean mayShowMembers(FieldState state) {
    byte action = actionFor(state, KIND_CONTAINER);
    return action == COPY || action == ENTER;
  }

  /** Whether some path that the table names beneath this state is blocked or masked. */
  public boolean hidesNamedPathBeneath(FieldState state) {
    Boolean known = hidesNamedPathCache.get(state);
    if (known == null) {
      known =
          anyStateBeneath(
              state, this::namedMembers, member -> !treatment(member).equals(FieldTreatment.CLEAR));
      hidesNamedPathCache.put(state, known);
    }
    return known;
  }

  /**
   * Whether a list is masked, and its elements would get that same mask if it were passed on to
   * them. It is false if another rule on the elements blocks them or masks them differently.
   */
  public boolean masksEachElement(FieldState list) {
    return actionFor(list, KIND_CONTAINER) == MASK
        && masksEachElementCache.computeIfAbsent(
            list,
            unused ->
                treatment(states.element(list, /* inheritsMasks= */ true)).equals(treatment(list)));
  }

  boolean hasMaskConflict(FieldState state) {
    boolean[] found = {false};
    treatmentAssumingBlocked(state, policyIndex -> false, () -> found[0] = true);
    return found[0] && state.position.kept();
  }

  private byte computeAction(int slot) {
    FieldState state = states.stateOfSlot(slot);
    byte action =
        slot % 4 == KIND_CONTAINER
            ? actionForContainer(state)
            : actionForScalar(scalarState(state), slot % 4);
    if (slot >= actionsBySlot.length) {
      actionsBySlot = Arrays.copyOf(actionsBySlot, slot * 2 + 8);
    }
    actionsBySlot[slot] = action;
    return action;
  }

  private static FieldState scalarState(FieldState state) {
    return state.isColumnOfForm(Column.Form.ARRAY) ? state.element() : state;
  }

  private byte actionForScalar(FieldState state, int kind) {
    // A deep scrub cannot reach the fields of a log line, so it takes the line for plain text.
    boolean isScrubbedLine = state.isColumnOfForm(Column.Form.LINE) && treatment(state).isDeep();
    if (kind != KIND_SCALAR
        && state.isTextWithFields()
        && !isScrubbedLine
        && actionFor(state, KIND_CONTAINER) == ENTER) {
      return ENTER;
    }
    FieldTreatment treatment = treatment(state);
    if (!treatment.shown()
        || !state.position.kept()
        || (kind != KIND_SCALAR && mayHoldHiddenField(state, kind))) {
      return DROP;
    }
    // A column with `undeclared: drop` shows only the columns within it. Its own text could hold
    // any field.
    if (state.position.isColumnThatDropsUndeclared()
        && (!treatment.isMasked() || treatment.showsPartsOfText())) {
      return DROP;
    }
    return treatment.isMasked() ? MASK : COPY;
  }

  private byte actionForContainer(FieldState state) {
    FieldTreatment treatment = treatment(state);
    if (!treatment.shown()) {
      // allowed_columns may deny `client` and yet list `client.country`.
      return showsNamedPathBeneath(state) ? ENTER : DROP;
    }
    if (!state.position.kept() && (state.node() == null || !state.node().isDeclared())) {
      return DROP;
    }
    if (treatment.isMasked()) {
      return state.isColumnOfForm(Column.Form.ARRAY) || treatment.isDeep() ? ENTER : MASK;
    }
    return showsEverythingBeneath(state) ? COPY : ENTER;
  }

  /**
   * Whether a container can be copied whole. It can if it stays clear even when each policy that
   * might hide something in it is assumed to block it.
   */
  private boolean showsEverythingBeneath(FieldState state) {
    ColumnPosition unnamed = states.unnamedMemberPosition(state);
    IntPredicate mayHideMember =
        policyIndex ->
            unnamed.deniedByPolicies().get(policyIndex) || hasRuleBeneath(policyIndex, state);
    return unnamed.kept()
        && treatmentAssumingBlocked(state, mayHideMember, () -> {}).equals(FieldTreatment.CLEAR);
  }

  /**
   * Whether a string must be dropped because a hidden field could be encoded in it. With {@code
   * body.ip} blocked, a string in {@code body} may contain that very field.
   */
  private boolean mayHoldHiddenField(FieldState state, int kind) {
    FieldTreatment treatment = treatment(state);
    if ((treatment.isMasked() && !treatment.showsPartsOfText())
        || (kind == KIND_STRING && state.position.isScalarColumn())) {
      return false;
    }
    BitSet policiesDenyingNamedPath = new BitSet();
    if (kind == KIND_JSON_TEXT && state.node() != null) {
      state
          .node()
          .descendants()
          .forEach(
              below -> policiesDenyingNamedPath.or(states.positionOf(below).deniedByPolicies()));
    }
    IntPredicate wouldDrop =
        kind == KIND_STRING
            ? policyIndex ->
                dropsPlainText(policyIndex, state) || hidesFieldOfLine(policyIndex, state)
            : policyIndex ->
                policiesDenyingNamedPath.get(policyIndex) || hasRuleBeneath(policyIndex, state);
    // Two roles may each hide a different path beneath the string, so that the view hides neither.
    // For exact paths, hidesNamedPathBeneath checks that. Patterns are assumed to overlap.
    return treatmentAssumingBlocked(state, wouldDrop, () -> {}).revealRank()
            < treatment.revealRank()
        && (policyIndexes.values().stream()
                .anyMatch(state.progress.patternState().livePolicies::get)
            || hidesNamedPathBeneath(state));
  }

  private boolean hasRuleBeneath(int policyIndex, FieldState state) {
    PairRole role = state.pairRole;
    return hasRuleBeneath(policyIndex, state.progress)
        || (role != null
            && !state.mayBeWrapper()
            && (hasRuleBeneath(policyIndex, role.progressByName())
                || states.rules.hasMatchedRule(policyIndex, role.progressByName())));
  }

  private boolean hasRuleBeneath(int policyIndex, RuleProgress progress) {
    return progress.patternState().livePolicies.get(policyIndex)
        || states.rules.hasExactRuleBeneath(policyIndex, progress);
  }

  /**
   * Whether the policy drops even a string that does not look like JSON. It does if the string lies
   * on the way to a hidden path, before any wildcard: {@code body.ip} drops any string in {@code
   * body}, and {@code **.ip} does not.
   *
   * <p>In {@code ["name", value]}, the name is never dropped for this reason, and the value is
   * judged only as the member with that name. Otherwise {@code headers.cookie} would drop the
   * strings of every pair in {@code headers}.
   */
  private boolean dropsPlainText(int policyIndex, FieldState state) {
    RuleProgress progress =
        state.pairRole != null && state.pairRole.inListForm()
            ? state.pairRole.progressByName()
            : state.progress;
    return !state.isPairPart(PairRole.Part.NAME)
        && (progress.patternState().policiesBeforeWildcard.get(policyIndex)
            || states.rules.hasExactRuleBeneath(policyIndex, progress));
  }

  /**
   * Whether this is a {@code line} column, and a rule such as {@code **.remote_user} may match one
   * of its fields.
   */
  private boolean hidesFieldOfLine(int policyIndex, FieldState state) {
    if (!state.isColumnOfForm(Column.Form.LINE)) {
      return false;
    }
    boolean namesItsOwnFields =
        requireNonNull(state.node()).fieldsInText().orElseThrow().columns().isEmpty();
    return namesItsOwnFields
        ? hasRuleBeneath(policyIndex, state)
        : anyStateBeneath(
            state,
            this::namedMembers,
            field -> states.rules.hasMatchedRule(policyIndex, field.progress));
  }

  private boolean showsNamedPathBeneath(FieldState state) {
    return anyStateBeneath(
        state,
        parent ->
            Stream.ofNullable(parent.node())
                .flatMap(node -> node.children().stream())
                .map(child -> parent.member(child.name())),
        member -> treatment(member).shown());
  }

  /**
   * Visits each state once, because a wrapper's key, such as {@code value} in an array column, can
   * lead back to its own state.
   */
  private static boolean anyStateBeneath(
      FieldState top,
      Function<FieldState, Stream<FieldState>> members,
      Predicate<FieldState> test) {
    Set<FieldState> seen = new HashSet<>();
    Deque<FieldState> pending = new ArrayDeque<>(List.of(top));
    while (!pending.isEmpty()) {
      for (FieldState member : members.apply(pending.pop()).toList()) {
        if (test.test(member)) {
          return true;
        } else if (seen.add(member)) {
          pending.push(member);
        }
      }
    }
    return false;
  }

  /** Returns the states of the members that the table or an exact rule names. */
  private Stream<FieldState> namedMembers(FieldState state) {
    return Stream.concat(
            Stream.ofNullable(state.node()), state.progress.nodesWithRulesBeneath().stream())
        .distinct()
        .flatMap(node -> node.children().stream())
        .map(child -> state.member(child.name()));
  }

  /**
   * Combines the policies' treatments of a state, as if those that {@code assumedToBlock} accepts
   * also blocked it.
   */
  private FieldTreatment treatmentAssumingBlocked(
      FieldState state, IntPredicate assumedToBlock, Runnable onTwoMasks) {
    boolean isAddress = state.position.isColumnOfType(ColumnType.IP::equals);
    return projection.combine(
        policy -> {
          int policyIndex = requireNonNull(policyIndexes.get(policy));
          return state.position.deniedByPolicies().get(policyIndex)
                  || assumedToBlock.test(policyIndex)
              ? FieldTreatment.BLOCKED
              : states.rules.treatment(policyIndex, state.progress, isAddress, onTwoMasks);
        },
        onTwoMasks);
  }
}
