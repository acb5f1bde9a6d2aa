package io.sluice.reference;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.engine.Engine;
import io.sluice.policy.PolicySource;
import io.sluice.policy.Table;
import io.sluice.row.BadRecord;
import io.sluice.view.Catalog;
import io.sluice.view.Deployment;
import io.sluice.view.View;
import io.sluice.yaml.InvalidFile;
import io.sluice.yaml.JsonText;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericRecord;

/**
 * A random policy with every form of path, and rows of any shape for it, in JSON or Avro. Each
 * value of a row is a marker that no other has.
 */
public final class Markers {
  /** Past this many a row stops growing, which keeps the reference quick. */
  private static final int MARKERS_PER_ROW = 30;

  private static final Pattern MARKER = Pattern.compile("9090[0-9]{5}");
  private static final List<String> FIELDS =
      List.of("a", "b", "ab", "c", "name", "value", "stringValue");
  private static final List<String> KEYS =
      List.of(
          "a", "b", "ab", "a", "b", "c", "A", " b", "a.b", "c.ab", "a.c.b", "0", "a[0]", "key",
          "value", "");
  private static final List<String> STEPS =
      List.of(
          "a", "b", "a", "b", "c", "ab", "*", "*", "**", "**", "a*", "*B", "0", "a[0]", "b[*]",
          "a[]", "name", "value");
  private static final List<String> MASKS = List.of("redact", "hash", "{scrub: [ip]}");

  /** Whether every value has room for null and for text, so that none is left out for its type. */
  public final boolean roomy;

  private final Random random;
  private final List<Schema> records = new ArrayList<>();
  private final Schema schema;

  private final String table;
  private final Table known;
  private int markers = 909_000_000;
  private int rowEnd;

  public Markers(Random random, boolean avro) {
    this.random = random;
    roomy = !avro || random.nextBoolean();
    schema = avro ? record(List.of("a", "b", "c"), 3) : null;
    table =
        (avro
                ? Policies.avro(schema, "raw")
                : Stream.concat(
                        Stream.of("a: json"),
                        Stream.of("b", "c", "ab", "b.a", "a.b", "c.a.b")
                            .filter(unused -> random.nextBoolean())
                            .map(name -> name + ": " + pick(List.of("json", "string"))))
                    .collect(joining(", ", "columns: {", "}")))
            + ", undeclared: "
            + pick(List.of("keep", "drop"));
    known = Policies.view(table).table();
  }

  /** The law: what the reference calls hidden does not come out, and all else does. */
  public static void assertHiddenMeansHidden(Random random, boolean avro) {
    Markers markers = new Markers(random, avro);
    List<View> views = markers.views();
    Engine engine = Policies.engine(views.toArray(View[]::new));
    List<Schema> schemas = avro ? views.stream().map(Policies::schema).toList() : List.of();
    for (int n = 0; n < 6; n++) {
      byte[] record = markers.row();
      Object row =
          avro
              ? ReferenceAvro.tree(ReferenceAvro.decode(markers.schema, record), markers.schema)
              : ReferenceJson.parse(record).orElseThrow();
      try {
        assertThat(engine.process(record, null)).isEqualTo(views.size());
      } catch (BadRecord twoKeys) {
        assertThat(twoKeys.reason()).isEqualTo(BadRecord.Reason.DUPLICATE_KEY);
        continue;
      }
      for (int i = 0; i < views.size(); i++) {
        View view = views.get(engine.view(i));
        Set<String> shown = in(new ReferenceHiding(view).project(row).toString());
        Set<String> delivered =
            in(
                new String(engine.output(i), ISO_8859_1)
                    + new String(engine.outputAsJson(i), UTF_8));
        int output = i;
        Supplier<String> given =
            () ->
                "%s%n%s%n%s%n%s"
                    .formatted(
                        markers.table,
                        view.projection(),
                        new String(engine.inputAsJson(), UTF_8),
                        new String(engine.outputAsJson(output), UTF_8));
        assertThat(delivered.stream().filter(marker -> !shown.contains(marker)))
            .as(given)
            .isEmpty();
        if (markers.roomy) {
          assertThat(shown.stream().filter(marker -> !delivered.contains(marker)))
              .as(given)
              .isEmpty();
        }
        if (avro) {
          ReferenceAvro.assertProjects(view, schemas.get(engine.view(i)), record, engine.output(i));
        }
      }
      if (!avro) {
        ReferenceJson.assertAgrees(engine, views, record);
      }
    }
  }

  public static Set<String> in(String text) {
    return MARKER.matcher(text).results().map(MatchResult::group).collect(toSet());
  }

  /**
   * The views of three roles, alone and together. It opens as a stored policy, where masks may
   * compete.
   */
  public List<View> views() {
    while (true) {
      Stream<String> policies =
          Stream.of("x", "y", "z", "z")
              .map(role -> "{roles: [" + role + "], " + restrictions() + "}");
      try {
        return List.copyOf(
            Catalog.stored(
                    PolicySource.of(
                        "policy.yaml",
                        """
                        tables: {t.t: {%s, column_policies: {p: %s, q: %s, r: %s, s: %s}}}
                        roles: {x: &r {grants: [{scope: t, permissions: [ALL]}]}, y: *r, z: *r}
                        accounts: {x: {roles: [x]}, y: {roles: [y]}, z: {roles: [z]}, xy: {roles: [x, y]}, yz: {roles: [y, z]}}
                        """
                            .formatted(Stream.concat(Stream.of(table), policies).toArray()),
                        Map.of()),
                    Deployment.DEFAULT)
                .views());
      } catch (InvalidFile invalid) {
        assertThat(invalid).hasMessageFindingMatch("masked whole|has no column");
      }
    }
  }

  public byte[] row() {
    rowEnd = markers + MARKERS_PER_ROW;
    return schema == null
        ? object(4).getBytes(UTF_8)
        : ReferenceAvro.encode(schema, datum(schema, 0));
  }

  private String restrictions() {
    String blocked =
        "blocked_columns: "
            + Stream.generate(() -> path(STEPS)).limit(1 + random.nextInt(2)).toList();
    String masked =
        Stream.generate(() -> path(STEPS))
            .limit(1 + random.nextInt(2))
            .distinct()
            .map(path -> path + ": " + pick(MASKS))
            .collect(joining(", ", "masked_columns: {", "}"));
    String allowed = "allowed_columns: " + Stream.generate(() -> path(FIELDS)).limit(2).toList();
    return pick(
        List.of(
            blocked, blocked, masked, blocked + ", " + masked, allowed, allowed + ", " + blocked));
  }

  /** An exact path must lead somewhere. */
  private String path(List<String> steps) {
    for (int attempt = 0; attempt < 20; attempt++) {
      String path =
          Stream.generate(() -> pick(random.nextInt(3) == 0 ? FIELDS.subList(0, 2) : steps))
              .limit(1 + random.nextInt(3))
              .collect(joining("."));
      if (path.matches(".*[*\\[].*")
          || (known.format().schema().map(it -> it.mayHold(path)).orElse(true)
              && known.paths().isColumnOrWithinOne(path))) {
        return JsonText.quote(path);
      }
    }
    return JsonText.quote("a");
  }

  private String object(int depth) {
    return Stream.generate(() -> "\"" + pick(KEYS) + "\"")
        .limit(1 + random.nextInt(4))
        .distinct()
        .map(key -> key + pick(List.of(":", ":", " : ")) + value(depth))
        .collect(joining(",", "{", "}"));
  }

  private String value(int depth) {
    return switch (random.nextInt(depth == 0 || markers > rowEnd ? 3 : 8)) {
      case 0, 1 -> JsonText.quote(text());
      case 2 -> random.nextInt(5) == 0 ? "null" : "" + markers++;
      case 3, 4, 5 ->
          Stream.generate(() -> random.nextBoolean() ? pair(depth - 1) : value(depth - 1))
              .limit(random.nextInt(4))
              .collect(joining(", ", "[", "]"));
      default -> object(depth - 1);
    };
  }

  private String pair(int depth) {
    String value =
        random.nextInt(3) == 0
            ? "{\"" + pick(List.of("stringValue", "values", "b")) + "\":" + value(depth) + "}"
            : value(depth);
    return pick(List.of(
            "[\"%1$s\", %2$s]",
            "{\"name\":\"%1$s\",\"value\":%2$s}",
            "{\"Value\":%2$s,\"b\":%3$s,\"\\u004bey\":\"%1$s\"}",
            "{\"name\":\"b\",\"key\":\"%1$s\",\"value\":%2$s}"))
        .formatted(pick(KEYS), value, markers++);
  }

  private String text() {
    return pick(List.of("%s", "%s", "%s", "[INFO] %s", "{\"a\":%s}", " [{\"b\":%s}]"))
        .formatted(markers++);
  }

  private Schema record(List<String> names, int depth) {
    Schema record = Schema.createRecord("R" + records.size(), null, null, false);
    records.add(record);
    record.setFields(
        names.stream()
            .map(name -> new Schema.Field(name, type(name.equals("name") ? 0 : depth)))
            .toList());
    return record;
  }

  private Schema type(int depth) {
    Schema text = Schema.create(Schema.Type.STRING);
    int kind = depth == 0 ? 0 : random.nextInt(10);
    Schema type =
        switch (kind) {
          case 0, 1 -> text;
          case 2 -> Schema.create(Schema.Type.LONG);
          case 3, 4 -> Schema.createArray(type(depth - 1));
          case 5 ->
              Schema.createArray(
                  record(
                      pick(List.of(List.of("name", "value"), List.of("value", "b", "name"))),
                      depth - 1));
          case 6 -> Schema.createMap(type(depth - 1));
          case 7 -> pick(records);
          default ->
              record(
                  Stream.generate(() -> pick(FIELDS))
                      .limit(1 + random.nextInt(3))
                      .distinct()
                      .toList(),
                  depth - 1);
        };
    return roomy || kind == 7
        ? Schema.createUnion(
            Stream.of(Schema.create(Schema.Type.NULL), text, type).limit(kind < 2 ? 2 : 3).toList())
        : type;
  }

  private Object datum(Schema type, int depth) {
    boolean full = depth > 5 || markers > rowEnd;
    Supplier<Integer> size = () -> full ? 0 : random.nextInt(4);
    return switch (type.getType()) {
      case UNION ->
          datum(
              type.getTypes().get(full || random.nextInt(5) == 0 ? 1 : type.getTypes().size() - 1),
              depth);
      case LONG -> (long) markers++;
      case STRING -> random.nextInt(4) == 0 ? pick(KEYS) : text();
      case ARRAY ->
          Stream.generate(() -> datum(type.getElementType(), depth + 1)).limit(size.get()).toList();
      case MAP ->
          Stream.generate(() -> pick(KEYS))
              .limit(size.get())
              .distinct()
              .collect(toMap(key -> key, key -> datum(type.getValueType(), depth + 1)));
      default -> {
        GenericRecord record = new GenericData.Record(type);
        type.getFields()
            .forEach(
                field ->
                    record.put(
                        field.name(),
                        field.name().equals("name")
                            ? pick(KEYS)
                            : datum(field.schema(), depth + 1)));
        yield record;
      }
    };
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
