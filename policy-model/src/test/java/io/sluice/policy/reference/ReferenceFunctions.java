package io.sluice.policy.reference;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.math.BigInteger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import net.jpountz.xxhash.StreamingXXHash64;
import net.jpountz.xxhash.XXHashFactory;

/**
 * ClickHouse's functions on URLs and strings, as regular expressions, for {@link
 * ReferenceEvaluator}.
 */
final class ReferenceFunctions {
  private static final String ILLEGAL = "[ \\t<>%{}|\\\\^~\\[\\];=&]";

  private ReferenceFunctions() {}

  static String path(String url) {
    return find("^[^/]*+(?://[^/]*+)?+([^?#]*)", url);
  }

  static String domain(String url) {
    // The first byte is not looked at, so a first character of several bytes is no scheme's.
    if (!url.startsWith("//")
        && !find("^(\\p{ASCII}[a-zA-Z0-9.+-]{0,14}" + ILLEGAL + ")", url).isEmpty()) {
      return "";
    }
    String authority = find("^(?://|\\p{ASCII}[a-zA-Z0-9.+-]{0,12}://)?+([^:/?#]*)", url);
    boolean isValid =
        authority.contains(".")
            && !authority.endsWith(".")
            && !Pattern.compile(ILLEGAL).matcher(authority).find();
    return isValid ? authority.substring(authority.lastIndexOf('@') + 1) : "";
  }

  static String parameter(String url, String name) {
    String query = find("([?#].*)", url);
    Matcher found =
        Pattern.compile(Pattern.quote(name + "="))
            .matcher(query)
            .region(Math.min(1, query.length()), query.length());
    while (found.find()) {
      if ("?#&".indexOf(query.charAt(found.start() - 1)) >= 0) {
        return find("^([^&#]*)", query.substring(found.end()));
      }
    }
    return "";
  }

  static String part(String text, String separator, int index) {
    String[] parts = text.split(Pattern.quote(separator), -1);
    int at = index > 0 ? index - 1 : parts.length + index;
    return at >= 0 && at < parts.length ? parts[at] : "";
  }

  /**
   * Uses the library's streaming implementation, which shares no code with the one that the engine
   * calls.
   */
  static BigInteger xxHash64(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    try (StreamingXXHash64 hash = XXHashFactory.safeInstance().newStreamingHash64(0)) {
      hash.update(bytes, 0, bytes.length);
      return new BigInteger(Long.toUnsignedString(hash.getValue()));
    }
  }

  /** Returns the first group of the first match, or "" if there is none. */
  private static String find(String regex, String text) {
    Matcher found = Pattern.compile(regex, Pattern.DOTALL).matcher(text);
    return found.find() ? found.group(1) : "";
  }
}
