package io.sluice.row;

import java.util.Set;

/**
 * What a table declares about its records, whatever their format.
 *
 * @param keepUndeclared whether fields that are no column reach views
 * @param nullValues strings that filters read as NULL
 */
public record Layout(PathTree paths, boolean keepUndeclared, Set<String> nullValues) {
  /** For checking records that belong to no table. */
  public static final Layout NOTHING = new Layout(new PathTree(), false, Set.of());
}
