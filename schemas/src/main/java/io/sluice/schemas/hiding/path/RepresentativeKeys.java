package io.sluice.schemas.hiding.path;

import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.row.BadRecordException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Gives {@link FieldStateExplorer} one key of each kind that some views tell apart, so that it need
 * not try all keys. {@link RepresentativeNames} supplies names without dots, and this class joins
 * them into dotted keys for as long as that leads somewhere new.
 *
 * <p>In the {@code json} column {@code headers}, with {@code headers.x-*} blocked, the keys are
 * {@code #}, {@code x-}, {@code #.#} and {@code x-.#}. The {@code #} stands for any name that
 * nothing matches.
 */
final class RepresentativeKeys {

  /** Where one view stands after the start of a dotted key, such as {@code "a.b."}. */
  private record KeyPrefix(ColumnPosition position, RuleProgress progress) {}

  private final List<FieldStates> views;
  private final boolean triesWrappers;
  private final BooleanSupplier hasBudgetLeft;
  private final RepresentativeNames representativeNames;

  /**
   * Creates a source of keys for one search.
   *
   * @param triesWrappers whether to try keys such as {@code kvlistValue}, through which rules pass.
   *     Dotted keys are then left out: a search without wrappers has tried them, and both together
   *     would take even two patterns past the budget
   * @param hasBudgetLeft spends one step of the search; once it returns false, the keys are
   *     incomplete
   */
  RepresentativeKeys(
      List<FieldStates> views, boolean triesWrappers, BooleanSupplier hasBudgetLeft) {
    this.triesWrappers = triesWrappers;
    this.views = views;
    this.hasBudgetLeft = hasBudgetLeft;
    representativeNames =
        new RepresentativeNames(
            views.stream().map(view -> view.rules.automaton).toList(), hasBudgetLeft);
  }

  /**
   * Returns the keys to try in one object.
   *
   * @param objectStates the object's state in each view, or null for a view that does not have it
   * @param schemaKeys the keys that a schema spells out
   * @param mayBeDotted whether to build keys of several names
   * @param isSkipped accepts the names with which no key need start
   */
  List<String> keysOf(
      List<@Nullable FieldState> objectStates,
      Set<String> schemaKeys,
      boolean mayBeDotted,
      Predicate<String> isSkipped) {
    Set<String> wholeKeys = new LinkedHashSet<>(schemaKeys);
    // In pairs and array columns, keys such as `name` and `stringValue` have a meaning of their
    // own.
    if (objectStates.stream()
        .anyMatch(
            state ->
                state != null
                    && (state.pairRole != null || state.isColumnOfForm(Column.Form.ARRAY)))) {
      wholeKeys.addAll(PairKeys.ALL);
      wholeKeys.add(PairKeys.SAMPLE_WRAPPER_KEY);
    }
    List<@Nullable KeyPrefix> emptyPrefix =
        objectStates.stream()
            .<@Nullable KeyPrefix>map(
                state -> state == null ? null : new KeyPrefix(state.position, state.progress))
            .toList();
    List<String> keys = new ArrayList<>();
    Set<List<@Nullable KeyPrefix>> seenPrefixes = new HashSet<>();
    Deque<Map.Entry<String, List<@Nullable KeyPrefix>>> prefixes =
        new ArrayDeque<>(List.of(Map.entry("", emptyPrefix)));
    while (!prefixes.isEmpty() && hasBudgetLeft.getAsBoolean()) {
      String prefix = prefixes.element().getKey();
      List<@Nullable KeyPrefix> prefixByView = prefixes.remove().getValue();
      for (String name : namesAfter(prefixByView, prefix.isEmpty() ? wholeKeys : Set.of())) {
        if (prefix.isEmpty() && isSkipped.test(name)) {
          continue;
        }
        keys.add(prefix + name);
        if (!mayBeDotted || triesWrappers) {
          continue;
        }
        List<@Nullable KeyPrefix> next = new ArrayList<>();
        for (int view = 0; view < views.size(); view++) {
          next.add(extendPrefix(views.get(view), prefixByView.get(view), name, prefix.isEmpty()));
        }
        if (hasBudgetLeft.getAsBoolean() && seenPrefixes.add(next)) {
          prefixes.add(Map.entry(prefix + name + ".", next));
        }
      }
    }
    keys.addAll(wrapperKeys(objectStates));
    return keys;
  }

  /** Returns the keys through which rules pass. */
  private Set<String> wrapperKeys(List<@Nullable FieldState> objectStates) {
    Set<String> keys = new LinkedHashSet<>();
    for (FieldState state : objectStates) {
      if (state != null && state.progress.aroundWrapper() != null) {
        keys.add(PairKeys.WRAPPED_LIST_KEY);
      } else if (state != null && triesWrappers && state.progress.hasRulesBeneath()) {
        keys.addAll(PairKeys.LIST_WRAPPER_KEYS);
      }
    }
    return keys;
  }

  private List<String> namesAfter(List<@Nullable KeyPrefix> prefixByView, Set<String> extraNames) {
    Set<String> known = new LinkedHashSet<>();
    List<PatternAutomaton.State> states = new ArrayList<>();
    for (KeyPrefix start : prefixByView) {
      if (start != null) {
        states.add(start.progress.patternState());
        Stream.concat(
                Stream.ofNullable(start.position.node()),
                start.progress.nodesWithRulesBeneath().stream())
            .flatMap(node -> node.children().stream())
            .forEach(child -> known.add(child.name()));
      }
    }
    known.addAll(extraNames);
    return representativeNames.namesFor(states, known);
  }

  /**
   * Returns null if the view does not have the object, or would quarantine a record with this key.
   */
  private static @Nullable KeyPrefix extendPrefix(
      FieldStates states, @Nullable KeyPrefix from, String name, boolean startsKey) {
    try {
      return from == null
          ? null
          : new KeyPrefix(
              states.step(from.position, name, startsKey),
              states.rules.afterName(from.progress, name, false));
    } catch (BadRecordException quarantined) {
      return null;
    }
  }
}
