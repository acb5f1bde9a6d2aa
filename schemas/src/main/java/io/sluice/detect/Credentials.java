package io.sluice.detect;

import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Secrets, known by their shape or by their name. Every repeat here is possessive, which keeps a
 * search linear.
 */
public final class Credentials {
  /**
   * The parts after the first are optional only so that a search never starts twice in one word.
   */
  private static final Pattern JWT =
      Pattern.compile("eyJ[\\w-]*+(\\.[\\w-]*+\\.[\\w-]*+(?:\\.[\\w-]++){0,2})?");

  private static final Pattern AFTER_SCHEME =
      Pattern.compile(
          "(?i)(?<![a-z])(bearer|basic)[ \\t+]++(?!(?:realm|error)=|bearer"
              + " )([^\\s\"',;&<>()\\[\\]{}\\\\]++)");

  /** The keys of AWS, GitHub, Slack and Stripe. */
  private static final Pattern ISSUED =
      Pattern.compile(
          "A(?:KIA|SIA|BIA|CCA)[A-Z0-9]{16}|\\b(?:gh[pousr]_|github_pat_|xox[abprs]-|[sr]k_live_)[\\w-]{16,}+");

  private static final Pattern NAME = Pattern.compile("(?<![\\w.-])([\\w.-]++)(?:]?=|\": ?(?=\"))");
  private static final Pattern SCHEME = Pattern.compile("(?i)(?:bearer|basic)[ +]");
  private static final Pattern WORD = Pattern.compile("[A-Za-z][a-z]{0,14}\\W?");
  private static final Pattern NO_SECRET =
      Pattern.compile("(?i)|redacted|\\[(?:redacted|filtered)]|[*x-]++|null|none|true|false");
  private static final List<String> SECRET_ENDINGS =
      List.of(
          "authorization",
          "cookie",
          "cookies",
          "password",
          "passwd",
          "passphrase",
          "secret",
          "token",
          "apikey",
          "accesskey",
          "secretkey",
          "privatekey",
          "sessionid",
          "sessid",
          "jwt",
          "credential",
          "credentials",
          "amzsignature");

  /** Tokens that only mark a place in a list, or a request. */
  private static final List<String> HARMLESS_ENDINGS =
      List.of("pagetoken", "nexttoken", "continuationtoken", "clienttoken");

  private Credentials() {}

  /** Whether a field or parameter with this name holds a secret. */
  public static boolean isSecretName(String name) {
    StringBuilder letters = new StringBuilder();
    name.toLowerCase(Locale.ROOT)
        .chars()
        .filter(Character::isLetterOrDigit)
        .forEach(letters::appendCodePoint);
    String plain = letters.toString();
    return plain.equals("pwd")
        || (SECRET_ENDINGS.stream().anyMatch(plain::endsWith)
            && HARMLESS_ENDINGS.stream().noneMatch(plain::endsWith));
  }

  /** Whether the text is what logs write in place of a secret. */
  public static boolean isPlaceholder(String text) {
    return NO_SECRET.matcher(text).matches();
  }

  static void find(String text, Detector.Listener listener) {
    // Most text lacks what each pattern needs, and that is far quicker to see.
    String lower = text.toLowerCase(Locale.ROOT);
    for (Matcher jwt = JWT.matcher(ifHolding(text, text, "eyJ")); jwt.find(); ) {
      if (jwt.start(1) >= 0) {
        listener.found(jwt.start(), jwt.end(), true);
      }
    }
    for (Matcher key = ISSUED.matcher(ifHolding(text, text, "IA", "CCA", "_", "xox"));
        key.find(); ) {
      listener.found(key.start(), key.end(), true);
    }
    for (Matcher token = AFTER_SCHEME.matcher(ifHolding(text, lower, "bearer", "basic"));
        token.find(); ) {
      boolean isWord = WORD.matcher(token.group(2)).matches();
      // "the basic plan" is prose.
      if (!isWord || !token.group(1).equals("basic")) {
        listener.found(
            token.start(2),
            token.end(2),
            !isWord && token.group(2).length() >= 8 && !isPlaceholder(token.group(2)));
      }
    }
    Logins.find(
        text,
        (start, sign, likely) -> {
          int colon = text.substring(start, sign).indexOf(':');
          if (colon >= 0) {
            report(text, start + colon + 1, sign, likely, listener);
          }
        });
    findNamed(ifHolding(text, text, "=", "\":"), listener);
  }

  /** The text, if the searched one holds any of the pieces; or else none. */
  private static String ifHolding(String text, String searched, String... pieces) {
    for (String piece : pieces) {
      if (searched.contains(piece)) {
        return text;
      }
    }
    return "";
  }

  /** As in {@code token=...} and {@code "password":"..."}. */
  private static void findNamed(String text, Detector.Listener listener) {
    Matcher name = NAME.matcher(text);
    int at = 0;
    while (name.find(at)) {
      at = name.end();
      if (isSecretName(name.group(1))) {
        boolean quoted = Identifiers.isAt("\"'", text, at);
        int start = quoted ? at + 1 : at;
        at = Logins.next(quoted ? text.substring(at, start) : " \t\r\n&;#,\"'", text, start);
        if (!SCHEME.matcher(text).region(start, text.length()).lookingAt()) {
          report(text, start, at, true, listener);
        }
      }
    }
  }

  private static void report(
      String text, int start, int end, boolean likely, Detector.Listener listener) {
    if (start < end) {
      listener.found(start, end, likely && !isPlaceholder(text.substring(start, end)));
    }
  }
}
