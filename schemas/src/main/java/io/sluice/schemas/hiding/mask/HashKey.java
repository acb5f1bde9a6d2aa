package io.sluice.schemas.hiding.mask;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.GeneralSecurityException;
import java.util.HexFormat;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/**
 * The secret of the masks {@code hash} and {@code ip_pseudonym}. It is a setting of each process,
 * and is never part of a policy or stored in Kafka. Threads may share a key, because each {@link
 * Masker} makes its own {@link Mac} from it.
 */
public final class HashKey {
  /**
   * A shorter key could be guessed, and then a hashed IP address could be found by hashing all
   * addresses.
   */
  private static final int MIN_BYTES = 16;

  private static final String ALGORITHM = "HmacSHA256";

  private final byte[] secret;

  public HashKey(byte[] secret) {
    if (secret.length < MIN_BYTES) {
      throw new IllegalArgumentException(
          "the hash key has " + secret.length + " bytes, and needs at least " + MIN_BYTES);
    }
    this.secret = secret.clone();
  }

  /**
   * Returns a publicly known key. It is only for output that no team reads, as in tests, {@code
   * scan} and {@code diff}.
   */
  public static HashKey forTests() {
    return new HashKey("sluice-policy-tests".getBytes(UTF_8));
  }

  /**
   * Returns eight hexadecimal digits that tell keys apart without revealing them, so that instances
   * can check that they have the same key.
   */
  public String fingerprint() {
    // The byte 0xFF is not valid UTF-8, so the fingerprint is not the start of any text's hash.
    return HexFormat.of().formatHex(newMac().doFinal(new byte[] {(byte) 0xFF}), 0, 4);
  }

  /**
   * Derives a key of 32 bytes by HKDF-SHA256 (RFC 5869). Users rely on this formula, which
   * docs/reference/pseudonyms.md gives, so it must never change. The secret is HKDF's message and
   * not its key, so no plain {@code hash} of any text gives a derived key away.
   */
  byte[] derive(String purpose, String period, String domain) {
    Mac expand = newMac(newMac("sluice".getBytes(UTF_8)).doFinal(secret));
    // Only the last part can hold a newline, so no two scopes have the same text.
    expand.update(String.join("\n", purpose, period, domain).getBytes(UTF_8));
    return expand.doFinal(new byte[] {1});
  }

  Mac newMac() {
    return newMac(secret);
  }

  static Mac newMac(byte[] key) {
    try {
      Mac mac = Mac.getInstance(ALGORITHM);
      mac.init(new SecretKeySpec(key, ALGORITHM));
      return mac;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every Java runtime has " + ALGORITHM, e);
    }
  }
}
