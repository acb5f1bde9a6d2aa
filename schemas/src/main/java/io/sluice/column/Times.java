package io.sluice.column;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.LocalDate;
import java.time.Month;
import java.time.Year;

/** Reads times in the spellings that logs use, as nanoseconds since 1970. */
final class Times {
  static final long FIRST_SECOND = LocalDate.of(0, 1, 1).toEpochDay() * 86_400;
  static final long LAST_SECOND = LocalDate.of(10_000, 1, 1).toEpochDay() * 86_400 - 1;

  static final long SECOND = 1_000_000_000;
  private static final String MONTHS = "janfebmaraprmayjunjulaugsepoctnovdec";

  private Times() {}

  static void read(Cell cell, byte[] bytes, int start, int end) {
    cell.setState(Cell.UNREADABLE);
    if (end - start > 2 && bytes[start] == '[' && bytes[end - 1] == ']') {
      start++;
      end--;
    }
    if (matches("####-##-##", bytes, start, end)) {
      readIso(cell, bytes, start, end);
    } else if (matches("##/???/####:##:##:##", bytes, start, end)) {
      long day = day(number(bytes, start + 7, 4), month(bytes, start + 3), number(bytes, start, 2));
      readClock(cell, day, bytes, start + 12, end);
    } else {
      readEpoch(cell, bytes, start, end);
    }
  }

  /** Sets the time to a number of units, each {@code unit} nanoseconds long, plus nanoseconds. */
  static void set(Cell cell, long count, long unit, long nanos) {
    boolean inRange =
        unit >= SECOND
            ? count >= FIRST_SECOND / (unit / SECOND) && count <= LAST_SECOND / (unit / SECOND)
            : Math.floorDiv(count, SECOND / unit) >= FIRST_SECOND
                && count / (SECOND / unit) <= LAST_SECOND;
    if (!inRange) {
      cell.setState(Cell.UNREADABLE);
      return;
    }
    long low = count * unit;
    long carry = Long.compareUnsigned(low + nanos, low) < 0 ? 1 : 0;
    cell.setOrdinal(Math.multiplyHigh(count, unit) + carry, low + nanos);
  }

  /** Sets the time that a number stands for, given with its fraction in billionths. */
  static void setNumber(Cell cell, long count, long billionths) {
    if (startsWithAYear(count, 10_000) && billionths == 0) {
      setCompact(cell, count * 1_000_000, 0);
    } else if (startsWithAYear(count, 100_000_000) && billionths == 0) {
      setCompact(cell, count * 100, 0);
    } else if (startsWithAYear(count, 10_000_000_000L)) {
      setCompact(cell, count, billionths);
    } else if (startsWithAYear(count, 10_000_000_000_000L)) {
      setCompact(cell, count / 1000, count % 1000 * 1_000_000 + billionths / 1000);
    } else {
      long unit = epochUnit(count);
      set(cell, count, unit, billionths * unit / SECOND);
    }
  }

  /**
   * As an epoch time, such a number of 8, 12, 14 or 17 digits would be before 1977 or after 2570.
   */
  private static boolean startsWithAYear(long count, long rest) {
    return count >= 1900 * rest && count < 2200 * rest;
  }

  /** The digits are yyyyMMddHHmmss. */
  private static void setCompact(Cell cell, long digits, long nanos) {
    int date = (int) (digits / 1_000_000);
    int clock = (int) (digits % 1_000_000);
    int hour = clock / 10_000;
    int minute = clock / 100 % 100;
    if (hour < 24 && minute < 60 && clock % 100 <= 60) {
      set(
          cell,
          day(date / 10_000, date / 100 % 100, date % 100) * 86_400
              + hour * 3600L
              + minute * 60L
              + clock % 100,
          SECOND,
          nanos);
    } else {
      cell.setState(Cell.UNREADABLE);
    }
  }

  /** Size tells the unit: 10^11 seconds is the year 5138, and 10^11 milliseconds is 1973. */
  private static long epochUnit(long count) {
    long size = Math.abs(count / 100_000_000_000L);
    return size == 0 ? SECOND : size < 1_000 ? 1_000_000 : size < 1_000_000 ? 1_000 : 1;
  }

  private static void readEpoch(Cell cell, byte[] bytes, int start, int end) {
    int point = Numbers.skipDigits(bytes, start, end);
    int fraction = point < end && bytes[point] == '.' ? point + 1 : point;
    long count = Numbers.digits(bytes, start, point);
    if (point > start
        && point - start <= 19
        && count >= 0
        && Numbers.skipDigits(bytes, fraction, end) == end) {
      setNumber(cell, count, billionths(bytes, fraction, end));
      return;
    }
    BigDecimal number = Numbers.exact(bytes, start, end);
    if (number != null && Math.abs((long) number.scale()) < 40) {
      BigDecimal whole = number.setScale(0, RoundingMode.FLOOR);
      if (whole.toBigInteger().bitLength() < 64) {
        setNumber(cell, whole.longValue(), number.subtract(whole).movePointRight(9).longValue());
      }
    }
  }

  private static void readIso(Cell cell, byte[] bytes, int start, int end) {
    long day =
        day(number(bytes, start, 4), number(bytes, start + 5, 2), number(bytes, start + 8, 2));
    if (end == start + 10) {
      set(cell, day, 86_400 * SECOND, 0);
    } else if ((bytes[start + 10] == ' ' || (bytes[start + 10] | 0x20) == 't')
        && matches("##:##:##", bytes, start + 11, end)) {
      readClock(cell, day, bytes, start + 11, end);
    }
  }

  /** Reads {@code hh:mm:ss}, which the caller has matched, and then any fraction and zone. */
  private static void readClock(Cell cell, long day, byte[] bytes, int at, int end) {
    int hour = number(bytes, at, 2);
    int minute = number(bytes, at + 3, 2);
    int second = number(bytes, at + 6, 2);
    at += 8;
    long nanos = 0;
    if (matches(".#", bytes, at, end) || matches(",#", bytes, at, end)) {
      int next = Numbers.skipDigits(bytes, at + 1, end);
      nanos = billionths(bytes, at + 1, next);
      at = next;
    }
    int offset = offsetMinutes(bytes, at, end);
    if (hour < 24 && minute < 60 && second <= 60 && offset != Integer.MIN_VALUE) {
      set(cell, day * 86_400 + hour * 3600L + (minute - offset) * 60L + second, SECOND, nanos);
    }
  }

  private static int offsetMinutes(byte[] bytes, int at, int end) {
    if (at < end - 1 && bytes[at] == ' ') {
      at++;
    }
    int length = end - at;
    if (length == 0
        || (length == 1 && (bytes[at] | 0x20) == 'z')
        || (length == 3 && matches("UTC", bytes, at, end))) {
      return 0;
    }
    String shape = length == 3 ? "?##" : length == 5 ? "?####" : "?##:##";
    if (length != shape.length()
        || !matches(shape, bytes, at, end)
        || (bytes[at] != '+' && bytes[at] != '-')) {
      return Integer.MIN_VALUE;
    }
    int hours = number(bytes, at + 1, 2);
    int minutes = length == 3 ? 0 : number(bytes, end - 2, 2);
    return hours > 23 || minutes > 59
        ? Integer.MIN_VALUE
        : (hours * 60 + minutes) * (bytes[at] == '-' ? -1 : 1);
  }

  /** Days since 1970. A date that does not exist gives a day that is out of range. */
  private static long day(int year, int month, int day) {
    boolean exists =
        month >= 1 && month <= 12 && day >= 1 && day <= Month.of(month).length(Year.isLeap(year));
    return exists ? LocalDate.of(year, month, day).toEpochDay() : Integer.MAX_VALUE;
  }

  private static int month(byte[] bytes, int at) {
    for (int i = 0; i < MONTHS.length(); i += 3) {
      if ((bytes[at] | 0x20) == MONTHS.charAt(i)
          && (bytes[at + 1] | 0x20) == MONTHS.charAt(i + 1)
          && (bytes[at + 2] | 0x20) == MONTHS.charAt(i + 2)) {
        return i / 3 + 1;
      }
    }
    return 0;
  }

  private static long billionths(byte[] bytes, int start, int end) {
    long value = 0;
    for (int i = start; i < start + 9; i++) {
      value = value * 10 + (i < end ? bytes[i] - '0' : 0);
    }
    return value;
  }

  private static int number(byte[] bytes, int at, int length) {
    return (int) Numbers.digits(bytes, at, at + length);
  }

  /** Whether the text starts with the shape, where {@code #} is a digit and {@code ?} any byte. */
  private static boolean matches(String shape, byte[] bytes, int at, int end) {
    if (end - at < shape.length()) {
      return false;
    }
    for (int i = 0; i < shape.length(); i++) {
      char wanted = shape.charAt(i);
      byte found = bytes[at + i];
      if (wanted == '#' ? found < '0' || found > '9' : wanted != '?' && wanted != found) {
        return false;
      }
    }
    return true;
  }
}
