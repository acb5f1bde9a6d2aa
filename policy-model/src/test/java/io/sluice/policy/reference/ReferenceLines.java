package io.sluice.policy.reference;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Reads a line of a named layout slowly, and with none of the engine's code. Each field is a
 * regular expression, and every place at which it could end is tried. A line is a string with one
 * character for each byte.
 */
public final class ReferenceLines {
  /** A valid line of each layout, from which the laws and the fuzzer start. */
  public static final Map<String, String> SAMPLES =
      new TreeMap<>(
          Map.of(
              "combined",
                  "192.0.2.1 - ada [31/Jan/2026:08:00:00 +0000] \"GET /a?b=c HTTP/1.1\" 200 5 \"-\""
                      + " \"tool/1 (x)\"",
              "ingress_nginx",
                  "192.0.2.1 - - [31/Jan/2026:08:00:00 +0000] \"GET / HTTP/2.0\" 200 7 \"-\" \"a"
                      + " b\" 80 0.012 [web] [] 10.0.0.1:80 7 0.004 200 aa01",
              "alb",
                  "http 2026-01-31T08:00:01.000001Z app/a 192.0.2.1:40001 10.0.0.1:80 0.001 0.002"
                      + " 0.000 200 200 10 20 \"GET http://a:80/ HTTP/1.1\" \"a b\" - - -"
                      + " \"Root=1\" \"-\" \"-\" 0 2026-01-31T08:00:01.000000Z \"forward\" \"-\""
                      + " \"-\" \"10.0.0.1:80\" 200 \"-\" \"-\" TID_2 \"-\" \"-\" \"-\"",
              "s3",
                  "0a photos [31/Jan/2026:08:00:00 +0000] 192.0.2.1 ada R1 REST.GET.OBJECT a.png"
                      + " \"GET /a.png HTTP/1.1\" 200 - 5 5 9 8 \"-\" \"a b\" - aG9z SigV4 C"
                      + " AuthHeader h TLSv1.3 - - -",
              "haproxy",
                  "192.0.2.1:40000 [03/Jan/2026:08:00:00.001] web~ shop/s1 0/0/1/2/3 200 90 id=1 -"
                      + " ---- 1/1/0/0/0 0/0 {a #7D|b} {c} \"GET /a#22 HTTP/1.1\"",
              "envoy",
                  "[2026-01-31T08:00:00.000Z] \"GET / HTTP/1.1\" 200 - 0 5 2 1 \"-\" \"a b\" \"r0\""
                      + " \"shop\" \"10.0.0.8:80\"",
              "{w3c: 'a b c d'}", "2026-01-31 a+b - \"x\"",
              "{csv: [a, b, c, d]}", "1,\"x, \"\"y\"\"\",,z",
              "logfmt", "a=1 b=\"x \\\"y\\\" \\u00e9\" flag c= d=z"));

  // The bodies of fields. Where a backslash escapes, it takes the next character with it.
  private static final String ESCAPED = "(?:[^\\\\\"%s]|\\\\.|\\\\\\z)*+";
  private static final String WORD = "([^\" \\t%s]*)";
  private static final String LOGFMT_KEY = "(?s)\\G[ \\t]*+([^ \\t=\"]++)";
  private static final String LOGFMT_VALUE = "\"((?:[^\"\\\\]|\\\\.)*+)\"|(?!\")([^ \\t]*+)";
  private static final String RAW_QUOTED = "\"(.*)\"";
  private static final String LIST =
      "((?:[^\" \\t]++(?:(?<=,) (?=.)[^\" \\t]*+| : [^\" \\t]*+)*+)?+)";

  /**
   * A field, whose value is the first group of the pattern that matches. A greedy one has only its
   * longest match.
   */
  private record Field(String name, List<Pattern> spellings, String separator, boolean isGreedy) {}

  private static final Map<String, ReferenceLines> BY_LAYOUT = new HashMap<>();

  private final String layout;
  private final List<Field> fields = new ArrayList<>();
  private String firstOptionalEnd = "";

  private ReferenceLines(String layout) {
    this.layout = layout;
    String word = "(" + ESCAPED.formatted(" \\t") + ")";
    String quoted = "\"(" + ESCAPED.formatted("") + ")\"";
    String bracketed = "\\[(" + ESCAPED.formatted("\\[\\]") + ")]";
    String plainWord = WORD.formatted("");
    String plainBracketed = "\\[([^\"\\[\\]]*)]";
    switch (layout) {
      case "combined", "ingress_nginx" -> {
        add("remote_addr ident", word)
            .add("remote_user", "(" + ESCAPED.formatted("") + ")", "(\"\")")
            .add("time_local", bracketed)
            .add("request", quoted)
            .add("status body_bytes_sent", word)
            .add("http_referer http_user_agent", quoted);
        if (layout.equals("ingress_nginx")) {
          add("request_length request_time", word)
              .add("proxy_upstream_name proxy_alternative_upstream_name", bracketed)
              .add(
                  "upstream_addr upstream_response_length upstream_response_time upstream_status",
                  LIST)
              .add("req_id", word);
        }
      }
      case "alb" ->
          add(
                  "type time elb client_port target_port request_processing_time"
                      + " target_processing_time response_processing_time elb_status_code"
                      + " target_status_code received_bytes sent_bytes",
                  word)
              .add("request user_agent", RAW_QUOTED)
              .add("ssl_cipher ssl_protocol target_group_arn", word)
              .add("trace_id", quoted)
              .mayEnd()
              .add("domain_name chosen_cert_arn", quoted)
              .add("matched_rule_priority request_creation_time", word)
              .add("actions_executed redirect_url error_reason", quoted)
              .add("target_port_list target_status_code_list", quoted, "([^ \"]*)")
              .add("classification classification_reason", quoted)
              .add("conn_trace_id", word)
              .add("transformed_host transformed_uri request_transform_status", quoted);
      case "s3" ->
          add("bucket_owner bucket", plainWord)
              .add("time", plainBracketed)
              .add("remote_ip requester request_id operation", plainWord)
              .add("key", "([^ \\t]*)")
              .add("request", RAW_QUOTED, "(-)")
              .add(
                  "http_status error_code bytes_sent object_size total_time turn_around_time",
                  plainWord)
              .add("referer user_agent", RAW_QUOTED, "(-)")
              .add("version_id", "([^ \\t]*)")
              .mayEnd()
              .add("host_id", plainWord)
              .add("signature_version", "(?=Sig)" + plainWord, "(-)")
              .add("cipher_suite authentication_type", plainWord)
              .add("host_header", "([^ \\t]*)")
              .add("tls_version access_point_arn acl_required source_region", plainWord);
      case "haproxy" ->
          add("client_ip:", plainWord)
              .add("client_port", WORD.formatted(":"))
              .add("request_date", plainBracketed)
              .add("frontend_name", plainWord)
              .add(
                  "backend_name/ server_name time_request/ time_queue/ time_connect/ time_response/"
                      + " time_active",
                  WORD.formatted("/"))
              .add("status_code bytes_read", plainWord)
              .add("captured_request_cookie", "(.*)")
              .add("captured_response_cookie termination_state", plainWord)
              .add(
                  "actconn/ feconn/ beconn/ srv_conn/ retries srv_queue/ backend_queue",
                  WORD.formatted("/"))
              .add("captured_request_headers+", "\\{([^{}\"]*)} ", "(x){0}")
              .add("captured_response_headers+", "(?<=} )\\{([^{}\"]*)} ", "(x){0}")
              .add("request", "\"([^\"]*)\"", "\"([^\"]*)\\z");
      case "envoy" ->
          add("start_time", plainBracketed)
              .add("request", RAW_QUOTED)
              .add(
                  "response_code response_flags bytes_received bytes_sent duration"
                      + " upstream_service_time",
                  plainWord)
              .add("x_forwarded_for user_agent request_id authority", RAW_QUOTED)
              .add("upstream_host", "\"([^\"]*)\"");
      default -> add("a b c d");
    }
  }

  public static ReferenceLines of(String layout) {
    return BY_LAYOUT.computeIfAbsent(layout, ReferenceLines::new);
  }

  /** Returns the keys of a table in this layout, in which every column is a string. */
  public String tableKeys() {
    return "format: text, layout: "
        + layout
        + fields.stream()
            .map(field -> field.name + ": string")
            .collect(joining(", ", ", columns: {", "}"));
  }

  public List<String> fieldNames() {
    return fields.stream().map(Field::name).toList();
  }

  /**
   * Returns the decoded fields that are not NULL, or else "skipped", "header" for a wrong one, or
   * the reason for quarantine.
   */
  public Object read(String record) {
    String line = record.replaceFirst("\\A\u00EF\u00BB\u00BF", "").replaceFirst("\\r\\z", "");
    if (line.matches(" *")) {
      return "skipped";
    } else if (layout.equals("logfmt")) {
      return readLogfmt(line);
    } else if (layout.startsWith("{csv")) {
      return readCsv(line);
    } else if (layout.startsWith("{w3c")) {
      return readW3c(line);
    }
    List<List<String>> readings = layout.equals("s3") ? readingWithoutRawQuotes(line) : List.of();
    if (readings.isEmpty()) {
      readings = readings(line, 0, 0, new HashMap<>());
    }
    if (readings.size() != 1) {
      return readings.isEmpty() ? "invalid_line" : "ambiguous_line";
    }
    boolean isShifted =
        fields.get(1).name.equals("ident")
            && !readings.get(0).get(1).equals("-")
            && readings.get(0).get(2).contains(" ");
    return isShifted
        ? "invalid_line"
        : named(
            readings.get(0).stream()
                .map(value -> value == null || value.equals("-") ? null : decode(value))
                .toList());
  }

  /** Reads an S3 line in which each quote starts or ends a field, and nothing is left over. */
  private List<List<String>> readingWithoutRawQuotes(String line) {
    List<String> values = new ArrayList<>();
    int at = 0;
    for (Field field : fields) {
      String regex =
          switch (field.name) {
            case "time" -> "\\[([^\"\\[\\]]*)]";
            case "request", "referer", "user_agent" -> "\"([^\"]*)\"|(-)";
            case "signature_version" -> "(Sig[^\" \\t]*|-)";
            default -> WORD.formatted("");
          };
      Matcher value = Pattern.compile(regex).matcher(line).region(at, line.length());
      if (!value.lookingAt()) {
        break;
      }
      values.add(value.group(1) == null ? "-" : value.group(1));
      if (value.end() == line.length() && values.size() > fieldNames().indexOf(firstOptionalEnd)) {
        return List.of(values);
      } else if (!line.startsWith(" ", value.end())) {
        break;
      }
      at = value.end() + 1;
    }
    return List.of();
  }

  /** Returns up to two ways to read the rest of the line from this field on. */
  private List<List<String>> readings(
      String line, int index, int start, Map<List<Integer>, List<List<String>>> known) {
    if (known.containsKey(List.of(index, start))) {
      return known.get(List.of(index, start));
    }
    Field field = fields.get(index);
    boolean isLast = index == fields.size() - 1;
    boolean mayEnd = fieldNames().subList(0, index + 1).contains(firstOptionalEnd);
    List<List<String>> found = new ArrayList<>();
    for (Pattern spelling : field.spellings) {
      Matcher matcher = spelling.matcher(line).useTransparentBounds(true).useAnchoringBounds(false);
      int onlyEnd =
          field.isGreedy && matcher.region(start, line.length()).lookingAt() ? matcher.end() : -1;
      for (int end = start; end <= line.length() && found.size() < 2; end++) {
        boolean endsRow =
            (end == line.length() && (isLast || mayEnd))
                || (isLast && " \t".indexOf(line.charAt(end)) >= 0);
        boolean goesOn = !isLast && line.startsWith(field.separator, end);
        if ((endsRow || goesOn)
            && (!field.isGreedy || end == onlyEnd)
            && matcher.region(start, end).matches()) {
          String value = matcher.group(1);
          for (List<String> rest :
              endsRow
                  ? List.of(List.<String>of())
                  : readings(line, index + 1, end + field.separator.length(), known)) {
            found.add(Stream.concat(Stream.of(value), rest.stream()).toList());
          }
        }
      }
    }
    known.put(List.of(index, start), found);
    return found;
  }

  private Object readW3c(String line) {
    if (line.startsWith("#")) {
      Matcher directive = Pattern.compile("(?is)#\\s*fields:(.*)").matcher(asUtf8(line));
      return directive.matches()
              && !directive.group(1).isBlank()
              && !startsLikeLayout(List.of(directive.group(1).strip().split("\\s+", -1)))
          ? "header"
          : "skipped";
    }
    String separator = line.matches("(?s)[^ \\t]* .*") ? " " : "\t";
    List<String> values = List.of(line.split(separator, fields.size() + 1));
    boolean hasTextLeftOver =
        values.size() > fields.size() && !values.get(fields.size()).matches("[ \\t]*");
    if (separator.equals(" ")
        && hasTextLeftOver
        && values.stream()
            .limit(fields.size())
            .anyMatch(value -> value.matches("(?s)\"(.*[^\"])?"))) {
      return "ambiguous_line";
    }
    return 2 * values.size() < fields.size()
        ? "invalid_line"
        : named(values.stream().map(value -> value.equals("-") ? null : asUtf8(value)).toList());
  }

  private Object readCsv(String line) {
    Matcher value =
        Pattern.compile("\\G(?:\"((?:[^\"]|\"\")*+)\"|(?!\")([^,]*+))(,|\\z)").matcher(line);
    List<String> values = new ArrayList<>();
    List<String> shortValues = new ArrayList<>();
    do {
      if (!value.find()) {
        return "invalid_line";
      }
      values.add(
          asUtf8(value.group(1) == null ? value.group(2) : value.group(1).replace("\"\"", "\"")));
      // A value of more than 200 bytes is no name.
      if ((value.group(1) == null ? value.group(2) : value.group(1)).length() <= 200) {
        shortValues.add(values.get(values.size() - 1));
      }
    } while (value.group(3).equals(","));
    long needed = Math.min(Math.max(2, values.size()), fields.size());
    if (shortValues.stream()
            .filter(name -> fieldNames().contains(columnName(name)))
            .map(ReferenceLines::columnName)
            .distinct()
            .count()
        >= needed) {
      return startsLikeLayout(values) ? "skipped" : "header";
    }
    return 2 * values.size() < fields.size()
        ? "invalid_line"
        : named(values.stream().map(text -> text.isEmpty() ? null : text).toList());
  }

  private Object readLogfmt(String line) {
    Matcher pair =
        Pattern.compile(LOGFMT_KEY + "(?:(=)(?:" + LOGFMT_VALUE + "))?(?![^ \\t])").matcher(line);
    Map<String, String> values = new HashMap<>();
    List<String> columns = new ArrayList<>();
    boolean hasPair = false;
    int end = 0;
    for (; pair.find(); end = pair.end()) {
      hasPair |= pair.group(2) != null;
      String column = columnName(asUtf8(pair.group(1)));
      String value = pair.group(3) != null ? pair.group(3) : Objects.toString(pair.group(4), "");
      if (fieldNames().contains(column)) {
        columns.add(column);
        if (!value.isEmpty()) {
          values.put(column, pair.group(3) == null ? asUtf8(value) : decode(value));
        }
      }
    }
    if (!hasPair || !line.substring(end).matches("[ \\t]*")) {
      return "invalid_line";
    }
    return Set.copyOf(columns).size() < columns.size() ? "duplicate_key" : values;
  }

  private String decode(String value) {
    String escapes =
        switch (layout) {
          case "haproxy" -> "#(\\p{XDigit}{2})";
          case "logfmt" ->
              String.join(
                  "|",
                  "\\\\x(\\p{XDigit}{2})",
                  "\\\\[\"\\\\/bfnrtv]",
                  "\\\\u[dD][89abAB]\\p{XDigit}{2}\\\\u[dD][c-fC-F]\\p{XDigit}{2}",
                  "\\\\u\\p{XDigit}{4}");
          case "s3", "envoy" -> "((?!))";
          default -> "\\A\"\"\\z|\\\\(?:x(\\p{XDigit}{2})|[\"\\\\bfnrtv])";
        };
    return asUtf8(
        Pattern.compile(escapes)
            .matcher(value)
            .replaceAll(escape -> Matcher.quoteReplacement(bytesOf(escape))));
  }

  private static String bytesOf(MatchResult escape) {
    String text = escape.group();
    if (escape.group(1) != null) {
      return Character.toString(Integer.parseInt(escape.group(1), 16));
    } else if (text.equals("\"\"")) {
      return "";
    } else if (text.charAt(1) != 'u') {
      return String.valueOf("\"\\/\b\f\n\r\t\013".charAt("\"\\/bfnrtv".indexOf(text.charAt(1))));
    }
    String units = new String(HexFormat.of().parseHex(text.replace("\\u", "")), UTF_16BE);
    return new String(units.getBytes(UTF_8), ISO_8859_1);
  }

  private boolean startsLikeLayout(List<String> names) {
    return IntStream.range(0, Math.min(names.size(), fields.size()))
        .allMatch(i -> columnName(names.get(i)).equals(fields.get(i).name));
  }

  private Map<String, String> named(List<String> values) {
    return IntStream.range(0, Math.min(values.size(), fields.size()))
        .filter(i -> values.get(i) != null)
        .boxed()
        .collect(toMap(i -> fields.get(i).name, values::get));
  }

  private static String columnName(String key) {
    return key.toLowerCase(Locale.ROOT)
        .replaceAll("[^\\p{L}\\p{Nd}]+", " ")
        .strip()
        .replace(' ', '_');
  }

  private static String asUtf8(String bytes) {
    return new String(bytes.getBytes(ISO_8859_1), UTF_8);
  }

  /**
   * Adds fields. A space follows each, unless its name ends with the sign that does, or with a plus
   * for none.
   */
  private ReferenceLines add(String names, String... spellings) {
    for (String written : names.split(" ", -1)) {
      String name = written.replaceFirst("\\W$", "");
      String separator =
          name.equals(written) ? " " : written.substring(name.length()).replace("+", "");
      fields.add(
          new Field(
              name,
              Stream.of(spellings).map(regex -> Pattern.compile(regex, Pattern.DOTALL)).toList(),
              separator,
              List.of(spellings).contains(LIST)));
    }
    return this;
  }

  /** Says that a line may end after the last field so far, or after any later one. */
  private ReferenceLines mayEnd() {
    firstOptionalEnd = fields.get(fields.size() - 1).name;
    return this;
  }
}
