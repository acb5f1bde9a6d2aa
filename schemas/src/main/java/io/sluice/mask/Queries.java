package io.sluice.mask;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Removes query parameters from a URL, a path or a bare query string. Servers disagree on where a
 * parameter starts and how its name is spelt, so whatever any of them would read as one is removed.
 */
final class Queries {
  private static final Pattern URL_START =
      Pattern.compile("/|[a-zA-Z][a-zA-Z0-9+.-]*://|[^=&/?]*[/?]");
  private static final Pattern PROTOCOL = Pattern.compile(" HTTP/[0-9](\\.[0-9])?");
  private static final String STARTS_A_PARAMETER = "?&;#";

  private Queries() {}

  /** With no names, drops the whole query. The names must be {@linkplain #decode decoded}. */
  static String mask(String text, Set<String> names) {
    int space = text.lastIndexOf(' ');
    // The protocol at the end of a request line is no part of the last parameter.
    int end =
        space > 0 && PROTOCOL.matcher(text).region(space, text.length()).matches()
            ? space
            : text.length();
    return (names.isEmpty() ? dropAll(text.substring(0, end)) : drop(text.substring(0, end), names))
        + text.substring(end);
  }

  private static String dropAll(String url) {
    if (!URL_START.matcher(url).lookingAt()) {
      return "";
    }
    int query = url.indexOf('?');
    return query < 0 ? url : url.substring(0, query);
  }

  private static String drop(String url, Set<String> names) {
    StringBuilder kept = new StringBuilder(url.length());
    // The separator before a dropped parameter passes to the next one that is kept.
    String separator = null;
    int at = 0;
    while (at <= url.length()) {
      String own = at == 0 ? "" : url.substring(at - 1, at);
      int end = next(STARTS_A_PARAMETER, url, at);
      String name = decode(url.substring(at, next(STARTS_A_PARAMETER + "=", url, at)));
      if (names.contains(name) || names.contains(name.substring(0, next("[", name, 0)))) {
        separator = separator == null || own.equals("#") ? own : separator;
        end = next("&#", url, at);
      } else {
        kept.append(separator == null || own.equals("#") ? own : separator).append(url, at, end);
        separator = null;
      }
      at = end + 1;
    }
    return kept.toString();
  }

  /** A parameter's name, decoded and in lower case. */
  static String decode(String name) {
    return percentDecode(name.getBytes(UTF_8)).replace('+', ' ').strip().toLowerCase(Locale.ROOT);
  }

  /** Decodes in place, and again wherever that leaves another escape, as {@code %2574} does. */
  private static String percentDecode(byte[] text) {
    int size = 0;
    for (byte next : text) {
      text[size++] = next;
      while (size >= 3
          && text[size - 3] == '%'
          && HexFormat.isHexDigit(text[size - 2])
          && HexFormat.isHexDigit(text[size - 1])) {
        text[size - 3] =
            (byte)
                (HexFormat.fromHexDigit(text[size - 2]) * 16
                    + HexFormat.fromHexDigit(text[size - 1]));
        size -= 2;
      }
    }
    return new String(text, 0, size, UTF_8);
  }

  private static int next(String wanted, String text, int at) {
    while (at < text.length() && wanted.indexOf(text.charAt(at)) < 0) {
      at++;
    }
    return at;
  }
}
