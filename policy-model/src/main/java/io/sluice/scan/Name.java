package io.sluice.scan;

import io.sluice.detect.Credentials;
import io.sluice.detect.Detector;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A path as a report may print it, with a star for each key that could be a value. There are only
 * so many.
 */
final class Name {
  /** An object with more keys than this is taken for a map, whose keys are data. */
  private static final int MAX_KEYS = 50;

  private static final int MAX_KEYS_OF_A_ROW = 1_000;
  private static final int MAX_NAMES = 20_000;
  private static final Pattern PLAIN =
      Pattern.compile("[@$]?[\\p{L}_][\\p{L}\\p{N}_.()/\\[\\]-]{0,63}");
  private static final Pattern LIKE_AN_ID =
      Pattern.compile("(?:[0-9][^0-9]*){4}|[0-9][A-Za-z]+[0-9]|[A-Za-z0-9]{24}");

  private final @Nullable Name parent;
  private final String key;
  private final boolean certain;
  private final int[] count;
  private final Map<String, Name> children = new HashMap<>();
  private int uncertainChildren;
  private boolean isValue;

  /** The root, or something beside the row such as its key. */
  Name(String text) {
    this(null, text, true, new int[1]);
  }

  private Name(@Nullable Name parent, String key, boolean certain, int[] count) {
    this.parent = parent;
    this.key = key;
    this.certain = certain;
    this.count = count;
  }

  static boolean looksLikeAValue(String key) {
    return !PLAIN.matcher(key).matches()
        || LIKE_AN_ID.matcher(key).find()
        || Stream.of(Detector.values()).anyMatch(detector -> !detector.likelyIn(key).isEmpty());
  }

  /** With {@code named}, the policy spells this key out. */
  Name child(String key, boolean named) {
    Name known = children.get(key);
    if (known != null) {
      return known;
    }
    if (!named
        && (looksLikeAValue(key)
            || count[0] > MAX_NAMES
            || (isMap() && !Credentials.isSecretName(key)))) {
      return any();
    }
    Name child = new Name(this, key, named || Credentials.isSecretName(key), count);
    children.put(key, child);
    uncertainChildren += child.certain ? 0 : 1;
    count[0]++;
    return child;
  }

  Name any() {
    return count[0] > 2 * MAX_NAMES && !children.containsKey("*") ? this : child("*", true);
  }

  /** Its key has been seen to hold a hidden value. */
  void markAsValue() {
    isValue = true;
  }

  /** Only final once every row has been seen. */
  String text() {
    if (parent == null) {
      return key;
    }
    String above = parent.text();
    return (above.isEmpty() ? "" : above + ".")
        + (isValue || (!certain && parent.isMap()) ? "*" : key);
  }

  private boolean isMap() {
    return uncertainChildren > (parent == null ? MAX_KEYS_OF_A_ROW : MAX_KEYS);
  }
}
