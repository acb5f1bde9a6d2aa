package io.sluice.schemas.hiding.mask;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import io.sluice.schemas.value.ByteBuilder;
import io.sluice.schemas.value.IpAddresses;
import javax.crypto.Mac;

/** Makes the {@link QuickMask} of each mask that has one. */
final class QuickMasks {
  private static final byte[] HEX_DIGITS = "0123456789abcdef".getBytes(US_ASCII);

  private QuickMasks() {}

  static QuickMask of(Mask mask, Masker masker) {
    if (mask instanceof Mask.IpPrefix prefix) {
      return (text, start, end, out) ->
          tryV4Prefix(IpAddresses.parseV4(text, start, end), prefix.v4Bits(), out);
    } else if (mask instanceof Mask.Hash hash && hash.scope().rotation().isEmpty()) {
      Mac mac = requireNonNull(masker.macFor(hash.scope()));
      // A dotted address that parses is in its usual form already.
      return (text, start, end, out) ->
          (!hash.ofAddress() || IpAddresses.parseV4(text, start, end) >= 0)
              && addHash(mac, text, start, end, out);
    } else if (mask instanceof Mask.DropQuery drop) {
      return new QuickUrlMask(drop.names(), /* keepsNames= */ false);
    } else if (mask instanceof Mask.KeepQuery keep) {
      return new QuickUrlMask(keep.names(), /* keepsNames= */ true);
    } else if (mask instanceof Mask.Scrub scrub && scrub.patterns().isEmpty() && !scrub.deep()) {
      return masker.scrubberFor(scrub)::tryScrub;
    }
    return QuickMask.NONE;
  }

  private static boolean tryV4Prefix(long address, int bits, ByteBuilder out) {
    if (address < 0) {
      return false;
    }
    long network = address & (-1L << (32 - bits));
    for (int shift = 24; shift >= 0; shift -= 8) {
      int part = (int) (network >>> shift) & 0xFF;
      if (part >= 100) {
        out.add('0' + part / 100);
      }
      if (part >= 10) {
        out.add('0' + part / 10 % 10);
      }
      out.add('0' + part % 10);
      if (shift > 0) {
        out.add('.');
      }
    }
    return true;
  }

  private static boolean addHash(Mac mac, byte[] text, int start, int end, ByteBuilder out) {
    mac.update(text, start, end - start);
    byte[] hash = mac.doFinal();
    // The digits of the first half fill the array exactly. From the back, none overwrites a byte
    // that is still needed.
    for (int i = Masker.HASH_BYTES - 1; i >= 0; i--) {
      int value = hash[i];
      hash[2 * i + 1] = HEX_DIGITS[value & 15];
      hash[2 * i] = HEX_DIGITS[(value >> 4) & 15];
    }
    out.add(hash);
    return true;
  }
}
