package io.sluice.path;

import io.sluice.row.Layout;
import java.util.List;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * A way from the record to a value.
 *
 * @param path the last path on it that a table names, or empty text
 * @param beyond whether it goes on past that path
 * @param throughPair whether it takes a pair for a member
 */
public record Route(String path, boolean beyond, boolean throughPair, Function<Place, Place> walk) {
  static final Route START = new Route("", false, false, Function.identity());

  Route then(UnaryOperator<Place> move) {
    return new Route(path, beyond, throughPair, walk.andThen(move));
  }

  /** Whether a pattern matches this value, or one above it. */
  public boolean meets(String pattern) {
    Places places = new Places(Layout.NOTHING, List.of(Restriction.blocking(pattern)));
    return !places.actions(0).treatment(walk.apply(places.root())).shown();
  }
}
