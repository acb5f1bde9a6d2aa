package io.sluice.schemas.hiding.detect;

import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Knows which names of fields, headers and parameters hold a secret. {@code scrub}, {@code scan}
 * and {@code infer} all ask this class, so they agree.
 */
public final class SecretNames {
  /** A name holds a secret if it ends with one of these, as {@code X-Auth-Key} does. */
  private static final List<String> SECRET_ENDINGS =
      words(
          "authorization cookie cookies password passwords passwd passphrase passcode pwd secret"
              + " token jwt credential credentials sessionid sessid apikey appkey authkey accesskey"
              + " accountkey secretkey privatekey masterkey signingkey encryptionkey sessionkey"
              + " licensekey subscriptionkey functionskey amzsignature googsignature hubsignature"
              + " oauthsignature codeverifier clientassertion samlresponse");

  /** These tokens are not secret: they only mark a position in a list, or identify a request. */
  private static final List<String> HARMLESS_ENDINGS =
      words("pagetoken nexttoken continuationtoken clienttoken");

  /** A secret stays one with any of these after its name, as in {@code password_confirmation}. */
  private static final List<String> QUALIFIERS =
      words("confirmation confirm repeat again new old current hash value plain raw base header");

  /**
   * These names hold a secret in a URL's query, but often something else as the key of a field. A
   * firewall's {@code signature} is the name of an attack.
   */
  private static final Set<String> SECRET_PARAMETERS =
      Set.copyOf(words("sig signature hmac auth pass pw otp"));

  private static final List<String> COOKIE_ATTRIBUTES =
      words("domain path expires maxage samesite priority");

  private static final String OAUTH_CODE = "code";

  /** OAuth's codes are at least this long. A shorter {@code code} is a country or an error. */
  private static final int MIN_OAUTH_CODE_LENGTH = 12;

  private static final Pattern PLACEHOLDER =
      Pattern.compile("(?i)|redacted|\\[(?:redacted|filtered)]|[*x-]++|null|none|true|false");

  private SecretNames() {}

  /**
   * Returns whether a field, header or parameter with this name holds a secret. Case, digits and
   * punctuation are ignored, so {@code X-Api-Key} and {@code password2} do.
   */
  public static boolean isSecret(String name) {
    String letters = lettersOf(name);
    return hasSecretEnding(letters)
        || QUALIFIERS.stream()
            .anyMatch(
                qualifier ->
                    letters.endsWith(qualifier)
                        && hasSecretEnding(
                            letters.substring(0, letters.length() - qualifier.length())));
  }

  /**
   * Returns whether a parameter in a URL's query holds a secret. That is so for the names of {@link
   * #isSecret}, for the signature of a signed URL, and for OAuth's {@code code}.
   */
  public static boolean isSecretParameter(String name, int valueLength) {
    return isSecret(name)
        || SECRET_PARAMETERS.contains(name.toLowerCase(Locale.ROOT))
        || (name.equalsIgnoreCase(OAUTH_CODE) && valueLength >= MIN_OAUTH_CODE_LENGTH);
  }

  /** Returns whether the name is that of a header with cookies, such as {@code Set-Cookie}. */
  public static boolean isCookie(String name) {
    String letters = lettersOf(name);
    return letters.endsWith("cookie") || letters.endsWith("cookies");
  }

  /**
   * Returns whether the name is that of something that describes a cookie, such as its {@code
   * Path}, and is no cookie itself.
   */
  public static boolean isCookieAttribute(String name) {
    return COOKIE_ATTRIBUTES.contains(lettersOf(name));
  }

  /**
   * Returns whether the text is what logs write instead of a secret, such as {@code ***} or {@code
   * [FILTERED]}.
   */
  public static boolean isPlaceholder(String text) {
    return PLACEHOLDER.matcher(text).matches();
  }

  /** Returns the words with which the letters of a secret's name or parameter can end. */
  static Stream<String> lastWords() {
    return Stream.of(SECRET_ENDINGS, QUALIFIERS, SECRET_PARAMETERS, List.of(OAUTH_CODE))
        .flatMap(Collection::stream);
  }

  private static boolean hasSecretEnding(String letters) {
    return endsWithAny(letters, SECRET_ENDINGS) && !endsWithAny(letters, HARMLESS_ENDINGS);
  }

  private static boolean endsWithAny(String letters, List<String> endings) {
    for (String ending : endings) {
      if (letters.endsWith(ending)) {
        return true;
      }
    }
    return false;
  }

  /** Returns a name's letters alone, in lower case. */
  static String lettersOf(String name) {
    StringBuilder letters = new StringBuilder(name.length());
    for (int i = 0; i < name.length(); i++) {
      if (Character.isLetter(name.charAt(i))) {
        letters.append(Character.toLowerCase(name.charAt(i)));
      }
    }
    return letters.toString();
  }

  private static List<String> words(String spaced) {
    return List.of(spaced.split(" ", -1));
  }
}
