package io.sluice.policy;

import io.sluice.yaml.Span;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * A reader and its roles.
 *
 * @param subscriptions the tables that it wants topics for; empty for all that it may read
 */
public record Account(
    String name,
    Span place,
    List<Role> roles,
    String principal,
    Optional<Set<String>> subscriptions) {
  public boolean subscribesTo(Table table) {
    return subscriptions.map(names -> names.contains(table.name())).orElse(true);
  }
}
