package io.sluice.schemas.format.json;

import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.RecordLimits;
import java.util.Arrays;

/**
 * The byte offsets of the current record's members, in document order. {@link JsonReader} fills it
 * in, and {@link JsonProjector} copies from it. It is a set of parallel arrays, indexed by the
 * member's number and reused for each record. Not thread-safe.
 *
 * <p>If a column or a rule lies beneath an object or array, its own members follow it in the list.
 * With the column {@code a.b}, {@code {"a":{"b":1},"c":{"d":2}}} has the members 0 ({@code a}), 1
 * ({@code b}) and 2 ({@code c}), and the next sibling of 0 is 2.
 */
final class MemberIndex {
  /** The key cannot be copied: views spell it differently, or there are spaces around its colon. */
  static final int KEY_REWRITTEN = 1;

  /** The value's own members are listed after it. */
  static final int CHILDREN_LISTED = 2;

  /** Views spell some key within the value differently, so the value cannot be copied whole. */
  static final int RESPELT_WITHIN = 4;

  private static final int FLAG_BITS = 3;

  private int[] slotsAndFlags = new int[64];
  private int[] separatorOffsets = new int[65];
  private int[] valueStarts = new int[64];
  private int[] ends = new int[64];
  private int[] nextSiblings = new int[64];
  private byte[][] rewrittenKeys = new byte[64][];
  private KnownKey[] keys = new KnownKey[64];
  private byte[] json = new byte[0];
  private int count;
  private boolean isFlatAndCompact;
  private boolean isRootArray;

  /** Empties the index, which will next list the members of this text. */
  void startText(byte[] json) {
    this.json = json;
    count = 0;
    isFlatAndCompact = true;
    isRootArray = false;
  }

  boolean describes(byte[] text) {
    return json == text;
  }

  /** Notes that the record is an array, whose rows are the outermost members. */
  void markRootArray() {
    isRootArray = true;
  }

  boolean isRootArray() {
    return isRootArray;
  }

  int count() {
    return count;
  }

  /**
   * Adds a member, and returns its number.
   *
   * @param slot the number by which a projection finds its action for this member
   * @param start the offset of its key or, in an array, of its value
   * @param value the offset of its value
   * @param end the offset just past its value
   */
  int add(int slot, int start, int value, int end) {
    int member = count;
    if (member == slotsAndFlags.length) {
      grow();
    }
    slotsAndFlags[member] = slot << FLAG_BITS;
    separatorOffsets[member] = start - 1;
    valueStarts[member] = value;
    ends[member] = end;
    count = member + 1;
    return member;
  }

  void setKey(int member, KnownKey key) {
    keys[member] = key;
  }

  /** Returns the key of an object's member, which {@link #setKey} must have been given. */
  KnownKey key(int member) {
    return keys[member];
  }

  void setRewrittenKey(int member, byte[] key) {
    rewrittenKeys[member] = key;
    slotsAndFlags[member] |= KEY_REWRITTEN;
    isFlatAndCompact = false;
  }

  /** Completes an object or array, once all of its own members have been added after it. */
  void endContainer(int member, int end, boolean respeltWithin) {
    slotsAndFlags[member] |= CHILDREN_LISTED | (respeltWithin ? RESPELT_WITHIN : 0);
    ends[member] = end;
    nextSiblings[member] = count;
  }

  /**
   * Notes that the record is not flat and compact: it has spaces around its members, or a value
   * whose content decides its treatment.
   */
  void markIrregular() {
    isFlatAndCompact = false;
  }

  /**
   * Whether the record has members, all of them at the top level, with single commas between them
   * and keys that can be copied as they are.
   */
  boolean isFlatAndCompact() {
    return isFlatAndCompact && count > 0;
  }

  /**
   * Returns the offset of the brace or comma before each member, followed by that of the closing
   * brace. It is valid only if the record {@link #isFlatAndCompact()}.
   */
  int[] separatorOffsets() {
    separatorOffsets[count] = ends[count - 1];
    return separatorOffsets;
  }

  int slot(int member) {
    return slotsAndFlags[member] >>> FLAG_BITS;
  }

  boolean hasAnyFlag(int member, int flags) {
    return (slotsAndFlags[member] & flags) != 0;
  }

  int start(int member) {
    return separatorOffsets[member] + 1;
  }

  int valueStart(int member) {
    return valueStarts[member];
  }

  int end(int member) {
    return ends[member];
  }

  byte[] rewrittenKey(int member) {
    return rewrittenKeys[member];
  }

  /** Returns the first later member that does not lie within this one. */
  int nextSibling(int member) {
    return hasAnyFlag(member, CHILDREN_LISTED) ? nextSiblings[member] : member + 1;
  }

  private void grow() {
    if (count >= RecordLimits.MAX_FIELDS) {
      throw BadRecordException.tooManyFields();
    }
    int capacity = Math.min(count * 2, RecordLimits.MAX_FIELDS);
    slotsAndFlags = Arrays.copyOf(slotsAndFlags, capacity);
    separatorOffsets = Arrays.copyOf(separatorOffsets, capacity + 1);
    valueStarts = Arrays.copyOf(valueStarts, capacity);
    ends = Arrays.copyOf(ends, capacity);
    nextSiblings = Arrays.copyOf(nextSiblings, capacity);
    rewrittenKeys = Arrays.copyOf(rewrittenKeys, capacity);
    keys = Arrays.copyOf(keys, capacity);
  }
}
