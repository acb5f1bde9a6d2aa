package io.sluice.schemas.hiding.detect;

import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Finds secrets in text, for {@link Detector#CREDENTIAL}. A secret is known by its shape, as a JWT
 * and the {@link VendorKeys} are, or by the name before it, which is {@link NamedSecretFinder}'s
 * job. Each finding is reported as likely, or as worth hiding but too often something else to
 * report.
 *
 * <p>Every unbounded repeat in these patterns is possessive, which keeps a search linear.
 */
final class CredentialFinder {
  /**
   * Matches a JSON Web Token if group 1 is present. The parts after the first are optional only so
   * that a search never starts twice in one word.
   */
  private static final Pattern JWT =
      Pattern.compile("eyJ[\\w-]*+(\\.[\\w-]*+\\.[\\w-]*+(?:\\.[\\w-]++){0,2})?");

  /** Matches {@code Bearer} or {@code Basic} as group 1, and the token after it as group 2. */
  private static final Pattern TOKEN_AFTER_SCHEME =
      Pattern.compile(
          "(?i)(?<![a-z])(bearer|basic)[ \\t+]++(?!(?:realm|error)=|bearer"
              + " )([^\\s\"',;&<>()\\[\\]{}\\\\]++)");

  private static final Pattern PRIVATE_KEY =
      Pattern.compile("-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----");
  private static final Pattern PROSE_WORD = Pattern.compile("[A-Za-z][a-z]{0,14}\\W?");

  static final List<String> SCHEMES = List.of("bearer", "basic");

  private CredentialFinder() {}

  static void find(String text, Detector.Listener listener) {
    // Most text lacks what each pattern needs, and that is far quicker to see than to run the
    // pattern.
    if (text.contains("eyJ")) {
      findJwts(text, listener);
    }
    VendorKeys.find(text, listener);
    String lower = text.toLowerCase(Locale.ROOT);
    if (SCHEMES.stream().anyMatch(lower::contains)) {
      findTokensAfterSchemes(text, listener);
    }
    if (text.contains("PRIVATE KEY")) {
      findPrivateKeys(text, listener);
    }
    findUrlPasswords(text, listener);
    new NamedSecretFinder(text, listener).find();
  }

  /**
   * Returns texts of which any credential has one, unless it has one of the {@link #SCHEMES}, an
   * {@code @}, or a name with a sign such as {@code =} after it. {@link Clues} looks for them, so a
   * new kind of credential needs one here.
   */
  static Stream<String> marks() {
    return Stream.concat(VendorKeys.prefixes(), Stream.of("eyJ", "--"));
  }

  private static void findJwts(String text, Detector.Listener listener) {
    Matcher jwt = JWT.matcher(text);
    while (jwt.find()) {
      if (jwt.start(1) >= 0) {
        listener.found(jwt.start(), jwt.end(), true);
      }
    }
  }

  /** Returns whether a value is a plain word, such as "expired", and so unlikely to be a secret. */
  static boolean isProseWord(String value) {
    return PROSE_WORD.matcher(value).matches();
  }

  private static void findTokensAfterSchemes(String text, Detector.Listener listener) {
    Matcher match = TOKEN_AFTER_SCHEME.matcher(text);
    while (match.find()) {
      String token = match.group(2);
      boolean isWord = isProseWord(token);
      // "the basic plan" is prose.
      if (!isWord || !match.group(1).equals("basic")) {
        boolean likely = !isWord && token.length() >= 8 && !SecretNames.isPlaceholder(token);
        listener.found(match.start(2), match.end(2), likely);
      }
    }
  }

  /** Reports what lies between the BEGIN and END lines of each PEM private key. */
  private static void findPrivateKeys(String text, Detector.Listener listener) {
    Matcher begin = PRIVATE_KEY.matcher(text);
    int end = 0;
    while (begin.find(end)) {
      end = indexOfOrEnd(text, "-----END ", begin.end());
      report(text, begin.end(), end, true, listener);
    }
  }

  private static void findUrlPasswords(String text, Detector.Listener listener) {
    UrlLogins.find(
        text,
        (start, atSign, likely) -> {
          int colon = text.substring(start, atSign).indexOf(':');
          if (colon >= 0) {
            report(text, start + colon + 1, atSign, likely, listener);
          }
        });
  }

  /** Finds a closing mark, or else the end of the text, which may have been cut short. */
  private static int indexOfOrEnd(String text, String mark, int from) {
    int end = text.indexOf(mark, from);
    return end < 0 ? text.length() : end;
  }

  /** Reports a finding unless it is empty. A placeholder such as {@code ***} is never likely. */
  static void report(String text, int start, int end, boolean likely, Detector.Listener listener) {
    if (start < end) {
      listener.found(start, end, likely && !SecretNames.isPlaceholder(text.substring(start, end)));
    }
  }
}
