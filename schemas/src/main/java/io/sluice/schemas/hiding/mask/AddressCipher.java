package io.sluice.schemas.hiding.mask;

import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.IpAddresses;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import javax.crypto.Cipher;
import javax.crypto.spec.SecretKeySpec;

/**
 * Encrypts IP addresses by ipcrypt-pfx, from the IETF draft "Methods for IP Address Encryption and
 * Obfuscation", for the mask {@code ip_pseudonym}. Each bit is flipped or not by a keyed function
 * of the bits before it. So {@code 10.0.0.47} and {@code 10.0.0.129}, which share 24 bits, may
 * become {@code 19.214.210.244} and {@code 19.214.210.80}, which share 24 bits too.
 *
 * <p>That function is the last bit of two AES encryptions of the prefix, combined by XOR. Not
 * thread-safe.
 */
final class AddressCipher {
  private static final int BLOCK_BYTES = 16;
  private static final int ADDRESS_BITS = 128;
  private static final int V4_BITS = 32;

  private final Cipher first;
  private final Cipher second;

  /** Takes a key of 32 bytes, which are two AES keys. */
  AddressCipher(byte[] key) {
    first = newCipher(key, 0);
    second = newCipher(key, BLOCK_BYTES);
  }

  /**
   * Replaces the address in the cell. An IPv4 address stays one, since the 96 bits that mark it are
   * left as they are.
   */
  Cell encrypt(Cell address) {
    int bitCount = IpAddresses.isV4(address) ? V4_BITS : ADDRESS_BITS;
    byte[] prefixes = paddedPrefixes(address.high ^ Long.MIN_VALUE, address.low, bitCount);
    // All the prefixes are known at the start, so each cipher takes them in one call.
    byte[] one = first.update(prefixes);
    byte[] other = second.update(prefixes);
    long flipHigh = 0;
    long flipLow = 0;
    for (int last = BLOCK_BYTES - 1; last < prefixes.length; last += BLOCK_BYTES) {
      flipHigh = (flipHigh << 1) | (flipLow >>> 63);
      flipLow = (flipLow << 1) | ((one[last] ^ other[last]) & 1);
    }
    return address.setOrdinal(address.high ^ flipHigh, address.low ^ flipLow);
  }

  /**
   * Returns a block for each of the last {@code count} bits. It holds the bits before that one,
   * behind a 1 that marks their start.
   */
  private static byte[] paddedPrefixes(long high, long low, int count) {
    ByteBuffer blocks = ByteBuffer.allocate(count * BLOCK_BYTES);
    long prefixHigh = (1L << 63) | (high >>> 1);
    long prefixLow = (high << 63) | (low >>> 1);
    for (int at = (count - 1) * BLOCK_BYTES; at >= 0; at -= BLOCK_BYTES) {
      blocks.putLong(at, prefixHigh).putLong(at + Long.BYTES, prefixLow);
      prefixLow = (prefixHigh << 63) | (prefixLow >>> 1);
      prefixHigh >>>= 1;
    }
    return blocks.array();
  }

  @SuppressWarnings(
      "InsecureCryptoUsage") // The construction calls for the bare block function, which is what
  // ECB is.
  private static Cipher newCipher(byte[] keys, int offset) {
    try {
      Cipher cipher = Cipher.getInstance("AES/ECB/NoPadding");
      cipher.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(keys, offset, BLOCK_BYTES, "AES"));
      return cipher;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every Java runtime has AES", e);
    }
  }
}
