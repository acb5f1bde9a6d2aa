package io.sluice.policy;

import io.sluice.filter.Condition;
import io.sluice.yaml.Span;
import java.util.Set;

/** A filter for some roles, both as written and as parsed. */
public record RowPolicy(
    String name,
    Span place,
    String filter,
    Condition condition,
    boolean restrictive,
    Set<String> roles) {}
