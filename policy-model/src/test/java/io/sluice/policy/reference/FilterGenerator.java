package io.sluice.policy.reference;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import io.sluice.policy.yaml.YamlText;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Generates random filters, and JSON rows for them, over {@link #COLUMNS}. Both draw on the same
 * few values, which lie next to each other or at the limits of their types, so that off-by-one
 * mistakes show.
 */
public final class FilterGenerator {
  public static final String COLUMNS =
      "columns: {s: string, t: string, n: int64, u: uint64, d: double, b: boolean, ip: ip, at:"
          + " datetime, ns: array(int64), ss: array(string)}";

  private static final List<String> TEXTS =
      List.of(
          "",
          "a",
          "ab",
          "abc",
          "b",
          "AB",
          "-",
          "été",
          "ÉTÉ",
          "😀",
          "～",
          "a%b",
          "7",
          "10.0.0.1",
          "//10.0.0.1/a?q=ab");
  private static final List<String> INTEGERS =
      List.of(
          "0",
          "1",
          "-1",
          "2",
          "200",
          "201",
          "9007199254740992",
          "9007199254740993",
          "9223372036854775807",
          "9223372036854775808",
          "-9223372036854775808",
          "18446744073709551615");
  private static final List<String> DECIMALS =
      List.of("0.5", "-0.0", "200.0", "200.5", "1e19", "1.8446744073709552e19", "-1e300", "0.1");
  private static final List<String> ADDRESSES =
      List.of(
          "10.0.0.0",
          "10.0.0.1",
          "10.255.255.255",
          "11.0.0.0",
          "::",
          "::1",
          "2001:db8::1",
          "::ffff:10.0.0.1");
  private static final List<String> RANGES =
      List.of(
          "10.0.0.0/8",
          "10.0.0.0/31",
          "0.0.0.0/0",
          "::/0",
          "2001:db8::/32",
          "::1/128",
          "11.0.0.0/32");
  private static final List<String> TIMES =
      List.of(
          "2020-06-02 11:07:18",
          "2020-06-02T11:07:18.000000001Z",
          "1969-12-31T23:59:59.5Z",
          "2026-01-01");
  private static final List<String> OPERATORS = List.of("=", "!=", "<", "<=", ">", ">=");

  private final Random random;
  private final boolean exactOnly;

  /** With {@code exactOnly}, filters keep to the part of the language that diff decides exactly. */
  public FilterGenerator(Random random, boolean exactOnly) {
    this.random = random;
    this.exactOnly = exactOnly;
  }

  /**
   * Returns the {@code lists} of a policy, or "" if the policy uses none or has its own. Each holds
   * every second or third of the usual values.
   */
  public static String listsUsedBy(String text) {
    if (!text.contains("list(") || text.contains("lists:")) {
      return "";
    }
    StringJoiner lists = new StringJoiner(", ", "lists: {", "}\n");
    new TreeMap<>(Map.of("s", TEXTS, "n", INTEGERS, "ip", RANGES))
        .forEach(
            (column, values) ->
                IntStream.of(2, 3)
                    .forEach(
                        step ->
                            lists.add(
                                column
                                    + step
                                    + ": "
                                    + IntStream.range(0, values.size())
                                        .filter(i -> i % step == step - 2)
                                        .mapToObj(values::get)
                                        .map(YamlText::quote)
                                        .toList())));
    return lists.toString();
  }

  public String randomFilter(int depth) {
    return switch (depth == 0 ? 0 : random.nextInt(5)) {
      case 0, 1 -> exactOnly || random.nextBoolean() ? exactTest() : opaqueTest();
      case 2 -> "NOT (" + randomFilter(depth - 1) + ")";
      default ->
          "(" + randomFilter(depth - 1) + pick(") AND (", ") OR (") + randomFilter(depth - 1) + ")";
    };
  }

  public byte[] randomRow() {
    StringJoiner row = new StringJoiner(",", "{", "}");
    for (String column : List.of("s", "t", "n", "u", "d", "b", "ip", "at")) {
      String value = constant(column).replace('\'', '"');
      switch (random.nextInt(12)) {
        case 0 -> {}
        case 1 -> row.add("\"" + column + "\":" + pick("null", "\"-\"", "\"\""));
        case 2 -> row.add("\"" + column + "\":" + pick("[]", "\"^\"", "true", "7"));
        case 3 -> row.add("\"" + column + "\":\"" + value.replace("\"", "") + "\"");
        default -> row.add("\"" + column + "\":" + value);
      }
    }
    row.add("\"ns\":" + array("n", "\"1, - : x,200\"", "\"2\"", "\"-\"", "200"))
        .add("\"ss\":" + array("s", "\"a, b\"", "{}"));
    return row.toString().getBytes(UTF_8);
  }

  private String array(String scalarColumn, String... others) {
    return switch (random.nextInt(6)) {
      case 0 -> pick(others);
      case 1 -> "null";
      default ->
          Stream.generate(
                  () ->
                      random.nextInt(4) == 0
                          ? pick("null", "[]", "\"1, 2\"")
                          : constant(scalarColumn).replace('\'', '"'))
              .limit(random.nextInt(4))
              .collect(joining(",", "[", "]"));
    };
  }

  private String arrayTest() {
    String scalarColumn = pick("n", "s");
    String array = scalarColumn + "s";
    return switch (random.nextInt(6)) {
      case 0 -> "has(" + array + ", " + constant(scalarColumn) + ")";
      case 1 ->
          pick("hasAny(", "hasAll(")
              + array
              + ", "
              + pick(namedList(scalarColumn), "[" + constants(scalarColumn) + "]")
              + ")";
      case 2 ->
          array
              + pick("[1]", "[2]", "[-1]")
              + pick(" IS NULL", " > " + constant(scalarColumn), " = " + scalarColumn);
      case 3 -> pick("empty(%s)", "notEmpty(%s)", "length(%s) > 1").formatted(array);
      // The variable hides the column of its name.
      default ->
          pick("arrayExists(", "arrayAll(")
              + scalarColumn
              + " -> "
              + exactTest()
              + pick(" AND ", " OR ")
              + scalarColumn
              + pick(OPERATORS)
              + constant(scalarColumn)
              + ", "
              + array
              + ")";
    };
  }

  /** Returns a test about which {@code sluice diff} can reason exactly. */
  private String exactTest() {
    String column = pick("s", "s", "t", "n", "n", "u", "d", "b", "ip", "at");
    String not = pick(" ", " NOT ");
    return switch (random.nextInt(11)) {
      case 0 -> column + not + "IN (" + constants(column) + ")";
      case 6 ->
          pick(
              "s" + not + "IN " + namedList("s"),
              pick("n", "d") + not + "IN (" + namedList("n") + ", " + constant("n") + ")");
      case 7 ->
          "isIPAddressInRange(ip, "
              + pick(
                  namedList("ip"),
                  "['" + pick(RANGES) + "', '" + pick(RANGES) + "', '" + pick(ADDRESSES) + "']")
              + ")";
      case 1 -> column + not + "BETWEEN " + constant(column) + " AND " + constant(column);
      case 2 -> column + " IS" + not + "NULL";
      case 3 ->
          pick(
              "startsWith(s, " + constant("s") + ")",
              "s" + not + "LIKE 'a%'",
              "empty(s)",
              "b",
              "1",
              "0");
      case 4 -> "isIPAddressInRange(ip, '" + pick(RANGES) + "')";
      case 5 -> constant(column) + pick(OPERATORS) + column;
      default -> column + " " + pick(OPERATORS) + " " + constant(column);
    };
  }

  /** Returns a test from the rest of the language, such as a regular expression. */
  private String opaqueTest() {
    String text =
        pick(
            "s",
            "t",
            "lower(s)",
            "upper(t)",
            "coalesce(s, t)",
            "ifNull(s, 'a')",
            "path(s)",
            "domain(t)",
            "extractURLParameter(s, 'q')",
            "splitByChar('.', s)[2]",
            "splitByChar('b', t)[-1]");
    Supplier<String> number =
        () ->
            pick(
                "n",
                "u",
                "d",
                "b",
                "length(s)",
                "coalesce(n, d)",
                "coalesce(u, 0)",
                "ifNull(b, false)",
                "(n > 1)",
                "n % 200",
                "u % 2",
                "intDiv(n, 200)",
                "intDiv(u, 9007199254740992)",
                "xxHash64(s) % 3");
    return switch (random.nextInt(11)) {
      case 8, 9, 10 -> arrayTest();
      case 0 ->
          text
              + pick(" LIKE '", " ILIKE '", " NOT LIKE '")
              + pick("%b%", "_", "__%", "%b", "a_c", "ét_", "a\\%b", "%_t%é")
              + "'";
      case 1 -> "match(" + text + ", '" + pick("^a", "b$", "a|é", "^.$", "") + "')";
      case 2 -> pick("endsWith(", "startsWith(") + text + ", " + pick("t", constant("s")) + ")";
      case 3 -> text + pick(OPERATORS) + pick("t", constant("s"));
      case 4 -> number.get() + pick(OPERATORS) + number.get();
      case 5 -> number.get() + " IS NULL";
      case 6 -> "isIPAddressInRange(s, '" + pick(RANGES) + "')";
      default -> number.get() + " " + pick(OPERATORS) + " " + constant("n");
    };
  }

  private String namedList(String column) {
    return "list('" + column + pick("2", "3") + "')";
  }

  private String constants(String column) {
    return Stream.generate(() -> constant(column))
        .limit(1 + random.nextInt(6))
        .collect(joining(", "));
  }

  private String constant(String column) {
    return switch (column) {
      case "s", "t" -> "'" + pick(TEXTS) + "'";
      case "b" -> pick("true", "false", "1", "0");
      case "ip" -> "'" + pick(ADDRESSES) + "'";
      case "at" -> "'" + pick(TIMES) + "'";
      default -> pick(random.nextInt(3) == 0 ? DECIMALS : INTEGERS);
    };
  }

  private String pick(String... choices) {
    return pick(List.of(choices));
  }

  private String pick(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
