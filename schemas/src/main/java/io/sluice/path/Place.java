package io.sluice.path;

import io.sluice.column.Column;
import io.sluice.column.ColumnType;
import io.sluice.row.PathNode;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A class of values that every policy treats alike. A format walks from place to place as it walks
 * a record, and asks {@link Actions} what to do at each. Equal places are one object.
 */
public final class Place {
  /** A key that no policy can spell, as it is half of a surrogate pair, twice. */
  public static final String OTHER_KEY = "\uD800\uD800";

  final Spot spot;
  final Trail trail;
  final @Nullable Pairing pairing;
  private final Places places;
  private final int id;
  private final Map<String, Place> members = new HashMap<>();
  private final Map<String, Place> pairs = new HashMap<>();
  private @Nullable Place element;
  private @Nullable Place wrapped;
  private final @Nullable Place[] slots = new Place[2];

  Place(Places places, int id, Spot spot, Trail trail, @Nullable Pairing pairing) {
    this.places = places;
    this.id = id;
    this.spot = spot;
    this.trail = trail;
    this.pairing = pairing;
  }

  /** Places are numbered from 0, as they are met. */
  public int id() {
    return id;
  }

  /** Null beyond the paths that the table names. */
  public @Nullable PathNode node() {
    return spot.node();
  }

  /** Whether a value here is a column, or part of one. */
  public boolean isDeclared() {
    return spot.declared();
  }

  /** If not, a value here has one fate whatever it holds, that of a {@link Actions#SCALAR}. */
  public boolean hasPaths() {
    return trail.leadsOn() || tellsScalarsApart();
  }

  /** If not, null and plain text here have the fate of a {@link Actions#SCALAR}. */
  public boolean tellsScalarsApart() {
    PathNode node = node();
    return (node != null
            && (!node.children().isEmpty()
                || (node.column() != null && !node.is(Column.Form.PLAIN))))
        || !trail.ahead().isEmpty()
        || !trail.state().guarding.isEmpty()
        || pairing != null;
  }

  /** Whether the pairs in an array here need {@link #pair}. */
  public boolean seesPairs() {
    return places.seesPairs && (trail.leadsOn() || holds(Column.Form.PAIRS));
  }

  /**
   * Whether a value here is that of a column with this form. The parts of a pair that only lies in
   * one are not.
   */
  public boolean holds(Column.Form form) {
    return spot.is(form) && (pairing == null || pairing.spots() != null);
  }

  /** Whether a text here is a list. */
  public boolean splitsText() {
    return holds(Column.Form.ARRAY) && spot.isColumnOf(type -> type != ColumnType.STRING);
  }

  public boolean isPair() {
    return plays(Pairing.Part.PAIR);
  }

  /** Whether an object here that has only one member needs {@link #wrapped}. */
  public boolean mayWrap() {
    return plays(Pairing.Part.VALUE);
  }

  /**
   * The place of a member of an object. Throws {@link BadRecord} if the key could be two columns.
   */
  public Place member(String key) {
    Place known = members.get(key);
    return known != null ? known : places.remember(members, key, places.member(this, key));
  }

  /** The place of a member that has several names. The rules of all apply. */
  public Place member(List<String> keys) {
    List<Place> each = keys.stream().map(this::member).toList();
    Place first =
        Collections.min(
            each,
            Comparator.comparing((Place place) -> !place.mayWrap())
                .thenComparing(place -> place.node() == null));
    return each.stream().reduce(first, places::also);
  }

  public Place element() {
    if (element == null) {
      element = places.element(this);
    }
    return element;
  }

  /** The place of an element that is a pair. One with two keys for its name has two. */
  public Place pair(List<String> names) {
    if (!seesPairs()) {
      return element();
    }
    Place known = names.size() == 1 ? pairs.get(names.get(0)) : places.pair(this, names);
    return known != null ? known : places.remember(pairs, names.get(0), places.pair(this, names));
  }

  /** For a pair that is written as a list: the place of its name, which is 0, or of its value. */
  public Place slot(int index) {
    Place known = slots[index];
    if (known == null) {
      known = places.slot(this, index);
      slots[index] = known;
    }
    return known;
  }

  public Place wrapped() {
    if (wrapped == null) {
      wrapped = places.wrapped(this);
    }
    return wrapped;
  }

  boolean plays(Pairing.Part part) {
    return pairing != null && pairing.part() == part;
  }
}
