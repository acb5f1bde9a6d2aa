package io.sluice.schemas.hiding.mask;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.sluice.schemas.value.ArrayElements;
import io.sluice.schemas.value.ByteBuilder;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.IpAddresses;
import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.RecordLimits;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.Set;
import javax.crypto.Mac;
import org.jspecify.annotations.Nullable;

/**
 * Applies masks to values, and holds the key and the scratch space that they need. Not thread-safe:
 * each engine has its own.
 */
public final class Masker {
  public static final String PLACEHOLDER = "REDACTED";
  static final int HASH_BYTES = 16;
  private static final String NEEDS_KEY = "this mask needs the hash key";

  private final @Nullable Mac mac;
  private final @Nullable ScopedKeys<Mac> scopedMacs;
  private final @Nullable ScopedKeys<AddressCipher> addressCiphers;
  private final Set<String> nullValues;
  private final Map<String, Integer> nulledCounts = new HashMap<>();
  private final Cell address = new Cell();
  private final Map<Mask.Scrub, Scrubber> scrubbers = new HashMap<>();

  /**
   * Creates a masker for one table.
   *
   * @param key may be null only if no mask that needs it will be applied
   * @param nullValues the table's {@code null_values}, such as {@code "-"}. They become null under
   *     a mask, since otherwise they would all get one hash and look like one person.
   */
  public Masker(@Nullable HashKey key, Set<String> nullValues, RowClock clock) {
    this.nullValues = nullValues;
    mac = key == null ? null : key.newMac();
    scopedMacs = key == null ? null : new ScopedKeys<>(key, Mask.Hash.NAME, clock, HashKey::newMac);
    addressCiphers =
        key == null
            ? null
            : new ScopedKeys<>(key, Mask.IpPseudonym.NAME, clock, AddressCipher::new);
  }

  /** Creates a masker for masks that do not rotate. */
  public Masker(@Nullable HashKey key, Set<String> nullValues) {
    this(key, nullValues, RowClock.NONE);
  }

  /**
   * Masks a value that is not null.
   *
   * @param value the value's text, or an unreadable cell if it has none, as with an object
   * @return the masked text, or null if the mask cannot read the value or it is one of the {@code
   *     null_values}
   */
  public @Nullable String apply(Mask mask, Cell value) {
    if (value.state != Cell.VALUE) {
      return mask.takesAnyValue() ? mask.transform(value, this) : null;
    }
    boolean isNull = !nullValues.isEmpty() && nullValues.contains(value.text());
    return isNull ? null : mask.transform(value, this);
  }

  /**
   * Masks each element of a list that is written as text, such as X-Forwarded-For. Elements that
   * are null, or that the mask cannot read, are left out, and if none remains the result is null.
   * With a prefix of 24 bits, {@code "192.0.2.7, -, unknown, 10.1.2.3"} becomes {@code "192.0.2.0,
   * 10.1.2.0"}.
   */
  public @Nullable String applyToEachElement(Mask mask, Cell list) {
    if (list.state != Cell.VALUE) {
      return apply(mask, list);
    }
    StringBuilder masked = new StringBuilder();
    Cell element = new Cell();
    ArrayElements.splitText(
        list,
        (start, end) -> {
          boolean isAbsent = start == end || (start + 1 == end && list.bytes[start] == '-');
          String shown = isAbsent ? null : apply(mask, element.setText(list.bytes, start, end));
          if (masked.length() > RecordLimits.MAX_RECORD_BYTES) {
            throw BadRecordException.tooLarge();
          } else if (shown != null) {
            masked.append(masked.isEmpty() ? "" : ", ").append(shown);
          }
        });
    return masked.isEmpty() || nullValues.contains(list.text()) ? null : masked.toString();
  }

  /**
   * Notes that a mask made a value null, unless that was one of the table's {@code null_values}.
   */
  public void countNulled(String column, Cell value) {
    if (value.state != Cell.VALUE || !nullValues.contains(value.text())) {
      nulledCounts.merge(column, 1, Integer::sum);
    }
  }

  /**
   * Returns how many values {@link #countNulled} has noted in each column. The caller clears it.
   */
  public Map<String, Integer> nulledCounts() {
    return nulledCounts;
  }

  /**
   * Returns a quicker way to {@link #apply} this mask to most values. The caller should keep it.
   */
  public QuickMask quickFormOf(Mask mask) {
    QuickMask quick = QuickMasks.of(mask, this);
    byte[][] nulls = nullValues.stream().map(text -> text.getBytes(UTF_8)).toArray(byte[][]::new);
    return nulls.length == 0
        ? quick
        : (text, start, end, out) ->
            !isAnyOf(nulls, text, start, end) && quick.tryMask(text, start, end, out);
  }

  private static boolean isAnyOf(byte[][] choices, byte[] text, int start, int end) {
    for (byte[] choice : choices) {
      if (choice.length == end - start
          && ByteBuilder.rangesEqual(choice, 0, text, start, choice.length)) {
        return true;
      }
    }
    return false;
  }

  public Scrubber scrubberFor(Mask.Scrub mask) {
    return scrubbers.computeIfAbsent(mask, unused -> new Scrubber(mask, this));
  }

  /** Returns null if the value is no address, or the row has no time to rotate by. */
  @Nullable String addressPseudonym(Cell value, HashScope scope) {
    AddressCipher cipher =
        tryParseAddress(value)
            ? requireNonNull(addressCiphers, NEEDS_KEY).forCurrentRow(scope)
            : null;
    return cipher == null ? null : IpAddresses.format(cipher.encrypt(address));
  }

  /** Returns the address of the value's network, or null if the value is not an IP address. */
  @Nullable String networkAddress(Cell value, int v4Bits, int v6Bits) {
    if (!tryParseAddress(value)) {
      return null;
    }
    // An IPv4 address is held in the last 32 of 128 bits.
    int bits = IpAddresses.isV4(address) ? 96 + v4Bits : v6Bits;
    return IpAddresses.format(IpAddresses.keepPrefix(address, bits));
  }

  /** Hashes an address in its usual spelling. Returns null if the value is no address. */
  @Nullable String hashAddress(Cell value, HashScope scope) {
    return tryParseAddress(value) ? hash(Cell.of(IpAddresses.format(address)), scope) : null;
  }

  /** Returns null if the row has no time to rotate by. */
  @Nullable String hash(Cell text, HashScope scope) {
    Mac keyed = macFor(scope);
    if (keyed == null) {
      return null;
    }
    keyed.update(text.bytes, text.start, text.length());
    return HexFormat.of().formatHex(keyed.doFinal(), 0, HASH_BYTES);
  }

  @Nullable Mac macFor(HashScope scope) {
    return scope.equals(HashScope.GLOBAL)
        ? requireNonNull(mac, NEEDS_KEY)
        : requireNonNull(scopedMacs, NEEDS_KEY).forCurrentRow(scope);
  }

  private boolean tryParseAddress(Cell value) {
    return IpAddresses.parse(address, value.bytes, value.start, value.end).state == Cell.VALUE;
  }
}
