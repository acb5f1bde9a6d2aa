package io.sluice.policy.engine;

import io.sluice.policy.filter.Condition;
import io.sluice.policy.filter.Value;
import io.sluice.policy.filter.compile.CompiledFilters;
import io.sluice.policy.filter.compile.CompiledValue;
import io.sluice.policy.filter.compile.ConstantSet;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.row.Row;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Finds the <em>candidates</em> for a row: the conditions that it may satisfy. {@link Engine} skips
 * all others, so a table with a view for each of 1,000 tenants does not run 1,000 filters on each
 * row.
 *
 * <p>A condition is indexed by the equality and IN tests that it requires. For example, {@code
 * tenant = 'acme' AND status >= 500} is a candidate only for rows whose tenant is {@code acme}. A
 * function counts as a column does, as in {@code domain(url) = 'acme.com'}. A condition with no
 * such test, like {@code status >= 500}, is a candidate for every row. The index only saves work:
 * each candidate is still evaluated in full.
 *
 * <p>A condition's number is its position in the list that the constructor is given. Threads share
 * the index, and each brings its own arrays to {@link #findCandidates}.
 */
final class ConditionIndex {
  /** With fewer conditions, running them all costs less than hashing a value. */
  private static final int MIN_CONDITIONS = 8;

  /**
   * A list that many conditions share would fill the index with its length times their number. Past
   * this, it is left out.
   */
  private static final int MAX_ENTRIES_OF_SHARED_TEST = 100_000;

  private final int conditionCount;
  private final int[] unindexedConditions;
  private final ValueIndex[] indexes;

  private record Equality(Value subject, Value.Literal constant) {}

  /** For one column or function, the conditions that each of its constants makes candidates. */
  private static final class ValueIndex {
    final CompiledValue subject;
    final ConstantSet constants;
    final int[][] conditionsByConstant;

    ValueIndex(
        CompiledValue subject, ColumnType type, Map<Value.Literal, List<Integer>> byConstant) {
      this.subject = subject;
      constants = new ConstantSet(type, List.copyOf(byConstant.keySet()));
      conditionsByConstant =
          byConstant.values().stream()
              .map(list -> list.stream().mapToInt(Integer::intValue).toArray())
              .toArray(int[][]::new);
    }
  }

  ConditionIndex(List<Condition> conditions, CompiledFilters filters) {
    Map<Condition, Integer> useCounts = useCountsOfIndexableTests(conditions);
    IntStream.Builder unindexed = IntStream.builder();
    Map<Value, Map<Value.Literal, List<Integer>>> bySubject = new LinkedHashMap<>();
    for (int number = 0; number < conditions.size(); number++) {
      Optional<List<Condition.OneOf>> tests =
          conditions.size() < MIN_CONDITIONS
              ? Optional.empty()
              : requiredEqualities(conditions.get(number), useCounts);
      if (tests.isEmpty()) {
        unindexed.add(number);
      }
      for (Equality equality :
          tests.orElse(List.of()).stream().flatMap(ConditionIndex::equalitiesOf).toList()) {
        bySubject
            .computeIfAbsent(equality.subject(), unused -> new LinkedHashMap<>())
            .computeIfAbsent(equality.constant(), unused -> new ArrayList<>())
            .add(number);
      }
    }
    conditionCount = conditions.size();
    unindexedConditions = unindexed.build().toArray();
    indexes =
        bySubject.entrySet().stream()
            .map(
                entry ->
                    new ValueIndex(
                        filters.subjectOfEquality(entry.getKey()),
                        entry.getKey().type(),
                        entry.getValue()))
            .toArray(ValueIndex[]::new);
  }

  /**
   * Lists each candidate for the row once, and returns how many there are.
   *
   * @param candidates receives the numbers of the conditions. It must come from {@link
   *     #newCandidateList}
   * @param listedAt for each condition, the {@code recordNumber} of the row for which it was last
   *     listed. This keeps {@code a = 1 OR b = 2} from being listed twice
   */
  int findCandidates(Row row, int[] candidates, long[] listedAt) {
    int count = unindexedConditions.length;
    for (ValueIndex index : indexes) {
      Cell value = index.subject.evaluate(row);
      int found = value.state == Cell.VALUE ? index.constants.indexOf(value) : -1;
      if (found >= 0) {
        for (int number : index.conditionsByConstant[found]) {
          if (listedAt[number] != row.recordNumber) {
            listedAt[number] = row.recordNumber;
            candidates[count++] = number;
          }
        }
      }
    }
    return count;
  }

  /**
   * Returns an array with room for every condition. It starts with the unindexed conditions, which
   * {@link #findCandidates} never overwrites.
   */
  int[] newCandidateList() {
    return Arrays.copyOf(unindexedConditions, conditionCount);
  }

  /**
   * Returns equality tests of which a row must meet at least one to satisfy the condition, or an
   * empty Optional if there is no such list. An empty list means that no row satisfies the
   * condition.
   *
   * <p>An OR needs a list from each of its parts. For an AND, the list of any part would do, so the
   * one that other conditions share least is taken. If every tenant's filter is {@code env = 'prod'
   * AND tenant = ...}, that is the test on {@code tenant}.
   */
  private static Optional<List<Condition.OneOf>> requiredEqualities(
      Condition condition, Map<Condition, Integer> useCounts) {
    if (condition instanceof Condition.And and) {
      return and.parts().stream()
          .flatMap(part -> requiredEqualities(part, useCounts).stream())
          .min(
              Comparator.comparingInt(
                  tests ->
                      tests.stream()
                          .mapToInt(test -> useCounts.getOrDefault(test, 0))
                          .max()
                          .orElse(0)));
    } else if (condition instanceof Condition.Or or) {
      List<Optional<List<Condition.OneOf>>> perPart =
          or.parts().stream().map(part -> requiredEqualities(part, useCounts)).toList();
      return perPart.contains(Optional.empty())
          ? Optional.empty()
          : Optional.of(perPart.stream().flatMap(tests -> tests.orElseThrow().stream()).toList());
    } else if (condition.equals(Condition.FALSE)) {
      return Optional.of(List.of());
    } else if (condition instanceof Condition.OneOf test && useCounts.containsKey(test)) {
      return Optional.of(List.of(test));
    }
    return Optional.empty();
  }

  /**
   * Returns the tests that may go into the index, each with the number of uses of its most used
   * constant.
   */
  private static Map<Condition, Integer> useCountsOfIndexableTests(List<Condition> conditions) {
    Map<Condition.OneOf, Integer> usesOfTest = new HashMap<>();
    conditions.stream()
        .flatMap(Condition::leafConditions)
        .filter(Condition.OneOf.class::isInstance)
        .forEach(test -> usesOfTest.merge((Condition.OneOf) test, 1, Integer::sum));
    usesOfTest
        .entrySet()
        .removeIf(
            test ->
                (test.getValue() - 1L) * test.getKey().choices().size()
                    > MAX_ENTRIES_OF_SHARED_TEST);

    Map<Equality, Integer> usesOfEquality = new HashMap<>();
    usesOfTest.forEach(
        (test, uses) ->
            equalitiesOf(test)
                .forEach(equality -> usesOfEquality.merge(equality, uses, Integer::sum)));
    Map<Condition, Integer> useCounts = new HashMap<>();
    usesOfTest
        .keySet()
        .forEach(
            test ->
                useCounts.put(
                    test,
                    equalitiesOf(test)
                        .mapToInt(equality -> usesOfEquality.getOrDefault(equality, 0))
                        .max()
                        .orElse(0)));
    return useCounts;
  }

  private static Stream<Equality> equalitiesOf(Condition.OneOf test) {
    return test.choices().stream().map(choice -> new Equality(test.value(), choice));
  }
}
