package io.sluice.row;

import java.util.Locale;

/** A record that cannot be read safely, and so reaches no view. Never holds any of its content. */
public final class BadRecord extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Why a record was refused. In lower case, these appear in headers and metrics. */
  public enum Reason {
    INVALID_JSON,
    INVALID_UTF8,
    NOT_AN_OBJECT,
    DUPLICATE_KEY,
    AMBIGUOUS_KEY,
    INVALID_AVRO,
    INVALID_PROTOBUF,
    UNKNOWN_SCHEMA,
    TOO_LARGE,
    TOO_DEEP;

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  private final Reason reason;

  public BadRecord(Reason reason, String message) {
    super(message, null, false, false);
    this.reason = reason;
  }

  public static BadRecord tooLarge() {
    return new BadRecord(
        Reason.TOO_LARGE, "larger than the limit of " + (Limits.RECORD_BYTES >> 20) + " MiB");
  }

  public static BadRecord tooManyFields() {
    return new BadRecord(Reason.TOO_LARGE, "more values than the limit of " + Limits.FIELDS);
  }

  public static BadRecord tooDeep() {
    return new BadRecord(Reason.TOO_DEEP, "nested deeper than the limit of " + Limits.DEPTH);
  }

  public static BadRecord invalidUtf8(int at) {
    return new BadRecord(
        Reason.INVALID_UTF8,
        "invalid UTF-8 at byte "
            + (at + 1)
            + "; if the text is in a legacy code page, convert it to UTF-8");
  }

  public static BadRecord duplicate(PathNode column) {
    return new BadRecord(Reason.DUPLICATE_KEY, "two keys for the column `" + column.path() + "`");
  }

  public Reason reason() {
    return reason;
  }
}
