package io.sluice.schemas.format.json;

import static io.sluice.schemas.format.json.JsonScanner.peek;
import static io.sluice.schemas.format.json.JsonScanner.skipSpace;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.sluice.schemas.format.shape.NameValuePair;
import io.sluice.schemas.hiding.path.PairKeys;
import java.util.List;

/**
 * Tells whether a value in text that has not been checked yet is a pair, such as {@code
 * {"name":"Host","value":"a"}}. A reader has to look ahead, because the name may follow the value
 * whose treatment it decides.
 *
 * <p>{@link NameValuePair} is the rule. This class gives the same answer straight from the bytes
 * for the usual object, whose keys are plain ASCII and which has at most one name, and asks that
 * class about any other value. {@code PairLookAheadTest} checks that they agree.
 */
final class PairLookAhead {
  private static final byte[][] NAME_KEYS = asBytes(PairKeys.NAME_KEYS);
  private static final byte[][] VALUE_KEYS = asBytes(PairKeys.VALUE_KEYS);

  private PairLookAhead() {}

  /** Returns the names of the value at this offset if it is a pair, and none otherwise. */
  static List<String> namesAt(byte[] json, int start) {
    if (peek(json, start) != '{') {
      return peek(json, start) == '[' ? namesByTheRule(json, start) : List.of();
    }
    int nameStart = -1;
    int nameEnd = -1;
    boolean hasValue = false;
    for (int at = skipSpace(json, start + 1); peek(json, at) == '"'; at = skipSpace(json, at + 1)) {
      int key = at + 1;
      int keyEnd = JsonScanner.skipPlainText(json, key);
      if (peek(json, keyEnd) != '"' || json[key] == ' ' || json[keyEnd - 1] == ' ') {
        return namesByTheRule(json, start);
      }
      int value = JsonScanner.skipColon(json, keyEnd + 1);
      if (isAnyOf(NAME_KEYS, json, key, keyEnd)) {
        boolean isSecondName = nameStart >= 0;
        nameStart = value + 1;
        nameEnd = JsonScanner.skipPlainText(json, nameStart);
        if (isSecondName || peek(json, value) != '"' || peek(json, nameEnd) != '"') {
          return namesByTheRule(json, start);
        }
        at = skipSpace(json, nameEnd + 1);
      } else {
        hasValue |= isAnyOf(VALUE_KEYS, json, key, keyEnd);
        at = skipSpace(json, JsonScanner.skipValue(json, value, 0));
      }
      if (peek(json, at) != ',') {
        break;
      }
    }
    return hasValue && nameStart >= 0
        ? List.of(new String(json, nameStart, nameEnd - nameStart, ISO_8859_1))
        : List.of();
  }

  static List<String> namesByTheRule(byte[] json, int start) {
    return NameValuePair.namesOf(JsonDatum.lookAhead(json, start));
  }

  /** Whether the ASCII text is one of the words, in any case. The words have only letters. */
  private static boolean isAnyOf(byte[][] words, byte[] json, int start, int end) {
    for (byte[] word : words) {
      if (word.length == end - start && equalsInAnyCase(word, json, start)) {
        return true;
      }
    }
    return false;
  }

  private static boolean equalsInAnyCase(byte[] word, byte[] json, int start) {
    for (int i = 0; i < word.length; i++) {
      // A capital differs from its small letter only in this bit.
      if ((json[start + i] | 0x20) != word[i]) {
        return false;
      }
    }
    return true;
  }

  private static byte[][] asBytes(List<String> words) {
    return words.stream().map(word -> word.getBytes(ISO_8859_1)).toArray(byte[][]::new);
  }
}
