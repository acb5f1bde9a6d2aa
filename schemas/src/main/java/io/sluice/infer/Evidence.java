package io.sluice.infer;

import io.sluice.column.Addresses;
import io.sluice.column.Cell;
import io.sluice.column.ColumnType;
import io.sluice.column.Reading;
import io.sluice.detect.Credentials;
import io.sluice.detect.Detector;
import io.sluice.detect.Percent;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a sample has shown of one column. */
final class Evidence {
  /** Strings that logs write for "no value". */
  private static final Set<String> PLACEHOLDERS =
      Set.of("-", "(null)", "null", "NULL", "N/A", "n/a", "\\N");

  private static final Pattern TIME_NAME =
      Pattern.compile(
          "(?i)(.*[^a-z])?(ts|time|date|at|epoch|msec)|.*(timestamp|datetime|unix_?nano).*");
  private static final Pattern NUMBER =
      Pattern.compile("-?(0|[1-9][0-9]*)(\\.[0-9]+)?([eE][-+]?[0-9]+)?");
  private static final Pattern NUMERIC_TIME =
      Pattern.compile(
          "[12]([0-9]{9}|[0-9]{12}|[0-9]{15}|[0-9]{18})(\\.[0-9]+)?|20[0-9]{6}([0-9]{6})?");

  /** Proxies add to these, so they are lists even if the sample shows none. */
  private static final Pattern FORWARDED =
      Pattern.compile("(?i)(.*[^a-z])?(xff|(x.?)?forwarded.?for)");

  private static final Pattern UPSTREAM =
      Pattern.compile("(?i)(.*\\.)?upstream_(addr|status|\\w+_time|response_length|bytes_\\w+)");

  /** Real logs have stray values, such as a host name among addresses. */
  private static final double ENOUGH = 0.95;

  private static final List<ColumnType> MOST_SPECIFIC_FIRST =
      List.of(
          ColumnType.BOOLEAN,
          ColumnType.IP,
          ColumnType.DATETIME,
          ColumnType.INTEGER,
          ColumnType.DOUBLE);

  final Set<String> placeholders = new TreeSet<>();
  private final boolean namedLikeATime;
  private final boolean namedLikeASecret;
  private final boolean namedLikeAChain;
  private final boolean namedLikeTries;
  private final Set<ColumnType> listed = EnumSet.noneOf(ColumnType.class);
  private final Map<ColumnType, Integer> fits = new EnumMap<>(ColumnType.class);
  private int values;
  private boolean nested;
  private boolean hasArrays;
  private boolean large;
  private final Set<Detector> holds = EnumSet.noneOf(Detector.class);
  private @Nullable String repeats;

  Evidence(String name) {
    namedLikeATime = TIME_NAME.matcher(name).matches();
    namedLikeASecret = Credentials.isSecretName(name);
    namedLikeAChain = FORWARDED.matcher(name).matches();
    namedLikeTries = UPSTREAM.matcher(name).matches();
  }

  void addArray() {
    hasArrays = true;
  }

  void addNested() {
    nested = true;
  }

  void add(String text) {
    if (PLACEHOLDERS.contains(text)) {
      placeholders.add(text);
    } else if (!text.isEmpty()) {
      values++;
      Stream.of(Detector.EMAIL, Detector.CARD, Detector.CREDENTIAL)
          .filter(
              kind ->
                  (kind == Detector.CREDENTIAL
                          && namedLikeASecret
                          && !Credentials.isPlaceholder(text))
                      || !kind.likelyIn(text).isEmpty())
          .forEach(holds::add);
      for (ColumnType type : MOST_SPECIFIC_FIRST) {
        if (isListOf(type, text)) {
          listed.add(type);
          fits.merge(type, 1, Integer::sum);
        } else if (fits(type, text)) {
          fits.merge(type, 1, Integer::sum);
        }
      }
      Cell integer = Reading.of(ColumnType.INTEGER, text);
      large |= integer.state == Cell.VALUE && integer.high == 0 && integer.low < 0;
    }
  }

  /**
   * Looks for addresses within the text; the map gives the columns that are addresses in this row.
   */
  void findAddresses(String name, String text, Map<String, String> columnByAddress) {
    String decoded = Percent.decode(text);
    for (String word : Detector.IP.likelyIn(decoded)) {
      Cell address = Reading.of(ColumnType.IP, word);
      String column =
          address.state == Cell.VALUE ? columnByAddress.get(Addresses.text(address)) : null;
      if (column != null && !column.equals(name)) {
        repeats = column;
      }
      // Version numbers look like addresses, so an unknown one counts only as an item of a list.
      if (Pattern.compile("(^|[,=\"] ?)\\[?" + Pattern.quote(word) + "]?(:[0-9]+)?($|[,;&\"])")
          .matcher(decoded)
          .find()) {
        holds.add(Detector.IP);
      }
    }
  }

  String typeName() {
    ColumnType type = type();
    String name = type == ColumnType.INTEGER ? (large ? "uint64" : "int64") : type.toString();
    return whyArray().isPresent() ? "array(" + name + ")" : name;
  }

  /** Empty unless it is an array. */
  Optional<String> whyArray() {
    ColumnType type = type();
    if (type == ColumnType.JSON) {
      return Optional.empty();
    } else if (hasArrays || listed.contains(type)) {
      return Optional.of(hasArrays ? "a list" : "a list in text");
    }
    return Optional.of("a list when there are several " + (namedLikeAChain ? "proxies" : "tries"))
        .filter(unused -> type != ColumnType.STRING && (namedLikeAChain || namedLikeTries));
  }

  Optional<String> warning() {
    if (repeats != null) {
      return Optional.of("repeats the client address in " + repeats);
    }
    return holds.stream()
        .map(
            kind ->
                switch (kind) {
                  case IP -> "a client address";
                  case EMAIL -> "an email address";
                  case CARD -> "a card number";
                  case CREDENTIAL -> "a credential";
                })
        .reduce((earlier, next) -> earlier + " and " + next)
        .map(kinds -> "holds " + kinds);
  }

  private ColumnType type() {
    if (nested || (hasArrays && values == 0)) {
      return ColumnType.JSON;
    } else if (namedLikeAChain && (values == 0 || count(ColumnType.IP) > 0)) {
      // Clients write what they like there.
      return ColumnType.IP;
    }
    return MOST_SPECIFIC_FIRST.stream()
        .filter(type -> count(type) > 0 && count(type) >= ENOUGH * values)
        .filter(type -> type != ColumnType.INTEGER || count(type) == count(ColumnType.DOUBLE))
        .findFirst()
        .orElse(ColumnType.STRING);
  }

  private int count(ColumnType type) {
    return fits.getOrDefault(type, 0);
  }

  /** With no space after its comma, 1,234 is more likely one number. */
  private boolean isListOf(ColumnType type, String text) {
    String[] parts = text.split(type == ColumnType.IP ? " *, *| : " : ", | : ", -1);
    return parts.length > 1
        && (type == ColumnType.IP || type.isNumeric())
        && Stream.of(parts).allMatch(part -> part.equals("-") || fits(type, part));
  }

  private boolean fits(ColumnType type, String text) {
    boolean number = NUMBER.matcher(text).matches();
    boolean plausible =
        switch (type) {
          case BOOLEAN -> !number;
          case DATETIME ->
              number
                  ? namedLikeATime && NUMERIC_TIME.matcher(text).matches()
                  : text.indexOf(':') > 0 || text.indexOf('-') > 0;
          case INTEGER -> number && text.indexOf('.') < 0;
          // Digits past any integer are more likely an identifier.
          case DOUBLE -> number && !text.matches("[0-9]{21,}");
          default -> true;
        };
    return plausible && Reading.of(type, text).state == Cell.VALUE;
  }
}
