package io.sluice.policy.filter;

import java.util.List;

/**
 * The values that IN, {@code hasAny}, {@code hasAll} or {@code isIPAddressInRange} searches. They
 * are written in the filter, or come from an account's attribute or from one of the {@link
 * NamedLists}.
 */
interface ValueList {
  List<LocatedValue> items();

  /** Reads the items as the type of the subject. */
  default ConstantChoices asChoicesFor(LocatedValue subject) {
    return Comparisons.choicesFor(subject, items());
  }

  default ValueRanges asAddressRanges() {
    return AddressRanges.parseAll(items());
  }
}
