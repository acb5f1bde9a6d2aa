package io.sluice.reference;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import io.sluice.engine.Engine;
import io.sluice.view.View;
import io.sluice.yaml.JsonText;
import java.util.List;
import java.util.stream.Stream;

final class JsonMarkers implements MarkedRows {
  private final Choices choose;

  JsonMarkers(Choices choose) {
    this.choose = choose;
  }

  @Override
  public String table() {
    return Stream.concat(
            Stream.of("a: json"),
            Stream.of("b", "c", "ab", "b.a", "a.b", "c.a.b")
                .filter(unused -> choose.random.nextBoolean())
                .map(name -> name + ": " + choose.pick(List.of("json", "string"))))
        .collect(joining(", ", "columns: {", "}"));
  }

  @Override
  public boolean isRoomy() {
    return true;
  }

  @Override
  public byte[] next() {
    return object(4).getBytes(UTF_8);
  }

  @Override
  public Object tree(byte[] record) {
    return ReferenceJson.parse(record).orElseThrow();
  }

  @Override
  public void assertOutputs(Engine engine, List<View> views, byte[] record) {
    ReferenceJson.assertAgrees(engine, views, record);
  }

  private String object(int depth) {
    return Stream.generate(() -> "\"" + choose.pick(Choices.KEYS) + "\"")
        .limit(1 + choose.random.nextInt(4))
        .distinct()
        .map(key -> key + choose.pick(List.of(":", ":", " : ")) + value(depth))
        .collect(joining(",", "{", "}"));
  }

  private String value(int depth) {
    return switch (choose.random.nextInt(depth == 0 || choose.isFull() ? 3 : 8)) {
      case 0, 1 -> JsonText.quote(choose.text());
      case 2 -> choose.random.nextInt(5) == 0 ? "null" : "" + choose.marker();
      case 3, 4, 5 ->
          Stream.generate(() -> choose.random.nextBoolean() ? pair(depth - 1) : value(depth - 1))
              .limit(choose.random.nextInt(4))
              .collect(joining(", ", "[", "]"));
      default -> object(depth - 1);
    };
  }

  private String pair(int depth) {
    String value =
        choose.random.nextInt(3) == 0
            ? "{\""
                + choose.pick(List.of("stringValue", "values", "b"))
                + "\":"
                + value(depth)
                + "}"
            : value(depth);
    return choose
        .pick(
            List.of(
                "[\"%1$s\", %2$s]",
                "{\"name\":\"%1$s\",\"value\":%2$s}",
                "{\"Value\":%2$s,\"b\":%3$s,\"\\u004bey\":\"%1$s\"}",
                "{\"name\":\"b\",\"key\":\"%1$s\",\"value\":%2$s}"))
        .formatted(choose.pick(Choices.KEYS), value, choose.marker());
  }
}
