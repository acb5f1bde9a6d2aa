package io.sluice.json;

import io.sluice.row.BadRecord;
import io.sluice.row.Limits;
import java.util.Arrays;

/**
 * Where the members of the current record lie, in document order. An object or array is listed with
 * its own members only if the table names paths beneath it.
 */
final class Members {
  /** The key must be written anew: it is spelt otherwise, or spaces part it from its value. */
  static final int NEW_KEY = 1;

  /** The value's own members are listed after it. */
  static final int LISTED = 2;

  /** A key somewhere within the value is spelt otherwise. */
  static final int RESPELT_WITHIN = 4;

  private static final int CODE = 0;
  private static final int START = 1;
  private static final int VALUE = 2;
  private static final int END = 3;
  private static final int FLAG_BITS = 3;

  private int[] fields = new int[4 * 64];
  private int[] afters = new int[64];
  private byte[][] keys = new byte[64][];
  private int count;

  void clear() {
    count = 0;
  }

  int count() {
    return count;
  }

  /** Adds a member that starts at its key or, in an array, at its value. Gives its number. */
  int add(int slot, int start, int value, int end) {
    if (count == afters.length) {
      grow();
    }
    int base = count * 4;
    fields[base + CODE] = slot << FLAG_BITS;
    fields[base + START] = start;
    fields[base + VALUE] = value;
    fields[base + END] = end;
    return count++;
  }

  void setKey(int member, byte[] key) {
    keys[member] = key;
    fields[member * 4 + CODE] |= NEW_KEY;
  }

  /** Ends an object or array whose members have been added since. */
  void close(int member, int end, boolean respeltWithin) {
    fields[member * 4 + CODE] |= LISTED | (respeltWithin ? RESPELT_WITHIN : 0);
    fields[member * 4 + END] = end;
    afters[member] = count;
  }

  int slot(int member) {
    return fields[member * 4 + CODE] >>> FLAG_BITS;
  }

  boolean has(int member, int flags) {
    return (fields[member * 4 + CODE] & flags) != 0;
  }

  int start(int member) {
    return fields[member * 4 + START];
  }

  int value(int member) {
    return fields[member * 4 + VALUE];
  }

  int end(int member) {
    return fields[member * 4 + END];
  }

  byte[] key(int member) {
    return keys[member];
  }

  /** The first member that is not within this one. */
  int after(int member) {
    return has(member, LISTED) ? afters[member] : member + 1;
  }

  private void grow() {
    if (count >= Limits.FIELDS) {
      throw BadRecord.tooManyFields();
    }
    int capacity = Math.min(count * 2, Limits.FIELDS);
    fields = Arrays.copyOf(fields, capacity * 4);
    afters = Arrays.copyOf(afters, capacity);
    keys = Arrays.copyOf(keys, capacity);
  }
}
