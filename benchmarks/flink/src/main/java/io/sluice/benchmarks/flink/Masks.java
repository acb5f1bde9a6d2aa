package io.sluice.benchmarks.flink;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.security.GeneralSecurityException;
import java.util.HexFormat;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.apache.flink.table.functions.FunctionContext;
import org.apache.flink.table.functions.ScalarFunction;
import org.jspecify.annotations.Nullable;

/**
 * The three masks of the masked workloads, as Flink functions. Flink SQL has no keyed hash, and its
 * own functions would need regular expressions for the other two. These do only what the
 * benchmark's rows need, which favours Flink: they know only IPv4, and one spelling of {@code
 * token}.
 */
public final class Masks {
  private Masks() {}

  /** Turns {@code 192.0.2.7} into {@code 192.0.2.0}. */
  public static final class IpPrefix extends ScalarFunction {
    public String eval(String address) {
      return address.substring(0, address.lastIndexOf('.')).concat(".0");
    }
  }

  /** Gives what sluice's {@code hash} does, with the key in {@code SLUICE_HASH_KEY}. */
  public static final class KeyedHash extends ScalarFunction {
    private static final int HASH_BYTES = 16;

    private transient @Nullable Mac mac;

    @Override
    public void open(FunctionContext context) throws GeneralSecurityException {
      byte[] key = requireNonNull(System.getenv("SLUICE_HASH_KEY")).getBytes(UTF_8);
      mac = Mac.getInstance("HmacSHA256");
      mac.init(new SecretKeySpec(key, mac.getAlgorithm()));
    }

    public String eval(String text) {
      byte[] hash = requireNonNull(mac).doFinal(text.getBytes(UTF_8));
      return HexFormat.of().formatHex(hash, 0, HASH_BYTES);
    }
  }

  /** Turns {@code /a?page=2&token=x&ref=b} into {@code /a?page=2&ref=b}. */
  public static final class DropToken extends ScalarFunction {
    public String eval(String url) {
      int start = url.indexOf("&token=");
      if (start < 0) {
        return url;
      }
      int end = url.indexOf('&', start + 1);
      return url.substring(0, start).concat(end < 0 ? "" : url.substring(end));
    }
  }
}
