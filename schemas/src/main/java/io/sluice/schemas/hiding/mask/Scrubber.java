package io.sluice.schemas.hiding.mask;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.re2j.Matcher;
import com.google.re2j.Pattern;
import io.sluice.schemas.hiding.detect.Clues;
import io.sluice.schemas.hiding.detect.Detector;
import io.sluice.schemas.hiding.detect.JsonInText;
import io.sluice.schemas.hiding.detect.PercentDecoder;
import io.sluice.schemas.value.ByteBuilder;
import io.sluice.schemas.value.Cell;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Applies one {@code scrub} mask: it replaces whatever the detectors and patterns find in a text by
 * {@code REDACTED}, or by its hash. {@link Masker} keeps one for each mask, so that the patterns
 * are compiled once.
 */
public final class Scrubber {
  /**
   * RE2 finds one match in linear time, but finding them all can be quadratic, as with {@code
   * a*b|a}. Once a pattern has read the text this many times over, the rest of the text is hidden
   * unsearched.
   */
  private static final int MAX_PASSES = 64;

  private final Set<Detector> detectors;
  private final int detectorBits;
  private final List<Pattern> patterns;

  private final @Nullable HashScope hashScope;
  private final Masker masker;

  /**
   * The findings in the current text that are addresses or emails. It is filled only if findings
   * are hashed.
   */
  private final Map<Span, Detector> identifiers = new HashMap<>();

  private record Span(int start, int end) {}

  Scrubber(Mask.Scrub mask, Masker masker) {
    this.masker = masker;
    hashScope = mask.hashScope().orElse(null);
    detectors = mask.detectors();
    detectorBits = detectors.stream().mapToInt(Clues::bitOf).sum();
    patterns =
        mask.patterns().stream().map(regex -> Pattern.compile(regex, Pattern.DOTALL)).toList();
  }

  /**
   * Returns the text with each finding replaced. Findings that touch or overlap become one. Every
   * detector and pattern searches the original text, so adding one can never reveal more.
   */
  public String scrub(String text) {
    return scrub(text, detectorsWorthRunning(text));
  }

  /**
   * The {@link QuickMask} of a scrub with no patterns. It makes no string of a text in which no
   * detector could find anything.
   */
  boolean tryScrub(byte[] text, int start, int end, ByteBuilder out) {
    int worthRunning = Clues.detectorsWorthRunning(text, start, end) & detectorBits;
    if (worthRunning == 0) {
      out.add(text, start, end);
      return true;
    }
    String scrubbed = scrub(new String(text, start, end - start, UTF_8), worthRunning);
    out.add(scrubbed.getBytes(UTF_8));
    // To keep JSON valid, a scrub may add quotes, which the caller might have to escape.
    return scrubbed.indexOf('"') < 0;
  }

  private String scrub(String text, int worthRunning) {
    BitSet hidden = find(text, worthRunning);
    return hidden.isEmpty() ? text : replace(text, hidden);
  }

  /**
   * Like {@link #scrub}, for a value under a key such as {@code password}. All of it is one
   * finding, if credentials are looked for.
   */
  public String scrubSecret(String text) {
    return detectors.contains(Detector.CREDENTIAL)
        ? replacementOf(text, Detector.CREDENTIAL)
        : scrub(text);
  }

  public boolean findsAnythingIn(String text) {
    return !find(text, detectorsWorthRunning(text)).isEmpty();
  }

  private static int detectorsWorthRunning(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    return Clues.detectorsWorthRunning(bytes, 0, bytes.length);
  }

  private BitSet find(String text, int worthRunning) {
    BitSet hidden = new BitSet();
    identifiers.clear();

    for (Detector detector : detectors) {
      if ((worthRunning & Clues.bitOf(detector)) == 0) {
        continue;
      }
      boolean notesKind =
          hashScope != null && (detector == Detector.IP || detector == Detector.EMAIL);
      detector.find(
          text,
          (start, end, likely) -> {
            hidden.set(start, end);
            if (notesKind) {
              identifiers.put(new Span(start, end), detector);
            }
          });
    }
    for (Pattern pattern : patterns) {
      ReadCountingText counted = new ReadCountingText(text);
      for (Matcher found = pattern.matcher(counted); found.find(); ) {
        boolean tooSlow = counted.readCount > MAX_PASSES * (text.length() + 1L);
        hidden.set(found.start(), tooSlow ? text.length() : found.end());
        if (tooSlow) {
          break;
        }
      }
    }
    return hidden;
  }

  /**
   * Replaces each run of hidden characters. JSON stays valid: {@code {"n":42}} gives {@code
   * {"n":"REDACTED"}}.
   */
  private String replace(String text, BitSet hidden) {
    JsonInText json = new JsonInText(text);
    json.keepValid(hidden);
    StringBuilder out = new StringBuilder();
    int copied = 0;
    for (int start = hidden.nextSetBit(0); start >= 0; start = hidden.nextSetBit(copied)) {
      String quote = json.needsQuotes(start) ? "\"" : "";
      int end = hidden.nextClearBit(start);
      String replacement =
          replacementOf(text.substring(start, end), identifiers.get(new Span(start, end)));
      out.append(text, copied, start).append(quote).append(replacement).append(quote);
      copied = end;
    }
    return out.append(text, copied, text.length()).toString();
  }

  /**
   * An address or an email is hashed as a column would hold it, so {@code ann%40example.com}
   * matches {@code ann@example.com}. In a row with no time to rotate by, a finding has no hash, and
   * is redacted.
   */
  private String replacementOf(String finding, @Nullable Detector kind) {
    if (hashScope == null) {
      return Masker.PLACEHOLDER;
    }
    Cell value =
        Cell.of(
            kind == Detector.IP || kind == Detector.EMAIL
                ? PercentDecoder.decode(finding)
                : finding);
    String hash =
        kind == Detector.IP ? masker.hashAddress(value, hashScope) : masker.hash(value, hashScope);
    return hash == null ? Masker.PLACEHOLDER : hash;
  }

  /** Counts the characters that RE2 reads, to enforce {@link #MAX_PASSES}. */
  private static final class ReadCountingText implements CharSequence {
    private final String text;
    long readCount;

    ReadCountingText(String text) {
      this.text = text;
    }

    @Override
    public char charAt(int at) {
      readCount++;
      return text.charAt(at);
    }

    @Override
    public int length() {
      return text.length();
    }

    @Override
    public CharSequence subSequence(int start, int end) {
      return text.subSequence(start, end);
    }

    @Override
    public String toString() {
      return text;
    }
  }
}
