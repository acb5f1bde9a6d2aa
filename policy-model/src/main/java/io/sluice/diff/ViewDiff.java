package io.sluice.diff;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.sluice.policy.Table;
import io.sluice.view.View;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * What a change does to one view.
 *
 * @param example a row that shows the verdict: one that is gained, or else one that is lost
 */
public record ViewDiff(
    Verdict rows,
    List<String> columnsGained,
    List<String> columnsLost,
    Optional<ObjectNode> example) {

  /** How the rows after a change relate to those before. */
  public enum Verdict {
    SAME,
    /** Proven to gain no row, and not proven to be the same. */
    NARROWER,
    WIDER,
    DIFFERENT,
    UNKNOWN;

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** An absent view is a denial. */
  public static ViewDiff between(Optional<View> before, Optional<View> after) {
    List<String> gainedColumns = Exposure.beyond(after, before);
    List<String> lostColumns = Exposure.beyond(before, after);
    if (before.isPresent()
        && after.isPresent()
        && !sameSource(before.get().table(), after.get().table())) {
      return new ViewDiff(Verdict.UNKNOWN, gainedColumns, lostColumns, Optional.empty());
    }
    RowSearch.Finding gained = RowSearch.find(after, before);
    RowSearch.Finding lost = RowSearch.find(before, after);
    Verdict rows;
    if (!gained.possible()) {
      rows = lost.possible() ? Verdict.NARROWER : Verdict.SAME;
    } else if (gained.example().isEmpty() || (lost.possible() && lost.example().isEmpty())) {
      rows = Verdict.UNKNOWN;
    } else {
      rows = lost.possible() ? Verdict.DIFFERENT : Verdict.WIDER;
    }
    return new ViewDiff(
        rows, gainedColumns, lostColumns, gained.possible() ? gained.example() : lost.example());
  }

  /** Whether it is proven that {@code outer} shows everything that {@code inner} does. */
  public static boolean isWithin(View inner, View outer) {
    return sameSource(inner.table(), outer.table())
        && Exposure.beyond(Optional.of(inner), Optional.of(outer)).isEmpty()
        && !RowSearch.find(Optional.of(inner), Optional.of(outer)).possible();
  }

  public boolean mayHaveGrown() {
    return (rows != Verdict.SAME && rows != Verdict.NARROWER) || !columnsGained.isEmpty();
  }

  public boolean isUnchanged() {
    return rows == Verdict.SAME && columnsGained.isEmpty() && columnsLost.isEmpty();
  }

  private static boolean sameSource(Table one, Table other) {
    return one.topic().equals(other.topic()) && one.format().name().equals(other.format().name());
  }
}
