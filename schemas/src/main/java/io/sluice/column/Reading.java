package io.sluice.column;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.math.BigDecimal;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;

/** Reads a value, however a log wrote it, as one column type. Every format goes through this. */
public final class Reading {
  /** Gives any text as it is. */
  public static final Reading AS_TEXT = new Reading(ColumnType.STRING, List.of());

  private final ColumnType type;
  private final byte[][] nullValues;

  public Reading(ColumnType type, Collection<String> nullValues) {
    this.type = type;
    boolean blanksAreNull = type != ColumnType.STRING;
    this.nullValues =
        Stream.concat(nullValues.stream(), blanksAreNull ? Stream.of("", "-") : Stream.empty())
            .map(text -> text.getBytes(UTF_8))
            .toArray(byte[][]::new);
  }

  /** Reads one string as the type. */
  public static Cell of(ColumnType type, String text) {
    Cell cell = new Cell();
    byte[] utf8 = text.getBytes(UTF_8);
    new Reading(type, List.of()).text(cell, utf8, 0, utf8.length);
    return cell;
  }

  /** A string, as valid UTF-8 with no escapes. */
  public void text(Cell cell, byte[] bytes, int start, int end) {
    for (byte[] nullValue : nullValues) {
      if (nullValue.length == end - start && Bytes.same(nullValue, 0, bytes, start, end - start)) {
        cell.setState(Cell.NULL);
        return;
      }
    }
    if (type == ColumnType.STRING) {
      cell.setText(bytes, start, end);
    } else {
      number(cell, bytes, start, end);
    }
  }

  /** A number as it is written. Only as a string can it be a null placeholder. */
  public void number(Cell cell, byte[] bytes, int start, int end) {
    switch (type) {
      case STRING -> text(cell, bytes, start, end);
      case INTEGER -> Numbers.readInteger(cell, bytes, start, end);
      case DOUBLE -> Numbers.readDouble(cell, bytes, start, end);
      case DECIMAL -> Decimals.set(cell, Numbers.exact(bytes, start, end));
      case IP -> Addresses.read(cell, bytes, start, end);
      case DATETIME -> Times.read(cell, bytes, start, end);
      case BOOLEAN -> readBoolean(cell, bytes, start, end);
      default -> other(cell);
    }
  }

  public void bool(Cell cell, boolean value) {
    if (type == ColumnType.BOOLEAN) {
      cell.setLong(value ? 1 : 0);
    } else {
      other(cell);
    }
  }

  public void integer(Cell cell, long value) {
    switch (type) {
      case INTEGER -> cell.setLong(value);
      case DOUBLE -> cell.setDouble((double) value);
      case DATETIME -> Times.setNumber(cell, value, 0);
      default -> printed(cell, Long.toString(value));
    }
  }

  public void real(Cell cell, double value) {
    if (type == ColumnType.DOUBLE || !Double.isFinite(value)) {
      cell.setDouble(value);
    } else {
      printed(
          cell,
          type == ColumnType.INTEGER ? new BigDecimal(value).toString() : Double.toString(value));
    }
  }

  /** A number that the format holds in binary, such as a decimal, once printed. */
  public void printed(Cell cell, String number) {
    number(cell, number.getBytes(US_ASCII), 0, number.length());
  }

  /** A time whose unit, in nanoseconds, is known. */
  public void time(Cell cell, long count, long unit) {
    if (type == ColumnType.DATETIME) {
      Times.set(cell, count, unit, 0);
    } else {
      integer(cell, count);
    }
  }

  /** A time as seconds since 1970, and nanoseconds past those. */
  public void instant(Cell cell, long seconds, long nanos) {
    if (nanos < 0 || nanos >= 1_000_000_000) {
      cell.setState(Cell.UNREADABLE);
    } else if (type == ColumnType.DATETIME) {
      Times.set(cell, seconds, 1_000_000_000, nanos);
    } else {
      integer(cell, seconds);
    }
  }

  /** A value that only a {@code json} column can hold, such as an object or an array. */
  public void other(Cell cell) {
    cell.setState(type == ColumnType.JSON ? Cell.VALUE : Cell.UNREADABLE);
  }

  private static void readBoolean(Cell cell, byte[] bytes, int start, int end) {
    if (spells("true", bytes, start, end) || spells("1", bytes, start, end)) {
      cell.setLong(1);
    } else if (spells("false", bytes, start, end) || spells("0", bytes, start, end)) {
      cell.setLong(0);
    } else {
      cell.setState(Cell.UNREADABLE);
    }
  }

  private static boolean spells(String word, byte[] bytes, int start, int end) {
    boolean same = word.length() == end - start;
    for (int i = 0; same && i < word.length(); i++) {
      same = Character.toLowerCase(bytes[start + i]) == word.charAt(i);
    }
    return same;
  }
}
