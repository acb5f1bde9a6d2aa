package io.sluice.path;

import static java.util.Objects.requireNonNull;

import io.sluice.column.Column;
import io.sluice.column.ColumnType;
import io.sluice.column.Utf8;
import io.sluice.mask.Mask;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What one projection does with every kind of value at every place. The rules for nested values and
 * for text live here, so that all formats follow the same ones.
 */
public final class Actions {
  /** A number or a boolean. */
  public static final int SCALAR = 0;

  public static final int STRING = 1;

  /** A string that starts as JSON with members does. */
  public static final int JSON_TEXT = 2;

  /** An object, an array or null. */
  public static final int PARENT = 3;

  public static final byte DROP = 1;
  public static final byte COPY = 2;
  public static final byte MASK = 3;

  /** Keep the object, the array or the JSON in the text, and decide on each of its members. */
  public static final byte ENTER = 4;

  private final Places places;
  private final Projection projection;
  private final IdentityHashMap<Restriction, Integer> owners = new IdentityHashMap<>();
  private final Map<Place, Boolean> hidesNamed = new HashMap<>();
  private final Map<Place, Boolean> masksEach = new HashMap<>();
  private byte[] actions = new byte[0];
  private @Nullable Treatment[] treatments = new Treatment[0];

  Actions(Places places, Projection projection) {
    this.places = places;
    this.projection = projection;
    projection.restrictions().forEach(policy -> owners.put(policy, places.numberOf(policy)));
  }

  /**
   * {@link #JSON_TEXT} or {@link #STRING}. Spaces, a byte-order mark and quoting do not disguise
   * JSON.
   */
  public static int kindOfText(byte[] text, int start, int end) {
    int lists = 0;
    for (int at = start; at < end; at++) {
      switch (text[at]) {
        case '{' -> {
          return JSON_TEXT;
        }
        case '[' -> lists++;
        case '"' -> {
          if (lists > 1) {
            return JSON_TEXT;
          }
        }
        case ' ', '\t', '\r', '\n', '\\', (byte) 0xEF, (byte) 0xBB, (byte) 0xBF -> {}
        default -> {
          return STRING;
        }
      }
    }
    return STRING;
  }

  /** The same, for bytes. Binary data is no JSON, whatever it starts with. */
  public static int kindOfBytes(byte[] bytes, int start, int end) {
    return kindOfText(bytes, start, end) == JSON_TEXT
            && ((end - start > 1 && bytes[start + 1] == '"')
                || Utf8.firstInvalid(bytes, start, end) < 0)
        ? JSON_TEXT
        : STRING;
  }

  /** A number for one kind of value at one place. */
  public static int slot(Place place, int kind) {
    return place.id() * 4 + kind;
  }

  public byte at(Place place, int kind) {
    return at(slot(place, kind));
  }

  public byte at(int slot) {
    byte known = slot < actions.length ? actions[slot] : 0;
    return known != 0 ? known : decide(slot);
  }

  /** The mask of a slot whose action is {@link #MASK}. */
  public Mask mask(int slot) {
    return requireNonNull(ofScalar(places.ofSlot(slot)).mask());
  }

  /**
   * As {@link #treatment}, for a value with no members. In an array column that is an element, even
   * if it stands alone.
   */
  public Treatment ofScalar(Place place) {
    return treatment(asScalar(place));
  }

  /** What the policies say of a place. A field that is no column may be dropped all the same. */
  public Treatment treatment(Place place) {
    if (place.id() >= treatments.length) {
      treatments = Arrays.copyOf(treatments, place.id() * 2 + 8);
    }
    Treatment known = treatments[place.id()];
    if (known == null) {
      known = treatment(place, owner -> false, () -> {});
      treatments[place.id()] = known;
    }
    return known;
  }

  /** What becomes of one kind of value. */
  public Treatment outcome(Place place, int kind) {
    return at(place, kind) == DROP
        ? Treatment.BLOCKED
        : kind == PARENT ? treatment(place) : ofScalar(place);
  }

  public boolean showsUndeclared() {
    return places.layout().keepUndeclared() && treatment(places.root()).shown();
  }

  /** Whether the members of an object or array here have a chance to be shown. */
  public boolean opens(Place place) {
    byte action = at(place, PARENT);
    return action == COPY || action == ENTER;
  }

  /** Whether some path that the table names beneath this place is blocked or masked. */
  public boolean hidesNamed(Place place) {
    Boolean known = hidesNamed.get(place);
    if (known == null) {
      known =
          namedMembers(place)
              .anyMatch(member -> !treatment(member).equals(Treatment.CLEAR) || hidesNamed(member));
      hidesNamed.put(place, known);
    }
    return known;
  }

  /** Whether a list is masked, and no rule on its elements says otherwise of them. */
  public boolean masksEachIn(Place list) {
    return at(list, PARENT) == MASK
        && masksEach.computeIfAbsent(
            list, unused -> treatment(places.element(list, true)).equals(treatment(list)));
  }

  boolean hasTwoMasks(Place place) {
    boolean[] found = {false};
    treatment(place, owner -> false, () -> found[0] = true);
    return found[0] && isKept(place);
  }

  private byte decide(int slot) {
    Place place = places.ofSlot(slot);
    byte action = slot % 4 == PARENT ? forParent(place) : forScalar(asScalar(place), slot % 4);
    if (slot >= actions.length) {
      actions = Arrays.copyOf(actions, slot * 2 + 8);
    }
    actions[slot] = action;
    return action;
  }

  private static Place asScalar(Place place) {
    return place.holds(Column.Form.ARRAY) ? place.element() : place;
  }

  private byte forScalar(Place place, int kind) {
    if (kind != SCALAR && place.holds(Column.Form.JSON_TEXT) && at(place, PARENT) == ENTER) {
      return ENTER;
    }
    Treatment treatment = treatment(place);
    if (!treatment.shown() || !isKept(place) || (kind != SCALAR && mayHoldHidden(place, kind))) {
      return DROP;
    }
    return treatment.isMasked() ? MASK : COPY;
  }

  private byte forParent(Place place) {
    Treatment treatment = treatment(place);
    if (!treatment.shown()) {
      return showsNamed(place) ? ENTER : DROP;
    }
    if (!isKept(place) && place.node() == null) {
      return DROP;
    }
    if (treatment.isMasked()) {
      return place.holds(Column.Form.ARRAY) ? ENTER : MASK;
    }
    Spot unnamed = places.unnamedIn(place);
    boolean copies =
        (unnamed.declared() || places.layout().keepUndeclared())
            && treatment(
                    place,
                    owner -> unnamed.denied().get(owner) || reachesInto(owner, place),
                    () -> {})
                .equals(Treatment.CLEAR);
    return copies ? COPY : ENTER;
  }

  /** A string might hold JSON, and in it the very field that is hidden. */
  private boolean mayHoldHidden(Place place, int kind) {
    Treatment treatment = treatment(place);
    Mask mask = treatment.mask();
    if ((mask != null && !mask.showsText()) || (kind == STRING && place.spot.isScalarColumn())) {
      return false;
    }
    BitSet denyingNamed = new BitSet();
    if (kind == JSON_TEXT && place.node() != null) {
      place.node().descendants().forEach(below -> denyingNamed.or(places.spotOf(below).denied()));
    }
    IntPredicate drops =
        kind == STRING
            ? owner -> guardsText(owner, place)
            : owner -> denyingNamed.get(owner) || reachesInto(owner, place);
    // Of exact paths it is known whether the roles hide the same one. Of patterns it is assumed.
    return treatment(place, drops, () -> {}).rank() < treatment.rank()
        && (owners.values().stream().anyMatch(place.trail.state().live::get) || hidesNamed(place));
  }

  private boolean reachesInto(int owner, Place place) {
    Pairing part = place.pairing;
    return reachesInto(owner, place.trail)
        || (part != null
            && !place.mayWrap()
            && (reachesInto(owner, part.named()) || places.rules.hits(owner, part.named())));
  }

  private boolean reachesInto(int owner, Trail trail) {
    return trail.state().live.get(owner) || places.rules.hasExactBeneath(owner, trail);
  }

  /** The two strings of a {@code ["name", value]} are not taken for elements on the list's path. */
  private boolean guardsText(int owner, Place place) {
    Trail trail =
        place.pairing != null && place.pairing.inList() ? place.pairing.named() : place.trail;
    return !place.plays(Pairing.Part.NAME)
        && (trail.state().guarding.get(owner) || places.rules.hasExactBeneath(owner, trail));
  }

  private boolean showsNamed(Place place) {
    return place.node() != null
        && place.node().children().stream()
            .map(child -> place.member(child.name()))
            .anyMatch(member -> treatment(member).shown() || showsNamed(member));
  }

  private Stream<Place> namedMembers(Place place) {
    return Stream.concat(Stream.ofNullable(place.node()), place.trail.ahead().stream())
        .distinct()
        .flatMap(node -> node.children().stream())
        .map(child -> place.member(child.name()));
  }

  private boolean isKept(Place place) {
    return place.isDeclared() || places.layout().keepUndeclared();
  }

  /** The policies' treatment, if some of them are taken to block the place. */
  private Treatment treatment(Place place, IntPredicate blocks, Runnable onTwoMasks) {
    boolean isAddress = place.spot.isColumnOf(ColumnType.IP::equals);
    return projection.combine(
        policy -> {
          int owner = requireNonNull(owners.get(policy));
          return place.spot.denied().get(owner) || blocks.test(owner)
              ? Treatment.BLOCKED
              : places.rules.treatment(owner, place.trail, isAddress, onTwoMasks);
        },
        onTwoMasks);
  }
}
