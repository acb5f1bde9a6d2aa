package io.sluice.schemas.hiding.detect;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Finds the keys of cloud, code, chat, payment and model providers, which are known by their shape
 * wherever they stand. To support another provider, add a row to {@link #SHAPES}, and an example to
 * {@code ScrubTest}.
 */
final class VendorKeys {
  /**
   * One kind of key: a fixed prefix, and a pattern for the rest. The pattern may give up only after
   * a bounded number of characters, which keeps a search linear.
   *
   * @param prefixIsSecret false if the prefix is only what stands before the key, such as a host
   */
  private record Shape(String prefix, Pattern rest, boolean prefixIsSecret) {}

  private static final List<Shape> SHAPES =
      Stream.of(
              // Clouds: AWS, Alibaba, Google, DigitalOcean, HashiCorp and Databricks.
              keys("AKIA ASIA ABIA ACCA", "[A-Z0-9]{16}"),
              keys("LTAI", "[A-Za-z0-9]{16,}+"),
              keys("AIza", "[\\w-]{30,}+"),
              keys("GOCSPX-", "[\\w-]{20,}+"),
              keys("ya29.", "[\\w.-]{20,}+"),
              keys("dop_v1_ doo_v1_ dor_v1_ hvs.", "[\\w-]{24,}+"),
              keys("dapi", "[0-9a-f]{32,}+"),
              // Code and packages: GitHub, GitLab, Docker, npm, PyPI and RubyGems.
              keys("ghp_ gho_ ghu_ ghs_ ghr_ github_pat_ glpat- dckr_pat_", "[\\w-]{16,}+"),
              keys("npm_ rubygems_", "[A-Za-z0-9]{36,}+"),
              keys("pypi-AgE", "[\\w-]{32,}+"),
              // Chat and mail: Slack, Discord, Telegram, Twilio and SendGrid.
              keys("xoxa- xoxb- xoxe- xoxp- xoxr- xoxs- xapp-", "[\\w-]{16,}+"),
              keysAfter("hooks.slack.com/services/", "[\\w/-]{20,}+"),
              keysAfter("/api/webhooks/", "[0-9]{15,22}/[\\w-]{30,}+"),
              keys(":AA", "(?<=[0-9]{6}:AA)[\\w-]{30,}+"),
              keys("SK", "[0-9a-f]{32,}+"),
              keys("SG.", "[\\w-]{20,24}\\.[\\w-]{30,}+"),
              // Payments: Stripe, Square and Shopify.
              keys("sk_live_ rk_live_ sk_test_ rk_test_ whsec_ sq0atp- sq0csp-", "[\\w-]{16,}+"),
              keys("shpat_ shpca_ shppa_ shpss_", "[A-Za-z0-9]{32,}+"),
              // Models: OpenAI, Anthropic, OpenRouter, Hugging Face, Groq, Replicate, xAI and
              // Perplexity. A plain "sk-" allows no dash, since Slovak pages are under /sk-sk/.
              keys("sk-proj- sk-svcacct- sk-admin- sk-ant- sk-or-", "[\\w-]{20,}+"),
              keys("sk- hf_ gsk_ r8_ xai- pplx-", "[A-Za-z0-9]{30,}+"))
          .flatMap(List::stream)
          .toList();

  /** The shapes by the first two characters of their prefix; see {@link #slotOf}. */
  private static final List<List<Shape>> SHAPES_BY_SLOT =
      IntStream.range(0, 1024)
          .mapToObj(
              slot -> SHAPES.stream().filter(shape -> slotOf(shape.prefix, 0) == slot).toList())
          .toList();

  private VendorKeys() {}

  static Stream<String> prefixes() {
    return SHAPES.stream().map(Shape::prefix);
  }

  static void find(String text, Detector.Listener listener) {
    int at = 0;
    while (at + 1 < text.length()) {
      at = reportKeyAt(text, at, listener);
    }
  }

  /** Reports the key that starts here, if one does, and returns where to search next. */
  private static int reportKeyAt(String text, int at, Detector.Listener listener) {
    List<Shape> candidates = SHAPES_BY_SLOT.get(slotOf(text, at));
    for (int i = 0; i < candidates.size(); i++) {
      Shape shape = candidates.get(i);
      if (!text.startsWith(shape.prefix, at) || isEndOfWord(shape.prefix, text, at)) {
        continue;
      }
      int restStart = at + shape.prefix.length();
      Matcher rest =
          shape.rest.matcher(text).region(restStart, text.length()).useTransparentBounds(true);
      if (rest.lookingAt()) {
        listener.found(shape.prefixIsSecret ? at : restStart, rest.end(), true);
        return rest.end();
      }
    }
    return at + 1;
  }

  /** Returns whether a prefix in lower case only ends a word, as {@code sk-} does {@code task-}. */
  private static boolean isEndOfWord(String prefix, String text, int at) {
    return Character.isLowerCase(prefix.charAt(0)) && CharSearch.continuesToken(text, at);
  }

  private static int slotOf(String text, int at) {
    return (text.charAt(at) & 31) << 5 | (text.charAt(at + 1) & 31);
  }

  private static List<Shape> keys(String prefixes, String rest) {
    Pattern pattern = Pattern.compile(rest);
    return Stream.of(prefixes.split(" ")).map(prefix -> new Shape(prefix, pattern, true)).toList();
  }

  private static List<Shape> keysAfter(String context, String key) {
    return List.of(new Shape(context, Pattern.compile(key), false));
  }
}
