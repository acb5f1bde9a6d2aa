package io.sluice.schemas.hiding.detect;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.groupingBy;

import java.util.BitSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Rules detectors out for a text, in one pass over its bytes, so that {@code scrub} runs only those
 * that could find something. {@code GET /gems/rack-2.0.1.gem} has no {@code @}, too few dots for an
 * address, too few digits for a card, and nothing that a credential needs, so no detector runs at
 * all.
 *
 * <p>Each clue here must be one that its detector cannot do without. {@code CluesTest} holds the
 * two together.
 */
public final class Clues {
  private static final int IP = bitOf(Detector.IP);
  private static final int EMAIL = bitOf(Detector.EMAIL);
  private static final int CARD = bitOf(Detector.CARD);
  private static final int CREDENTIAL = bitOf(Detector.CREDENTIAL);

  /** Detectors also search a text with its percent escapes decoded. */
  private static final int HAS_PERCENT = 1 << Detector.values().length;

  // The classes of a byte, as bits.
  private static final int DIGIT = 1;

  private static final int COLON = 4;
  private static final int IN_ADDRESS = 8;
  private static final int IN_CARD = 16;
  private static final int LETTER = 32;

  /**
   * A sign that can stand between a secret's name and its value, or an {@code @} or a {@code %}.
   */
  private static final int SIGN = 64;

  private static final int MIN_CARD_DIGITS = 13;
  private static final int V4_DOTS = 3;
  private static final int V6_COLONS_WITH_NO_GAP = 7;

  private static final byte[] CLASSES = new byte[256];

  /** The texts that mark a credential, by their first two bytes. Most entries are null. */
  private static final Mark[] @Nullable [] MARKS_BY_START = new Mark[1 << 10][];

  /** The last three letters of each name that can be a secret's, in five bits each. */
  private static final BitSet SECRET_NAME_ENDS = new BitSet();

  private static final int THREE_LETTERS = (1 << 15) - 1;

  private record Mark(String text, boolean ignoresCase) {
    boolean standsAt(byte[] bytes, int at, int end) {
      int length = 0;
      while (length < text.length()
          && at + length < end
          && text.charAt(length)
              == (ignoresCase ? bytes[at + length] | 0x20 : bytes[at + length])) {
        length++;
      }
      return length == text.length();
    }
  }

  static {
    addClass(DIGIT | IN_ADDRESS | IN_CARD, "0123456789");

    addClass(COLON | IN_ADDRESS | SIGN, ":");
    addClass(IN_ADDRESS, "abcdefABCDEF.");
    addClass(IN_CARD, " -");
    addClass(LETTER, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ");
    addClass(SIGN, "=\"'`\\>@%");
    Stream.concat(
            CredentialFinder.marks().map(text -> new Mark(text, false)),
            CredentialFinder.SCHEMES.stream().map(text -> new Mark(text, true)))
        .collect(groupingBy(mark -> slotOf(mark.text.charAt(0), mark.text.charAt(1))))
        .forEach((slot, marks) -> MARKS_BY_START[slot] = marks.toArray(Mark[]::new));
    // A name of two letters may follow any letter.
    SecretNames.lastWords()
        .forEach(
            word ->
                IntStream.range(0, 32)
                    .forEach(
                        before ->
                            SECRET_NAME_ENDS.set(
                                word.chars()
                                        .reduce(
                                            before, (letters, next) -> (letters << 5) | (next & 31))
                                    & THREE_LETTERS)));
  }

  private Clues() {}

  /** Returns a detector's bit in the result of {@link #detectorsWorthRunning}. */
  @SuppressWarnings("EnumOrdinal") // The bits are never stored.
  public static int bitOf(Detector detector) {
    return 1 << detector.ordinal();
  }

  /** Returns the {@linkplain #bitOf bits} of the detectors that could find something in a text. */
  public static int detectorsWorthRunning(byte[] text, int start, int end) {
    int found = search(text, start, end);
    if ((found & HAS_PERCENT) == 0) {
      return found;
    }
    byte[] decoded =
        new PercentDecoder(new String(text, start, end - start, ISO_8859_1))
            .text()
            .getBytes(ISO_8859_1);
    return (found | search(decoded, 0, decoded.length)) & ~HAS_PERCENT;
  }

  private static int search(byte[] text, int start, int end) {
    int found = 0;
    int lastLetters = 0;
    int digits = 0;
    int dots = 0;
    int colons = 0;
    int previous = 0;
    for (int at = start; at < end; at++) {
      int next = text[at] & 0xFF;
      int classes = CLASSES[next];
      // Each count is of the current run of bytes that a card, or an address, can hold. A dot
      // counts only before a digit.
      digits = (classes & IN_CARD) == 0 ? 0 : digits + (classes & DIGIT);
      dots = (classes & IN_ADDRESS) == 0 ? 0 : dots + (previous == '.' ? classes & DIGIT : 0);
      colons = (classes & IN_ADDRESS) == 0 ? 0 : colons + (classes & COLON) / COLON;
      if (digits >= MIN_CARD_DIGITS || dots >= V4_DOTS) {
        found |= digits >= MIN_CARD_DIGITS ? CARD : 0;
        found |= dots >= V4_DOTS ? IP : 0;
      }
      if ((classes & SIGN) != 0) {
        found |= next == '%' ? HAS_PERCENT : 0;
        found |= next == '@' ? EMAIL | CREDENTIAL : 0;
        found |= next == ':' && (previous == ':' || colons >= V6_COLONS_WITH_NO_GAP) ? IP : 0;
        found |= SECRET_NAME_ENDS.get(lastLetters & THREE_LETTERS) ? CREDENTIAL : 0;
      }
      Mark[] marks = MARKS_BY_START[slotOf(previous, next)];
      if (marks != null && at > start && hasAnyMarkAt(marks, text, at - 1, end)) {
        found |= CREDENTIAL;
      }
      lastLetters = (classes & LETTER) == 0 ? lastLetters : (lastLetters << 5) | (next & 31);
      previous = next;
    }
    return found;
  }

  private static boolean hasAnyMarkAt(Mark[] marks, byte[] text, int at, int end) {
    for (Mark mark : marks) {
      if (mark.standsAt(text, at, end)) {
        return true;
      }
    }
    return false;
  }

  private static int slotOf(int first, int second) {
    return (first & 31) << 5 | (second & 31);
  }

  private static void addClass(int classes, String members) {
    members.chars().forEach(member -> CLASSES[member] |= (byte) classes);
  }
}
