package io.sluice.policy.filter.compile;

import io.sluice.schemas.value.ByteBuilder;
import io.sluice.schemas.value.Cell;

/**
 * Finds the parts of a URL as ClickHouse's {@code path}, {@code domain} and {@code
 * extractURLParameter} do. Nothing is decoded, copied or put in lower case: each method points the
 * cell {@code out} at a range of the URL's bytes, which is empty if the URL has no such part.
 *
 * <pre>
 * https://me@Shop.example.com:8080/a/b?page=2&amp;page=3#top
 *            '---- domain ---'    'path'    ^ the parameter page
 * </pre>
 */
final class UrlParts {
  /** A scheme and its {@code ://} are looked for only within this many bytes. */
  private static final int SCHEME_WINDOW = 16;

  /** A URL has no domain if one of these stands in its scheme, its login or its host. */
  private static final String ILLEGAL_IN_HOST = " \t<>%{}|\\^~[];=&";

  private UrlParts() {}

  /**
   * The path starts at the first slash or, if that is a double one, at the next. It ends before any
   * query or fragment.
   */
  static Cell path(Cell url, Cell out) {
    int start = indexOfEither('/', '/', url, url.start);
    if (hasTwoSlashesAt(url, start)) {
      start = indexOfEither('/', '/', url, start + 2);
    }
    return out.setText(url.bytes, start, indexOfEither('?', '#', url, start));
  }

  /**
   * A host counts as a domain only if it has a dot, and does not end with one. So {@code localhost}
   * and an IPv6 address give none. Nor does {@code //user:password@a.com}, since the first colon
   * ends the host.
   */
  static Cell domain(Cell url, Cell out) {
    int start = startOfAuthority(url);
    int lastDot = -1;
    int end = start;
    for (; end < url.end; end++) {
      byte next = url.bytes[end];
      if (next == '.') {
        lastDot = end;
      } else if (next == '@') {
        start = end + 1;
      } else if (next == ':' || next == '/' || next == '?' || next == '#') {
        break;
      } else if (isIllegalInHost(next)) {
        return out.setText(url.bytes, end, end);
      }
    }
    return out.setText(url.bytes, lastDot < 0 || lastDot == end - 1 ? end : start, end);
  }

  /**
   * Finds the value of the first parameter with this name, in the query or in the fragment.
   *
   * @param nameAndEquals the name, followed by {@code =}
   */
  static Cell parameter(Cell url, byte[] nameAndEquals, Cell out) {
    int at = indexOfEither('?', '#', url, url.start) + 1;
    while (at + nameAndEquals.length <= url.end) {
      if (!ByteBuilder.rangesEqual(url.bytes, at, nameAndEquals, 0, nameAndEquals.length)) {
        at++;
        continue;
      }
      byte before = url.bytes[at - 1];
      at += nameAndEquals.length;
      if (before == '?' || before == '#' || before == '&') {
        return out.setText(url.bytes, at, indexOfEither('&', '#', url, at));
      }
    }
    return out.setText(url.bytes, url.end, url.end);
  }

  /**
   * Returns where the login or the host starts: after {@code //} or a scheme, and otherwise at the
   * very start.
   */
  private static int startOfAuthority(Cell url) {
    if (hasTwoSlashesAt(url, url.start)) {
      return url.start + 2;
    }
    int limit = Math.min(url.end, url.start + SCHEME_WINDOW);
    int at = url.start + 1;
    while (at < limit && isSchemeCharacter(url.bytes[at])) {
      at++;
    }
    if (at < limit && isIllegalInHost(url.bytes[at])) {
      return url.end;
    }
    return at + 2 < limit && url.bytes[at] == ':' && hasTwoSlashesAt(url, at + 1)
        ? at + 3
        : url.start;
  }

  private static boolean isSchemeCharacter(byte next) {
    return isLetterOrDigit(next) || next == '.' || next == '-' || next == '+';
  }

  private static boolean isIllegalInHost(byte next) {
    return !isLetterOrDigit(next) && ILLEGAL_IN_HOST.indexOf(next) >= 0;
  }

  private static boolean isLetterOrDigit(byte next) {
    return next > 0 && Character.isLetterOrDigit(next);
  }

  private static boolean hasTwoSlashesAt(Cell url, int at) {
    return at + 1 < url.end && url.bytes[at] == '/' && url.bytes[at + 1] == '/';
  }

  /** Returns the end of the URL if it has neither character. */
  private static int indexOfEither(char one, char other, Cell url, int from) {
    int at = from;
    while (at < url.end && url.bytes[at] != one && url.bytes[at] != other) {
      at++;
    }
    return at;
  }
}
