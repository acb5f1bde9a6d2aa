package io.sluice.schemas.hiding.mask;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sluice.schemas.value.ByteBuilder;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The quick form of {@code drop_query} and {@code keep_query}, for a URL on which all servers
 * agree: an absolute path, or an {@code http} URL with no login, and then perhaps a query of plain
 * {@code name=value} parameters. It takes {@code /a/b?page=2&token=x}, and leaves {@code
 * /a;s=1?user[token]=x&next=%2Fb} to {@link UrlMasks}.
 */
final class QuickUrlMask implements QuickMask {
  private static final byte[] HTTP = "http://".getBytes(UTF_8);
  private static final byte[] HTTPS = "https://".getBytes(UTF_8);

  /** The bytes that mean nothing to {@link UrlMasks}, whether in a path, a name or a value. */
  private static final boolean[] IS_PLAIN = new boolean[256];

  static {
    IntStream.rangeClosed('!', '~')
        .forEach(next -> IS_PLAIN[next] = "?&=;#%@[]+".indexOf(next) < 0);
  }

  private final ParameterNames names;
  private final boolean keepsNames;

  /** The names in lower case, or null if any has a star. */
  private final byte @Nullable [][] exactNames;

  QuickUrlMask(ParameterNames names, boolean keepsNames) {
    this.names = names;
    this.keepsNames = keepsNames || names.isEmpty();
    exactNames =
        names.names().stream().anyMatch(name -> name.contains("*"))
            ? null
            : names.names().stream().map(name -> name.getBytes(UTF_8)).toArray(byte[][]::new);
  }

  @Override
  public boolean tryMask(byte[] url, int start, int end, ByteBuilder out) {
    if (start < end
        && url[start] != '/'
        && !startsWith(HTTP, url, start, end)
        && !startsWith(HTTPS, url, start, end)) {
      return false;
    }
    int at = skipPlain(url, start, end);
    out.add(url, start, at);
    char separator = '?';
    for (char expected = '?'; at < end; expected = '&') {
      int name = at + 1;
      int equals = skipPlain(url, name, end);
      if (url[at] != expected || equals == end || url[equals] != '=') {
        return false;
      }
      at = skipPlain(url, equals + 1, end);
      if (isListed(url, name, equals) == keepsNames) {
        out.add(separator);
        out.add(url, name, at);
        separator = '&';
      }
    }
    return true;
  }

  private boolean isListed(byte[] url, int start, int end) {
    if (exactNames == null) {
      return names.matches(new String(url, start, end - start, UTF_8));
    }
    for (byte[] name : exactNames) {
      if (name.length == end - start && equalsInLowerCase(name, url, start)) {
        return true;
      }
    }
    return false;
  }

  private static boolean equalsInLowerCase(byte[] name, byte[] url, int start) {
    for (int i = 0; i < name.length; i++) {
      if (name[i] != Character.toLowerCase(url[start + i])) {
        return false;
      }
    }
    return true;
  }

  private static boolean startsWith(byte[] prefix, byte[] url, int start, int end) {
    return end - start >= prefix.length
        && ByteBuilder.rangesEqual(prefix, 0, url, start, prefix.length);
  }

  private static int skipPlain(byte[] url, int start, int end) {
    int at = start;
    while (at < end && IS_PLAIN[url[at] & 0xFF]) {
      at++;
    }
    return at;
  }
}
