package io.sluice.schemas.hiding.path;

import static java.util.Objects.requireNonNull;

import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.row.PathNode;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A class of fields that every policy treats alike. With {@code headers.x-*} blocked, {@code
 * headers.x-a} and {@code headers.x-b} have one state, and {@code headers.host} has another.
 *
 * <p>A format's reader starts at {@link FieldStates#root}, calls {@link #member(String)} or {@link
 * #elementAt} as it descends into a record, and asks {@link FieldActions} what to do with each
 * value. States cache these moves, and equal states are one object.
 *
 * <p>A <em>pair</em> is an array element such as <code>{"name":"Host","value":"a"}</code> or {@code
 * ["Host","a"]}, which rules also match as a member named {@code Host}. A <em>wrapper</em> is an
 * object with one member around a pair's value, such as <code>{"stringValue":"a"}</code>.
 *
 * <p>Not thread-safe: a state belongs to one {@link FieldStates}.
 */
public final class FieldState {
  /**
   * Stands for any key that no table or policy names. It is two unpaired surrogates, which no
   * policy can spell.
   */
  public static final String UNNAMED_KEY = "\uD800\uD800";

  final ColumnPosition position;
  final RuleProgress progress;
  final @Nullable PairRole pairRole;
  private final FieldStates states;
  private final int id;
  private final Map<String, FieldState> membersByKey = new HashMap<>();
  private final Map<String, FieldState> pairsByName = new HashMap<>();
  private @Nullable FieldState element;
  private @Nullable FieldState wrapperState;
  private final @Nullable FieldState[] pairItems = new FieldState[2];

  FieldState(
      FieldStates states,
      int id,
      ColumnPosition position,
      RuleProgress progress,
      @Nullable PairRole pairRole) {
    this.states = states;
    this.id = id;
    this.position = position;
    this.progress = progress;
    this.pairRole = pairRole;
  }

  /**
   * Returns the number of this state. States are numbered from 0, in the order of their creation.
   */
  public int id() {
    return id;
  }

  /** Returns the node in the table's path tree, or null if the table does not name this path. */
  public @Nullable PathNode node() {
    return position.node();
  }

  /** Whether a value here is a column, or part of one. */
  public boolean isDeclared() {
    return position.declared();
  }

  /**
   * Whether the table lets a value here reach views: it is declared, or undeclared fields are kept
   * here.
   */
  public boolean isKept() {
    return position.kept();
  }

  /** Whether this is a column of any type but {@code json}, or an element of one. */
  public boolean isScalarColumn() {
    return position.isScalarColumn();
  }

  /**
   * Whether an object here is left out if none of its members is shown. That is so where the table
   * expects only a scalar: with {@code extra: string}, <code>{"extra":{"a":1}}</code> becomes
   * <code>{}</code>.
   */
  public boolean dropsEmptiedObject() {
    return isScalarColumn()
        && requireNonNull(node()).children().isEmpty()
        && !states.unnamedMemberPosition(this).kept();
  }

  /**
   * Whether the kind of a value here can affect its action. If not, a reader may use the action for
   * {@link FieldActions#KIND_SCALAR} without looking at the value, except for an object or a list
   * in a {@linkplain #isScalarColumn scalar column}.
   */
  public boolean hasPathsBeneath() {
    return progress.hasRulesBeneath() || distinguishesScalarKinds();
  }

  /**
   * Whether null or plain text here can get another action than a number. If not, a reader may use
   * the action for {@link FieldActions#KIND_SCALAR} for them.
   */
  public boolean distinguishesScalarKinds() {
    PathNode node = node();
    return (node != null
            && (!node.children().isEmpty()
                || (node.column() != null && !node.isColumnOfForm(Column.Form.PLAIN))))
        || position.isColumnThatDropsUndeclared()
        || !progress.nodesWithRulesBeneath().isEmpty()
        || !progress.patternState().policiesBeforeWildcard.isEmpty()
        || pairRole != null
        || progress.matchedRules().intersects(states.rules.deepRules);
  }

  /**
   * Whether the name of a pair in an array here can matter. If so, such an element must get its
   * state from {@link #pair}.
   */
  public boolean recognisesPairs() {
    return states.recognisesPairs
        && (progress.hasRulesBeneath() || isColumnOfForm(Column.Form.PAIRS));
  }

  /**
   * Whether a value here is that of a column with this form. A pair within an ordinary {@code json}
   * or array column shares the column's position, but neither it nor its parts count as the column.
   */
  public boolean isColumnOfForm(Column.Form form) {
    return position.isColumnOfForm(form) && (pairRole == null || pairRole.positions() != null);
  }

  /**
   * Whether paths reach into a string here, as they do in a {@code json_text} or {@code line}
   * column.
   */
  public boolean isTextWithFields() {
    return isColumnOfForm(Column.Form.JSON_TEXT) || isColumnOfForm(Column.Form.LINE);
  }

  /** Whether a string here is read as a list, as {@code "502, 200"} is in an array of integers. */
  public boolean splitsTextIntoElements() {
    return isColumnOfForm(Column.Form.ARRAY)
        && position.isColumnOfType(type -> type != ColumnType.STRING);
  }

  public boolean isPair() {
    return isPairPart(PairRole.Part.PAIR);
  }

  /**
   * Whether this is a pair's value. An object here that has only one member must then get its state
   * from {@link #asWrapper}.
   */
  public boolean mayBeWrapper() {
    return isPairPart(PairRole.Part.VALUE);
  }

  /**
   * Returns the state of a member of an object here.
   *
   * @throws BadRecordException if the key could be two columns
   */
  public FieldState member(String key) {
    FieldState known = membersByKey.get(key);
    return known != null ? known : states.cacheIfRoom(membersByKey, key, states.member(this, key));
  }

  /**
   * Returns the state of a member that has several keys, such as an Avro field with aliases. The
   * rules for all keys apply. The column position comes from one key: by preference a pair's value
   * key, and then a key that the table names.
   */
  public FieldState member(List<String> keys) {
    List<FieldState> stateOfEachKey = keys.stream().map(this::member).toList();
    FieldState preferred =
        Collections.min(
            stateOfEachKey,
            Comparator.comparing((FieldState state) -> !state.mayBeWrapper())
                .thenComparing(state -> state.node() == null));
    return stateOfEachKey.stream().reduce(preferred, states::merge);
  }

  /** Whether {@link #elementAt} needs to be told the names of the pairs in an array here. */
  public boolean needsPairNames() {
    return recognisesPairs() && !isPair();
  }

  /**
   * Returns the state of one element of an array here.
   *
   * @param pairNames the element's names if it is a pair, and none otherwise
   */
  public FieldState elementAt(int index, List<String> pairNames) {
    if (isPair()) {
      return pairItem(index);
    }
    return pairNames.isEmpty() ? element() : pair(pairNames);
  }

  /** Returns the state of an element that is not a pair. It is the same for every index. */
  public FieldState element() {
    if (element == null) {
      element = states.element(this);
    }
    return element;
  }

  /**
   * Returns the state of an element that is a pair. A pair with both a {@code "name"} and a {@code
   * "key"} member has two names, and the rules for both apply.
   */
  public FieldState pair(List<String> names) {
    if (!recognisesPairs()) {
      return element();
    }
    FieldState known = names.size() == 1 ? pairsByName.get(names.get(0)) : states.pair(this, names);
    return known != null
        ? known
        : states.cacheIfRoom(pairsByName, names.get(0), states.pair(this, names));
  }

  /**
   * Returns the state of an item of a pair that is written as {@code ["name", value]}: index 0 is
   * the name, and 1 the value.
   */
  public FieldState pairItem(int index) {
    FieldState known = pairItems[index];
    if (known == null) {
      known = states.pairItem(this, index);
      pairItems[index] = known;
    }
    return known;
  }

  /**
   * Returns the state of this pair value when it is a wrapper. A mask on the pair's name then
   * applies to the wrapper's member.
   */
  public FieldState asWrapper() {
    if (wrapperState == null) {
      wrapperState = states.asWrapper(this);
    }
    return wrapperState;
  }

  boolean isPairPart(PairRole.Part part) {
    return pairRole != null && pairRole.part() == part;
  }
}
