package io.sluice.policy.view;

import io.sluice.policy.definition.Account;
import io.sluice.policy.definition.RowPolicy;
import io.sluice.policy.definition.Table;
import io.sluice.policy.filter.Condition;
import io.sluice.policy.filter.Value;
import io.sluice.policy.yaml.Problems;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Reports the constants in a row policy's filter that do not test what they seem to. {@link
 * PolicyChecks} runs it while a policy is loaded. It finds three mistakes:
 *
 * <ul>
 *   <li>{@code referer = '-'} with {@code null_values: ['-']}. Filters read that value as NULL, so
 *       the test is never true.
 *   <li>A constant that the schema rules out, such as a name that a Protobuf enum lacks.
 *   <li>{@code startsWith(url, attribute('prefix'))} for an account whose prefix is empty. The test
 *       is then true of every value.
 * </ul>
 *
 * @param checkedTests what earlier instances have checked, so that a long list is not checked again
 *     for each account
 */
record FilterConstantChecks(
    RowPolicy policy, Table table, Set<List<Object>> checkedTests, Problems problems) {
  /** Checks the text constants that the filter compares with a column, by equality or IN. */
  void run() {
    for (Condition test : leafConditions(policy.condition()).toList()) {
      if (test instanceof Condition.OneOf equality
          && (equality.value() instanceof Value.ColumnReference
              || equality.value() instanceof Value.FromArray)
          && checkedTests.add(List.of(table.name(), policy.name(), test))) {
        String column = equality.columns().findFirst().orElseThrow().name();
        equality.choices().stream()
            .filter(Value.StringLiteral.class::isInstance)
            .forEach(choice -> checkConstant(column, choice.cell().text()));
      }
    }
  }

  /** Makes all three checks, on a policy that is bound to this account's values. */
  void runFor(Account account) {
    run();
    if (leafConditions(policy.condition()).anyMatch(FilterConstantChecks::hasEmptyPrefixOrSuffix)) {
      problems.warning(
          account.span(),
          "account "
              + account.name()
              + " gives row policy "
              + policy.name()
              + " an empty text, with which every value starts and ends",
          null);
    }
  }

  private static boolean hasEmptyPrefixOrSuffix(Condition test) {
    return test instanceof Condition.StartsOrEndsWith affix
        && affix.right().equals(new Value.StringLiteral(""));
  }

  private void checkConstant(String column, String text) {
    String subject = "row policy " + policy.name() + " compares with '" + text + "'";
    if (table.structure().nullValues().contains(text)) {
      problems.warning(
          policy.span(), subject + ", which `null_values` turns into NULL", "write IS NULL");
    }
    table
        .format()
        .schema()
        .flatMap(schema -> schema.whyValueIsImpossible(column, text))
        .ifPresent(
            cause ->
                problems.errorUnlessStored(
                    policy.span(), subject + ", which `" + column + "` never is", cause));
  }

  /** Returns the single tests of a condition, including those on the elements of an array. */
  private static Stream<Condition> leafConditions(Condition condition) {
    return Condition.leafConditions(condition)
        .flatMap(
            test ->
                test instanceof Condition.Quantifier quantifier
                    ? Condition.leafConditions(quantifier.body())
                    : Stream.of(test));
  }
}
