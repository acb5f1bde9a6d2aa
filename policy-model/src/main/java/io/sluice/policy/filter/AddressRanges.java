package io.sluice.policy.filter;

import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.CellDecoder;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.IpAddresses;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Builds {@code isIPAddressInRange}, for one range such as {@code '192.0.2.0/24'} or for a list of
 * them.
 */
final class AddressRanges {
  static final String FUNCTION = "isIPAddressInRange";

  /**
   * The groups are the address, the address again if it is IPv6, and the prefix length if there is
   * one.
   */
  private static final Pattern CIDR =
      Pattern.compile("([0-9.]+|([0-9a-fA-F]*:[0-9a-fA-F:.]*))(?:/([0-9]{1,3}))?");

  private static final int ADDRESS_BITS = 128;

  /** An IPv4 address is held as an IPv6 address, after a fixed prefix of this many bits. */
  private static final int V4_PREFIX_BITS = 96;

  private static final ValueRanges.Range ALL_V4 =
      network(CellDecoder.parse(ColumnType.IP, "0.0.0.0"), V4_PREFIX_BITS);
  private static final String EXAMPLE = "write it like '192.0.2.0/24' or '2001:db8::/32'";

  private AddressRanges() {}

  static Condition inRange(LocatedValue subject, LocatedValue range) {
    Value address = asAddress(subject);
    String text = range.requireStringConstant(FUNCTION);
    List<ValueRanges.Range> parts = text.contains("/") ? parse(text) : List.of();
    if (parts.isEmpty()) {
      throw range.error("this is not an address range", EXAMPLE);
    }
    return Condition.anyOf(
        parts.stream()
            .<Condition>map(
                part ->
                    new Condition.InRange(
                        address,
                        ordinalOf(part.from()),
                        ordinalOf(part.limit()).subtract(BigInteger.ONE)))
            .toList());
  }

  static Condition inAnyRange(LocatedValue subject, List<ValueList> lists) {
    Value address = asAddress(subject);
    return Condition.anyOf(
        lists.stream()
            .<Condition>map(list -> new Condition.InAnyRange(address, list.asAddressRanges()))
            .toList());
  }

  /** Reads the items of a list. There, an address with no prefix length stands for itself. */
  static ValueRanges parseAll(List<LocatedValue> items) {
    List<ValueRanges.Range> ranges = new ArrayList<>();
    for (LocatedValue item : items) {
      String text = item.requireStringConstant(FUNCTION);
      if (!ranges.addAll(parse(text))) {
        throw item.error("'" + text + "' is not an address range", EXAMPLE);
      }
    }
    return ValueRanges.unionOf(ranges);
  }

  private static Value asAddress(LocatedValue written) {
    LocatedValue subject = written.coercedTo(ColumnType.IP);
    return subject.type() == ColumnType.IP
        ? subject.value()
        : new Value.Call(Value.Operation.AS_ADDRESS, subject.requireString(FUNCTION));
  }

  /**
   * Returns the addresses that a text stands for, or no range if it is neither an address nor a
   * network.
   */
  private static List<ValueRanges.Range> parse(String text) {
    Matcher cidr = CIDR.matcher(text);
    Cell address = CellDecoder.parse(ColumnType.IP, cidr.matches() ? cidr.group(1) : "");
    if (address.state != Cell.VALUE) {
      return List.of();
    }
    int skippedBits = cidr.group(2) == null ? V4_PREFIX_BITS : 0;
    int bits = cidr.group(3) == null ? ADDRESS_BITS : skippedBits + Integer.parseInt(cidr.group(3));
    if (bits > ADDRESS_BITS) {
      return List.of();
    }
    ValueRanges.Range whole = network(address, bits);
    if (bits >= V4_PREFIX_BITS
        || isBelow(ALL_V4.from(), whole.from())
        || isBelow(whole.limit(), ALL_V4.limit())) {
      return List.of(whole);
    }
    // As in ClickHouse, an IPv6 range such as ::/0 holds no IPv4 address.
    return Stream.of(
            new ValueRanges.Range(whole.from(), ALL_V4.from()),
            new ValueRanges.Range(ALL_V4.limit(), whole.limit()))
        .filter(part -> isBelow(part.from(), part.limit()))
        .toList();
  }

  private static ValueRanges.Range network(Cell address, int bits) {
    BigInteger first = IpAddresses.keepPrefix(address, bits).ordinal();
    return new ValueRanges.Range(
        new Value.OrdinalLiteral(ColumnType.IP, first),
        new Value.OrdinalLiteral(
            ColumnType.IP, first.add(BigInteger.ONE.shiftLeft(ADDRESS_BITS - bits))));
  }

  private static boolean isBelow(Value.Literal one, Value.Literal other) {
    return Value.Literal.compare(one, other) < 0;
  }

  private static BigInteger ordinalOf(Value.Literal address) {
    return ((Value.OrdinalLiteral) address).ordinal();
  }
}
