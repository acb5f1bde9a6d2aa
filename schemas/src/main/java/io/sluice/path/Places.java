package io.sluice.path;

import static java.util.Objects.requireNonNull;

import io.sluice.column.Column;
import io.sluice.row.BadRecord;
import io.sluice.row.Layout;
import io.sluice.row.PathNode;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The places of a table's records under some projections, made as they are met. Not thread-safe.
 */
public final class Places {
  /** Real policies need a few hundred, besides those of the table's own paths. */
  private static final int USUAL_PLACES = 20_000;

  private static final int MAX_REMEMBERED_KEYS = 20_000;
  private static final int MAX_REMEMBERED_LENGTH = 128;

  private record Identity(Spot spot, Trail trail, @Nullable Pairing pairing) {}

  final Rules rules;
  final boolean seesPairs;
  private final Layout layout;
  private final List<Projection> projections;
  private final @Nullable Actions[] actions;
  private final Map<Restriction, Integer> numbers = new LinkedHashMap<>();
  private final List<Optional<Set<String>>> allowed;
  private final Map<Identity, Place> known = new HashMap<>();
  private final List<Place> all = new ArrayList<>();
  private final int usual;
  private final Place root;
  private int remembered;
  private boolean crowded;

  public Places(Layout layout, List<Projection> projections) {
    this(layout, projections, true);
  }

  Places(Layout layout, List<Projection> projections, boolean seesPairs) {
    this.layout = layout;
    this.projections = projections;
    this.seesPairs = seesPairs;
    actions = new Actions[projections.size()];
    projections.stream()
        .flatMap(Projection::restrictions)
        .forEach(policy -> numbers.putIfAbsent(policy, numbers.size()));
    allowed = numbers.keySet().stream().map(Restriction::allowed).toList();
    rules = new Rules(layout.paths(), List.copyOf(numbers.keySet()));
    usual = USUAL_PLACES + 8 * layout.paths().nodes().size();
    root = place(Spot.at(layout.paths().root(), allowed), rules.start, null);
  }

  public Layout layout() {
    return layout;
  }

  /** The place of the record itself. */
  public Place root() {
    return root;
  }

  public int projectionCount() {
    return projections.size();
  }

  /** What the projection with this number does at each place. */
  public Actions actions(int projection) {
    Actions made = actions[projection];
    if (made == null) {
      made = new Actions(this, projections.get(projection));
      actions[projection] = made;
    }
    return made;
  }

  /**
   * Whether many patterns and odd keys have made so many places that it is time to start afresh.
   */
  public boolean isCrowded() {
    return crowded;
  }

  int numberOf(Restriction policy) {
    return requireNonNull(numbers.get(policy));
  }

  /** The place of an {@link Actions#slot}. */
  public Place ofSlot(int slot) {
    return all.get(slot / 4);
  }

  Spot spotOf(PathNode node) {
    return Spot.at(node, allowed);
  }

  Spot step(Spot from, String name, boolean startsKey) {
    return from.step(name, startsKey, allowed);
  }

  Place member(Place parent, String key) {
    String[] names = key.split("\\.", -1);
    Spot spot = follow(parent.spot, names);
    Trail trail = follow(parent.trail, names);
    Pairing pairing = parent.pairing;
    if (parent.holds(Column.Form.ARRAY) && Pairing.isWrapperKey(key)) {
      // What a wrapper holds is still the array, or its element, and the same rules stand there.
      Trail whole = pairing == null ? parent.trail : parent.trail.and(pairing.named());
      return place(parent.spot, follow(whole.without(rules.masks), names).and(whole), null);
    } else if (pairing != null && parent.isPair()) {
      return Pairing.isNameKey(key) || Pairing.isValueKey(key)
          ? partOf(pairing, spot, trail, Pairing.isValueKey(key), false)
          : place(pairing.spots() == null ? spot : pairing.spots().others(), trail, null);
    } else if (pairing != null && parent.plays(Pairing.Part.WRAPPER)) {
      trail = trail.with(Trail.common(pairing.named().hits(), rules.masks));
      if (Pairing.isWrapperKey(key)) {
        return value(spot, trail, pairing, pairing.named().without(rules.masks), false);
      }
    }
    return place(spot, trail, null);
  }

  Place also(Place place, Place other) {
    Pairing part = place.pairing;
    return place.equals(other)
        ? place
        : place(
            place.spot,
            place.trail.and(other.trail),
            part == null ? null : part.as(part.part(), part.own().and(other.trail), part.inList()));
  }

  /**
   * A mask on an array column passes to its elements. In a pairs column, one that is no pair is no
   * member.
   */
  Place element(Place array) {
    return element(array, array.holds(Column.Form.ARRAY));
  }

  Place element(Place array, boolean takesMasks) {
    BitSet masks = takesMasks ? Trail.common(array.trail.hits(), rules.masks) : new BitSet();
    return place(
        array.holds(Column.Form.PAIRS) ? unnamedIn(array) : array.spot,
        rules.element(array.trail.without(masks)).with(masks),
        null);
  }

  /** A block on the name takes the whole element. A mask is for the value alone. */
  Place pair(Place array, List<String> names) {
    Trail named =
        names.stream()
            .map(name -> follow(array.trail, name.split("\\.", -1)))
            .reduce(Trail::and)
            .orElseThrow();
    Trail trail =
        asPartOf(named, rules.element(array.trail))
            .sealedBy(named.sealed())
            .sealedBy(rules.blocking(named.hits()));
    Pairing.Spots spots =
        !array.holds(Column.Form.PAIRS)
            ? null
            : new Pairing.Spots(
                names.size() == 1
                    ? follow(array.spot, names.get(0).split("\\.", -1))
                    : unnamedIn(array),
                unnamedIn(array));
    return place(
        spots == null ? array.spot : around(spots.value()),
        trail,
        new Pairing(Pairing.Part.PAIR, named, trail, false, spots));
  }

  Place slot(Place pair, int index) {
    return partOf(
        requireNonNull(pair.pairing), pair.spot, rules.element(pair.trail), index == 1, true);
  }

  Place wrapped(Place value) {
    Pairing part = requireNonNull(value.pairing);
    return place(
        value.spot,
        part.own().and(part.named().without(rules.masks)),
        part.as(Pairing.Part.WRAPPER, part.own(), false));
  }

  /** Where a member that nothing names would lie. */
  Spot unnamedIn(Place parent) {
    Pairing.Spots spots = parent.isPair() ? requireNonNull(parent.pairing).spots() : null;
    return spots != null ? spots.others() : step(parent.spot, Place.OTHER_KEY, true);
  }

  Place remember(Map<String, Place> byKey, String key, Place place) {
    if (remembered < MAX_REMEMBERED_KEYS && key.length() <= MAX_REMEMBERED_LENGTH) {
      remembered++;
      byKey.put(key, place);
    }
    return place;
  }

  /** That of a pair and its name, which a policy allows if it allows any part of the value. */
  private Spot around(Spot value) {
    BitSet denied = (BitSet) value.denied().clone();
    Stream.ofNullable(value.node())
        .flatMap(PathNode::descendants)
        .forEach(below -> denied.and(spotOf(below).denied()));
    return new Spot(null, true, denied);
  }

  private Spot follow(Spot from, String[] names) {
    Spot spot = from;
    for (int i = 0; i < names.length; i++) {
      spot = step(spot, names[i], i == 0);
    }
    return spot;
  }

  private Trail follow(Trail from, String[] names) {
    Trail trail = from;
    for (int i = 0; i < names.length; i++) {
      trail = rules.step(trail, names[i], i == names.length - 1);
    }
    return trail;
  }

  private Place partOf(Pairing pair, Spot spot, Trail trail, boolean isValue, boolean inList) {
    Trail own = asPartOf(pair.named(), trail);
    return isValue
        ? value(spot, own, pair, pair.named(), inList)
        : place(spot, own, inList ? new Pairing(Pairing.Part.NAME, own, own, true, null) : null);
  }

  /** Under {@code headers.*: hash} a pair is a member, and its name is no value to be masked. */
  private Trail asPartOf(Trail named, Trail trail) {
    return trail.without(Trail.common(named.hits(), rules.masksOnAnyMember));
  }

  private Place value(Spot ordinary, Trail own, Pairing pair, Trail named, boolean inList) {
    return place(
        pair.spots() == null ? ordinary : pair.spots().value(),
        own.and(named),
        new Pairing(Pairing.Part.VALUE, named, own, inList, pair.spots()));
  }

  private Place place(Spot spot, Trail trail, @Nullable Pairing pairing) {
    if (known.size() > 4L * usual) {
      throw new BadRecord(
          BadRecord.Reason.TOO_LARGE, "its keys meet the policy's patterns in too many ways");
    }
    return known.computeIfAbsent(
        new Identity(spot, trail, pairing),
        unused -> {
          crowded = all.size() > usual;
          all.add(new Place(this, all.size(), spot, trail, pairing));
          return all.get(all.size() - 1);
        });
  }
}
