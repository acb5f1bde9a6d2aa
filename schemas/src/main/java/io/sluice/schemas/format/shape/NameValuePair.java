package io.sluice.schemas.format.shape;

import io.sluice.schemas.hiding.path.PairKeys;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The one rule for which elements of a list are pairs, and for what they are named. Filters, hiding
 * in every format, {@code scan} and {@code infer} all ask it, so they cannot disagree.
 *
 * <p>A pair is an object that has both a name key and a value key (see {@link PairKeys}), or a list
 * of two items of which the first is text:
 *
 * <pre>
 * {"name": "Host", "value": "a"}                     is named Host
 * ["Host", "a"]                                      is named Host
 * {"key": 7, "value": null}                          is named 7
 * {"name": "Session id", "key": "sid", "value": 1}   has two names, and a rule on either hides it
 * {"name": "Host"}                                   is no pair
 * </pre>
 */
public final class NameValuePair {
  private final List<String> names = new ArrayList<>(1);
  private final List<Datum> values = new ArrayList<>(1);
  private boolean hasOtherMembers;

  /** Examines an element, which need not be a pair. */
  public NameValuePair(Datum element) {
    if (element.kind() == Datum.Kind.OBJECT) {
      element.forEachMember(this::addMember);
    } else if (element.kind() == Datum.Kind.LIST) {
      addItemsOf(element);
    }
  }

  /** Returns the names of an element, which are none unless it is a pair. */
  public static List<String> namesOf(Datum element) {
    return new NameValuePair(element).names();
  }

  /** Returns the pair's names in the order written, or none if the element is no pair. */
  public List<String> names() {
    return values.isEmpty() ? List.of() : names;
  }

  /** Whether the element is a pair with just one name and one value. */
  public boolean isUnambiguous() {
    return names.size() == 1 && values.size() == 1;
  }

  /** Whether the element has a member that is neither a name nor a value, such as a comment. */
  boolean hasOtherMembers() {
    return hasOtherMembers;
  }

  /** Returns the pair's first value, {@linkplain #unwrap without its wrappers}. */
  public Datum value() {
    return unwrap(values.get(0));
  }

  /** Removes the wrappers around a value, so {@code {"stringValue": "a"}} gives {@code "a"}. */
  static Datum unwrap(Datum wrapped) {
    Datum value = wrapped;
    for (Datum inner = wrappedValue(value); inner != null; inner = wrappedValue(value)) {
      value = inner;
    }
    return value;
  }

  /** An Avro field has its aliases as further keys. */
  private void addMember(List<String> keys, Datum member) {
    boolean isName = false;
    boolean isValue = false;
    for (String key : keys) {
      isName |= PairKeys.isNameKey(key);
      isValue |= PairKeys.isValueKey(key);
    }
    hasOtherMembers |= !isName && !isValue;
    if (isName) {
      addName(member);
    }
    if (isValue) {
      values.add(member);
    }
  }

  private void addItemsOf(Datum list) {
    List<Datum> firstThree = new ArrayList<>(3);
    list.forEachElement(
        item -> {
          if (firstThree.size() < 3) {
            firstThree.add(item);
          }
        });
    if (firstThree.size() == 2 && firstThree.get(0).kind() == Datum.Kind.TEXT) {
      addName(firstThree.get(0));
      values.add(firstThree.get(1));
    }
  }

  private void addName(Datum name) {
    String text = name.asText();
    if (text != null) {
      names.add(text);
    }
  }

  /**
   * Returns what a wrapper holds, or null if the value is no wrapper. Null members are ignored,
   * because an Avro record has no other way to leave a field out.
   */
  private static @Nullable Datum wrappedValue(Datum value) {
    if (value.kind() != Datum.Kind.OBJECT) {
      return null;
    }
    List<@Nullable Datum> members = new ArrayList<>(2);
    value.forEachMember(
        (keys, member) -> {
          if (members.size() < 2 && member.kind() != Datum.Kind.NULL) {
            members.add(hasWrapperKey(keys) ? member : null);
          }
        });
    return members.size() == 1 ? members.get(0) : null;
  }

  private static boolean hasWrapperKey(List<String> keys) {
    for (String key : keys) {
      if (PairKeys.isWrapperKey(key)) {
        return true;
      }
    }
    return false;
  }
}
