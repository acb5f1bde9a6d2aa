package io.sluice.schemas.value;

import java.util.ArrayList;
import java.util.List;

/**
 * Parses and formats IP addresses. An IPv4 address is held as its IPv4-mapped IPv6 address, so
 * {@code 192.0.2.1} equals {@code ::ffff:192.0.2.1}.
 *
 * <p>A {@link Cell} holds the 128 bits with the top bit flipped, which is what {@code ^
 * Long.MIN_VALUE} does here. That makes addresses sort correctly as signed numbers.
 */
public final class IpAddresses {
  private static final long V4_MAPPED_PREFIX = 0xFFFF_0000_0000L;

  private IpAddresses() {}

  /**
   * Parses an address, with or without a port: {@code 192.0.2.1:443}, {@code ::1}, {@code
   * [::1]:443}. A zone, as in {@code fe80::1%eth0}, is ignored. Eight groups and a ninth number are
   * an address and a port. Anything else leaves the cell unreadable. A host name is never looked
   * up.
   */
  public static Cell parse(Cell cell, byte[] bytes, int start, int end) {
    cell.setState(Cell.UNREADABLE);
    if (start < end && bytes[start] == '[') {
      int close = indexOf(']', bytes, start, end);
      if (close < end && isPortOrNothing(bytes, close + 1, end)) {
        parseV6WithZone(cell, bytes, start + 1, close);
      }
      return cell;
    }
    int colon = indexOf(':', bytes, start, end);
    long v4 = parseV4(bytes, start, colon);
    if (v4 < 0) {
      parseV6WithZone(cell, bytes, start, endWithoutPort(bytes, start, end));
    } else if (isPortOrNothing(bytes, colon, end)) {
      cell.setOrdinal(Long.MIN_VALUE, V4_MAPPED_PREFIX | v4);
    }
    return cell;
  }

  public static boolean isV4(Cell address) {
    return address.high == Long.MIN_VALUE && address.low >>> 32 == V4_MAPPED_PREFIX >>> 32;
  }

  /**
   * Clears all but the first {@code bits} of the address's 128 bits, in place. An IPv4 /24 is 120
   * bits.
   */
  public static Cell keepPrefix(Cell address, int bits) {
    long high = (address.high ^ Long.MIN_VALUE) & leadingOnes(bits);
    return address.setOrdinal(high ^ Long.MIN_VALUE, address.low & leadingOnes(bits - 64));
  }

  /** Formats an address in dotted decimal, or in the canonical IPv6 form of RFC 5952. */
  public static String format(Cell address) {
    long low = address.low;
    if (isV4(address)) {
      return (low >> 24 & 255)
          + "."
          + (low >> 16 & 255)
          + "."
          + (low >> 8 & 255)
          + "."
          + (low & 255);
    }
    List<String> groups = new ArrayList<>(8);
    // The gap, written ::, is the first of the longest runs of two or more zero groups.
    int gapEnd = 0;
    int gapLength = 1;
    int zeros = 0;
    for (int i = 0; i < 8; i++) {
      long half = i < 4 ? address.high ^ Long.MIN_VALUE : low;
      long group = (half >>> (48 - 16 * (i % 4))) & 0xFFFF;
      groups.add(Long.toHexString(group));
      zeros = group == 0 ? zeros + 1 : 0;
      if (zeros > gapLength) {
        gapLength = zeros;
        gapEnd = i + 1;
      }
    }
    return gapEnd == 0
        ? String.join(":", groups)
        : String.join(":", groups.subList(0, gapEnd - gapLength))
            + "::"
            + String.join(":", groups.subList(gapEnd, 8));
  }

  private static long leadingOnes(int count) {
    if (count <= 0) {
      return 0;
    }
    return count >= 64 ? -1 : -1L << (64 - count);
  }

  /**
   * Returns the 32 bits of a dotted address, or -1 if the text is not one. A part with a leading
   * zero is refused, since some readers take it for octal.
   */
  public static long parseV4(byte[] bytes, int at, int end) {
    long address = 0;
    for (int part = 0; part < 4; part++) {
      if (part > 0) {
        if (at == end || bytes[at] != '.') {
          return -1;
        }
        at++;
      }
      int next = NumberParser.skipDigits(bytes, at, end);
      long value = NumberParser.parseDigits(bytes, at, next);
      if (next == at || next - at > 3 || value > 255 || (bytes[at] == '0' && next - at > 1)) {
        return -1;
      }
      address = (address << 8) | value;
      at = next;
    }
    return at == end ? address : -1;
  }

  /**
   * Returns where an IPv6 address with no brackets ends. A last number is a port only where it
   * cannot be a group: after a zone, or after eight groups.
   */
  private static int endWithoutPort(byte[] bytes, int start, int end) {
    int colons = 0;
    int lastColon = start;
    boolean hasGap = false;
    for (int at = start; at < end; at++) {
      if (bytes[at] == ':') {
        hasGap |= colons > 0 && lastColon == at - 1;
        colons++;
        lastColon = at;
      }
    }
    boolean mayHavePort =
        (colons == 8 && !hasGap) || indexOf('%', bytes, start, lastColon) < lastColon;
    return mayHavePort && isPortOrNothing(bytes, lastColon, end) ? lastColon : end;
  }

  private static void parseV6WithZone(Cell cell, byte[] bytes, int start, int end) {
    int percent = indexOf('%', bytes, start, end);
    for (int at = percent + 1; at < end; at++) {
      if (bytes[at] < 0
          || !(Character.isLetterOrDigit(bytes[at]) || "._~-".indexOf(bytes[at]) >= 0)) {
        return;
      }
    }
    if (percent != end - 1) {
      parseV6(cell, bytes, start, percent);
    }
  }

  /**
   * Parses the groups after any {@code ::}, then those before it, and joins the two. The cell's
   * bits serve as scratch space, but its state changes only on success.
   */
  private static void parseV6(Cell cell, byte[] bytes, int start, int end) {
    int gap = start;
    while (gap < end - 1 && !(bytes[gap] == ':' && bytes[gap + 1] == ':')) {
      gap++;
    }
    boolean hasGap = gap < end - 1;
    int groupsAfter = parseGroups(cell, bytes, hasGap ? gap + 2 : start, end, true);
    long high = cell.high;
    long low = cell.low;
    int groupsBefore = hasGap ? parseGroups(cell, bytes, start, gap, false) : 0;
    if (groupsBefore < 0
        || groupsAfter < 0
        || (hasGap ? groupsBefore + groupsAfter > 7 : groupsAfter != 8)) {
      return;
    }
    if (hasGap) {
      for (int i = groupsBefore; i < 8; i++) {
        shiftInGroup(cell, 0);
      }
      high |= cell.high;
      low |= cell.low;
    }
    cell.setOrdinal(high ^ Long.MIN_VALUE, low);
  }

  /**
   * Shifts colon-separated groups into the cell's bits. Returns the number of groups, or -1 if they
   * are malformed.
   */
  private static int parseGroups(Cell bits, byte[] bytes, int at, int end, boolean mayEndInV4) {
    bits.high = 0;
    bits.low = 0;
    int count = 0;
    while (at < end) {
      int next = indexOf(':', bytes, at, end);
      long v4 = mayEndInV4 && next == end ? parseV4(bytes, at, end) : -1;
      if (v4 >= 0) {
        shiftInGroup(bits, v4 >>> 16);
        shiftInGroup(bits, v4 & 0xFFFF);
        return count + 2;
      }
      // A byte that is no hexadecimal digit gives -1, which makes the group negative.
      int group = 0;
      for (int i = at; i < next; i++) {
        group = (group << 4) | Character.digit(bytes[i], 16);
      }
      if (next == at || next - at > 4 || group < 0 || next == end - 1) {
        return -1;
      }
      shiftInGroup(bits, group);
      count++;
      at = next + 1;
    }
    return count;
  }

  private static void shiftInGroup(Cell bits, long group) {
    bits.high = (bits.high << 16) | (bits.low >>> 48);
    bits.low = (bits.low << 16) | group;
  }

  private static boolean isPortOrNothing(byte[] bytes, int at, int end) {
    return at == end
        || (bytes[at] == ':'
            && end - at >= 2
            && end - at <= 6
            && NumberParser.skipDigits(bytes, at + 1, end) == end
            && NumberParser.parseDigits(bytes, at + 1, end) <= 65535);
  }

  /** Returns {@code end} if the character is not found. */
  private static int indexOf(char wanted, byte[] bytes, int at, int end) {
    while (at < end && bytes[at] != wanted) {
      at++;
    }
    return at;
  }
}
