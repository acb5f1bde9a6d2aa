package io.sluice.plan;

import io.sluice.diff.PolicyDiff;
import java.util.List;
import java.util.Optional;

/**
 * What {@code apply} will do.
 *
 * @param diff the change in access, if there is a policy to compare with
 * @param steps in the order in which they are taken
 */
public record Plan(Optional<PolicyDiff> diff, List<String> steps, List<String> warnings) {}
