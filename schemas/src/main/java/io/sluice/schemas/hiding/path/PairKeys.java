package io.sluice.schemas.hiding.path;

import io.sluice.schemas.value.row.PathNode;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;

/**
 * The keys that make an object a pair, such as {@code {"name": "Host", "value": "a"}}. Like all
 * keys, they match whatever their ASCII case and the spaces around them.
 */
public final class PairKeys {
  public static final List<String> NAME_KEYS = List.of("name", "key");
  public static final List<String> VALUE_KEYS = List.of("value", "values");

  /** Every key that holds a pair's name or its value. */
  static final List<String> ALL = Stream.concat(NAME_KEYS.stream(), VALUE_KEYS.stream()).toList();

  /** One key that {@link #isWrapperKey} accepts, to stand for all of them. */
  static final String SAMPLE_WRAPPER_KEY = "stringvalue";

  /**
   * The keys in which OpenTelemetry wraps a list, as in <code>{"kvlistValue": {"values": [...]}}
   * </code>.
   */
  static final List<String> LIST_WRAPPER_KEYS =
      List.of("kvlistvalue", "kvlist_value", "arrayvalue", "array_value");

  /** The key of the list within such a wrapper. */
  static final String WRAPPED_LIST_KEY = "values";

  private PairKeys() {}

  /** Whether the key wraps a list. Hidden paths pass through such a key wherever it stands. */
  public static boolean isListWrapperKey(String key) {
    return isAnyOf(LIST_WRAPPER_KEYS, key);
  }

  public static boolean isNameKey(String key) {
    return isAnyOf(NAME_KEYS, key);
  }

  public static boolean isValueKey(String key) {
    return isAnyOf(VALUE_KEYS, key);
  }

  public static boolean isNameOrValueKey(String key) {
    return isAnyOf(ALL, key);
  }

  /** Whether a type whose fields have these names could be a pair. */
  public static boolean includeNameAndValue(Collection<String> keys) {
    return keys.stream().anyMatch(PairKeys::isNameKey)
        && keys.stream().anyMatch(PairKeys::isValueKey);
  }

  /**
   * Whether the key is one in which OpenTelemetry wraps a value, as in {@code {"stringValue":
   * "a"}}. Within a pair, paths pass through such a key as if it were not there.
   */
  public static boolean isWrapperKey(String key) {
    String name = key.strip();
    for (String valueKey : VALUE_KEYS) {
      if (PathNode.foldedEndsWith(name, valueKey)) {
        return true;
      }
    }
    return false;
  }

  private static boolean isAnyOf(List<String> words, String key) {
    String name = key.strip();
    for (int i = 0; i < words.size(); i++) {
      if (name.length() == words.get(i).length() && PathNode.foldedEndsWith(name, words.get(i))) {
        return true;
      }
    }
    return false;
  }
}
