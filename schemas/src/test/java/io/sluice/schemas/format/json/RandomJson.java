package io.sluice.schemas.format.json;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Generates JSON that is full of pairs and wrappers, in usual and unusual spellings. */
record RandomJson(Random random) {
  private static final List<String> KEYS =
      List.of(
          "name",
          "key",
          "value",
          "values",
          "Name",
          "KEY",
          "vALUE",
          " name",
          "value ",
          "n\\u0061me",
          "\\tkey",
          "Key",
          "names",
          "",
          "h",
          "a",
          "a.b",
          "stringValue");
  private static final List<String> SCALARS =
      List.of(
          "\"a\"",
          "\"Host\"",
          "\"\"",
          "\" a \"",
          "\"é\"",
          "\"a\\nb\"",
          "\"\\ud800\"",
          "7",
          "-1.5",
          "true",
          "null");

  String object(int levels) {
    return list(
        () -> '"' + pick(KEYS) + '"' + space() + ":" + space() + value(levels - 1), "{", "}");
  }

  String value(int levels) {
    return switch (levels == 0 ? 0 : random.nextInt(4)) {
      case 0, 1 -> pick(SCALARS);
      case 2 -> object(levels);
      default -> list(() -> value(levels - 1), "[", "]");
    };
  }

  private String list(Supplier<String> item, String open, String close) {
    return Stream.generate(() -> space() + item.get() + space())
        .limit(random.nextInt(5))
        .collect(joining(",", open, close));
  }

  private String space() {
    return random.nextInt(8) == 0 ? " " : "";
  }

  private String pick(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
