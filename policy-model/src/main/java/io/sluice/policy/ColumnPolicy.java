package io.sluice.policy;

import io.sluice.path.Restriction;
import io.sluice.path.Sight;
import io.sluice.yaml.Span;
import java.util.Set;

/**
 * Limits on the columns of some roles.
 *
 * @param alone what this policy shows with no other beside it
 */
public record ColumnPolicy(
    String name, Span place, Restriction restriction, Sight alone, Set<String> roles) {}
