package io.sluice.policy;

import io.sluice.filter.Attribute;
import io.sluice.filter.Condition;
import io.sluice.filter.Template;
import io.sluice.yaml.Problems;
import io.sluice.yaml.Span;
import java.util.Map;
import java.util.Set;

/**
 * A filter for some roles.
 *
 * @param instance in a view, the rule with its accounts' values; in a table, the rule alone
 * @param values those that it took, by the calls that took them
 */
public record RowPolicy(
    String name,
    Span place,
    Template rule,
    Template.Instance instance,
    Map<String, Attribute> values,
    boolean restrictive,
    Set<String> roles) {

  public Condition condition() {
    return instance.condition();
  }

  public String filter() {
    return instance.text();
  }

  public Map<String, Attribute> valuesFrom(Account account) {
    return rule.valuesFrom(account.name(), account.attributes());
  }

  /** As it is for one account. */
  public RowPolicy resolvedFor(Account account, Problems problems) {
    return rule.takesValues()
        ? new RowPolicy(
            name,
            place,
            rule,
            rule.with(account.name(), account.place(), account.attributes(), problems),
            valuesFrom(account),
            restrictive,
            roles)
        : this;
  }
}
