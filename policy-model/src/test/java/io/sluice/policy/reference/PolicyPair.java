package io.sluice.policy.reference;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import io.sluice.policy.view.View;
import io.sluice.policy.yaml.InvalidFileException;
import io.sluice.policy.yaml.YamlText;
import io.sluice.schemas.format.Format;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Two random policies that differ in one key, and rows on which such a difference may show. Each
 * value in a row holds a marker, a number that occurs nowhere else, so that a law can see what came
 * out.
 */
public final class PolicyPair {
  private static final List<String> PATHS =
      List.of("a", "b", "a.b", "a.c", "a.value", "a.b.c", "A", "payload");
  private static final List<String> KEYS =
      List.of("a", "b", "c", "A", "a.b", "value", "kvlistValue", "values");
  private static final List<String> TYPES =
      List.of(
          "string",
          "string",
          "json",
          "json",
          "int64",
          "array(string)",
          "pairs",
          "json_text",
          "{type: json, undeclared: drop}",
          "{type: pairs, undeclared: drop}");
  private static final List<String> FILTERS =
      List.of(
          "true",
          "%s IS NULL",
          "%s IS NOT NULL",
          "ifNull(%s, '') != 'x'",
          "%s = 'x'",
          "%s != 'x'",
          "empty(%s)",
          "path(%s) != '/p'",
          "extractURLParameter(%s, 'q') = ''",
          "xxHash64(%s) %% 3 < 1",
          "xxHash64(%s) %% 3 < 2",
          "%s NOT IN list('s2')",
          "%s NOT IN list('s3')");
  private static final List<String> MASKS =
      List.of(
          "redact",
          "hash",
          "drop_query",
          "{drop_query: ['*']}",
          "{drop_query: [q]}",
          "{keep_query: [q]}",
          "{scrub: [ip]}",
          "[drop_query, {scrub: [ip]}]",
          "{hash: {domain: d}}",
          "{keep_last: 7}",
          "{round: 0}",
          "{scrub: {find: [ip], deep: true}}",
          "{scrub: {find: [ip, {match: 'c|[0-9]{7}'}], deep: true}}",
          "{scrub: {find: [{match: '[0-9]{7}'}], with: hash}}");
  private static final List<String> TEXTS =
      List.of("%s", "%s", "x", "-", "/p&%s", "/p?q=%s", "/p&q[%s]", "{\"b\":%s}");
  private static final List<String> SCHEMAS =
      List.of(
          "format: protobuf, framing: raw, schema: 'syntax = \"proto3\"; message M { string a = 1;"
              + " string b = 2; } message N { string a = 1; }'",
          "format: protobuf, framing: raw, schema: 'syntax = \"proto3\"; message M { string a = 1;"
              + " string b = 2; } message N { string a = 1; }', message: N",
          "format: protobuf, framing: raw, schema: 'syntax = \"proto3\"; message M { string a = 2;"
              + " string b = 1; }'",
          "format: avro, framing: raw, schema:"
              + " '{\"type\":\"record\",\"name\":\"R\",\"fields\":[{\"name\":\"a\",\"type\":\"string\"}]}'",
          "format: avro, framing: raw, schema:"
              + " '{\"type\":\"record\",\"name\":\"R\",\"fields\":[{\"name\":\"a\",\"type\":\"string\"},{\"name\":\"b\",\"type\":\"string\"}]}'");

  public final View before;
  public final View after;
  private final RandomChoices choices;
  private final Random random;
  private final String description;

  /** Each part of a policy that can change alone, with a way to choose its text. */
  private final Map<String, Supplier<String>> parts = new LinkedHashMap<>();

  public PolicyPair(Random random) {
    this.random = random;
    choices = new RandomChoices(random);
    boolean hasSchema = random.nextInt(8) == 0;
    PATHS.forEach(
        path ->
            parts.put(
                "column " + path,
                () ->
                    hasSchema || random.nextInt(path.length() > 3 || path.equals("A") ? 6 : 2) != 0
                        ? ""
                        : path + ": " + choices.pick(TYPES)));
    parts.put(
        "format",
        () -> hasSchema ? choices.pick(SCHEMAS) : rarely("framing: prefixed", "framing: connect"));
    parts.put("repair", () -> hasSchema ? "" : choices.pick(List.of("", "", "repair: true")));
    parts.put("rows", () -> hasSchema ? "" : rarely("rows: a", "rows: ."));
    parts.put("undeclared", () -> choices.pick(List.of("", "", "undeclared: keep")));
    parts.put(
        "null_values",
        () -> choices.pick(List.of("", "null_values: ['-']", "null_values: ['-', x]")));
    parts.put(
        "others",
        () ->
            rarely(
                "topic: other",
                "keep_key: true",
                "quarantine_topic: q",
                "view_topics: {partitions: 1}",
                "require_row_policy: false"));
    for (String role : List.of("x", "y")) {
      parts.put(
          "rows of " + role,
          () ->
              random.nextBoolean()
                  ? ""
                  : role
                      + ": {roles: ["
                      + role
                      + "], restrictive: "
                      + (random.nextInt(4) == 0)
                      + ", filter: \""
                      + choices.pick(FILTERS).formatted(path())
                      + "\"}");
      parts.put(
          "fields of " + role,
          () ->
              random.nextBoolean()
                  ? ""
                  : role + ": {roles: [" + role + "], " + restriction() + "}");
    }
    Optional<String> focus = hasSchema ? Optional.empty() : chooseFocus();
    parts.put("roles", () -> choices.pick(List.of("x", "x", "x, y")));

    Map<String, String> first = new LinkedHashMap<>();
    Optional<View> view;
    do {
      parts.forEach((name, part) -> first.put(name, part.get()));
      view = load(first);
    } while (view.isEmpty());
    before = view.get();

    Map<String, String> second;
    do {
      second = new LinkedHashMap<>(first);
      String changed =
          focus.isPresent() && random.nextInt(10) > 0
              ? focus.get()
              : choices.pick(List.copyOf(parts.keySet()));
      second.put(changed, parts.get(changed).get());
      view = second.equals(first) ? Optional.empty() : load(second);
    } while (view.isEmpty());
    after = view.get();
    description = yamlOf(first) + "becomes\n" + yamlOf(second);
  }

  /** Returns a record for the table after the change. In JSON it may repeat a key. */
  public byte[] nextRecord() {
    choices.startRow();
    Format format = after.table().format();
    if (!format.isJson()) {
      String b = after.table().paths().columns().containsKey("b") ? ",\"b\":" + text() : "";
      return format.fileFormat().fromJson(("{\"a\":" + text() + b + "}").getBytes(UTF_8));
    }
    String row = object(3);
    return choices
        .pick(
            List.of(
                row,
                row,
                row,
                row,
                row,
                row,
                "edge: " + row,
                "[" + row + "]",
                "{\"schema\":null,\"payload\":" + row + "}"))
        .getBytes(UTF_8);
  }

  @Override
  public String toString() {
    return description;
  }

  /**
   * Now and then sets up one of two changes that chance alone would too seldom give, and returns
   * the part to change: the type of a filtered column's parent, or the mask on one column.
   */
  private Optional<String> chooseFocus() {
    int choice = random.nextInt(8);
    if (choice == 0) {
      parts.put("column a", () -> "a: " + choices.pick(TYPES));
      parts.put("column a.b", () -> "a.b: string");
      parts.put(
          "rows of x",
          () -> "x: {roles: [x], filter: \"" + choices.pick(FILTERS).formatted("a.b") + "\"}");
      return Optional.of("column a");
    } else if (choice == 1) {
      parts.put("column a", () -> "a: string");
      parts.put(
          "fields of x", () -> "x: {roles: [x], masked_columns: {a: " + choices.pick(MASKS) + "}}");
      return Optional.of("fields of x");
    }
    return Optional.empty();
  }

  private String restriction() {
    return switch (random.nextInt(4)) {
      case 0 ->
          "blocked_columns: [" + choices.pick(List.of(path(), path(), "'a.*'", "'**.c'")) + "]";
      case 1 -> "allowed_columns: [" + path() + "]";
      default -> "masked_columns: {" + path() + ": " + choices.pick(MASKS) + "}";
    };
  }

  private String path() {
    return choices.pick(PATHS.subList(0, random.nextInt(4) == 0 ? PATHS.size() : 3));
  }

  private String rarely(String... settings) {
    return random.nextInt(8) == 0 ? choices.pick(List.of(settings)) : "";
  }

  private String object(int depth) {
    return Stream.generate(
            () ->
                YamlText.quote(
                        choices.pick(KEYS.subList(0, random.nextBoolean() ? 2 : KEYS.size())))
                    + ":"
                    + value(depth - 1))
        .limit(1 + random.nextInt(3))
        .collect(joining(",", "{", "}"));
  }

  private String value(int depth) {
    return switch (random.nextInt(depth == 0 ? 4 : 9)) {
      case 0, 1, 2 -> text();
      case 3 -> random.nextInt(3) == 0 ? "null" : "" + choices.nextMarker();
      case 4 -> "[" + value(depth - 1) + "]";
      case 5 ->
          "[{\"name\":\""
              + choices.pick(KEYS.subList(0, 3))
              + "\",\"value\":"
              + value(depth - 1)
              + "}]";
      default -> object(depth);
    };
  }

  private String text() {
    return YamlText.quote(choices.pick(TEXTS).formatted(choices.nextMarker()));
  }

  private static Optional<View> load(Map<String, String> parts) {
    try {
      return TestPolicies.load(yamlOf(parts)).view("a", "t.t");
    } catch (InvalidFileException notAPolicy) {
      return Optional.empty();
    }
  }

  private static String yamlOf(Map<String, String> parts) {
    Function<String, String> joined =
        names ->
            parts.entrySet().stream()
                .filter(part -> part.getKey().matches(names) && !part.getValue().isEmpty())
                .map(part -> part.getValue() + ", ")
                .collect(joining());
    return """
    tables: {t.t: {%scolumns: {%s}, row_policies: {%s}, column_policies: {%s}}}
    roles: {x: &r {grants: [{scope: t, permissions: [ALL]}]}, y: *r}
    accounts: {a: {roles: [%s]}}
    """
        .formatted(
            joined.apply("format|repair|rows|undeclared|null_values|others"),
            joined.apply("column .*"),
            joined.apply("rows of .*"),
            joined.apply("fields of .*"),
            parts.get("roles"));
  }
}
