package io.sluice.schemas.format.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.RecordLimits;
import java.util.Arrays;

/**
 * Where the fields of one line lie, as a {@link LineParser} found them. It is reused for each line,
 * and is not thread-safe.
 *
 * <p>In {@code 200 "a b" x}, under {@code $status "$agent"}, there are two fields. The value of the
 * second is {@code a b}, the content ends after its quote, and {@code x} is text that is left over.
 */
final class ParsedLine {
  /** The start of a field that the line lacks. */
  static final int ABSENT = -1;

  byte[] bytes = new byte[0];

  /** The range that the layout has read, without the framing before it or any text left over. */
  int contentStart;

  int contentEnd;
  boolean hasTextLeftOver;

  /** Whether the parser has already seen that every value is {@link PlainText}. */
  boolean isPlain;

  /**
   * A field whose value may really be that of the next field, or -1. HAProxy writes a lone capture
   * in the same way whether it is the request's or the response's.
   */
  int fieldThatMayBeTheNext;

  /**
   * The number of fields. Unless each line names its own, they are those of the layout, of which
   * the last may be missing.
   */
  int count;

  /** The range of each field's value, as it is written. */
  int[] starts = new int[16];

  int[] ends = new int[16];

  /** Whether each value is in quotes that come and go with its content, as in CSV and logfmt. */
  boolean[] quoted = new boolean[16];

  /** In logfmt, the range of each field's key. */
  int[] keyStarts = new int[16];

  int[] keyEnds = new int[16];

  void reset(byte[] line, int start, int end) {
    bytes = line;
    contentStart = start;
    contentEnd = end;
    hasTextLeftOver = false;
    isPlain = false;
    fieldThatMayBeTheNext = -1;
    count = 0;
  }

  void add(int start, int end, boolean isQuoted) {
    setCount(count + 1);
    starts[count - 1] = start;
    ends[count - 1] = end;
    quoted[count - 1] = isQuoted;
  }

  /** Makes room for this many fields, whose ranges the caller sets. */
  void setCount(int newCount) {
    if (newCount > starts.length) {
      if (newCount > RecordLimits.MAX_FIELDS) {
        throw BadRecordException.tooManyFields();
      }
      int capacity = Math.min(2 * newCount, RecordLimits.MAX_FIELDS);
      starts = Arrays.copyOf(starts, capacity);
      ends = Arrays.copyOf(ends, capacity);
      quoted = Arrays.copyOf(quoted, capacity);
      keyStarts = Arrays.copyOf(keyStarts, capacity);
      keyEnds = Arrays.copyOf(keyEnds, capacity);
    }
    count = newCount;
  }

  /**
   * Ends the content before the end of the line. What follows is dropped, since vendors append
   * fields. But another line there would be a lost row, and so is refused.
   */
  void endContentAt(int end, String lastField) {
    for (int at = end; at < contentEnd; at++) {
      if (bytes[at] == '\n') {
        throw invalidAt(lastField);
      }
      hasTextLeftOver |= bytes[at] != ' ' && bytes[at] != '\t';
    }
    contentEnd = end;
  }

  String keyOf(int field) {
    return new String(bytes, keyStarts[field], keyEnds[field] - keyStarts[field], UTF_8);
  }

  static BadRecordException invalidAt(String field) {
    return new BadRecordException(
        BadRecordException.Reason.INVALID_LINE,
        "the line does not fit its layout at `" + field + "`");
  }

  static BadRecordException ambiguousAt(String field) {
    return new BadRecordException(
        BadRecordException.Reason.AMBIGUOUS_LINE,
        "the line can be read in two ways, which differ at or before `" + field + "`");
  }
}
