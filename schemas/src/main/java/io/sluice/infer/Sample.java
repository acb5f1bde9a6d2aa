package io.sluice.infer;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.json.JsonMapper;
import io.sluice.builtin.Formats;
import io.sluice.column.Addresses;
import io.sluice.column.Cell;
import io.sluice.column.ColumnType;
import io.sluice.column.Reading;
import io.sluice.format.RowReader;
import io.sluice.mask.Masker;
import io.sluice.path.Places;
import io.sluice.row.BadRecord;
import io.sluice.row.Layout;
import io.sluice.row.Limits;
import io.sluice.row.PathNode;
import io.sluice.row.PathTree;
import io.sluice.row.Row;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;

/** Collects records, and tells which keys and columns their table needs. */
public final class Sample {
  private static final int MAX_PATHS = 10_000;
  private static final Layout ANY =
      new Layout(new PathTree(), false, Set.of(), Optional.of(List.of()));
  private static final ObjectMapper JSON =
      JsonMapper.builder()
          .enable(
              DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS,
              DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .disable(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
          .build();

  private final Seen root = new Seen("");
  private final Map<Map<String, String>, RowReader> checkers = new HashMap<>();
  private final Map<String, Integer> framings = new TreeMap<>();
  private final List<Map.Entry<Seen, String>> texts = new ArrayList<>();
  private int paths;
  private int records;
  private int broken;
  private boolean hasTwins;
  private boolean hasLists;

  /**
   * A guessed column.
   *
   * @param reason why it has its type, where that is not plain to see
   * @param warning set if it holds personal data or a secret
   */
  public record Guess(
      String name,
      String type,
      Optional<String> reason,
      Optional<String> warning,
      boolean inArray) {}

  /** A key that the table needs, and why. */
  public record Setting(String key, String value, String reason) {}

  /** Adds a JSON record, or throws {@link BadRecord} if no table could read it. */
  public void add(byte[] record) {
    Map<String, String> needs = Map.of();
    try {
      checker(needs).read(record, null);
    } catch (BadRecord bad) {
      needs = bad.cure();
      checker(needs).read(record, null);
    }
    JsonNode tree =
        parse(new String(checker(needs).toJson(), UTF_8).replaceFirst("^\uFEFF", ""))
            .orElseThrow(
                () ->
                    new BadRecord(
                        BadRecord.Reason.TOO_LARGE, "a key or number is too long to learn from"));
    if (tree.isArray() && tree.valueStream().noneMatch(JsonNode::isObject)) {
      throw new BadRecord(BadRecord.Reason.NOT_AN_OBJECT, "not a JSON object");
    }
    records++;
    broken += needs.containsKey("repair") ? 1 : 0;
    Optional.ofNullable(needs.get("framing"))
        .ifPresent(framing -> framings.merge(framing, 1, Integer::sum));
    hasLists |= tree.isArray();
    texts.clear();
    (tree.isArray() ? tree : List.of(tree)).forEach(row -> visitMembers(root, row, 0));
    findAddresses();
  }

  /** Says that the records came in several arrays, each of which will be one record in Kafka. */
  public void cameInLists() {
    hasLists = true;
  }

  public List<Setting> settings() {
    List<Setting> settings = new ArrayList<>();
    framings.entrySet().stream()
        .max(Map.Entry.comparingByValue())
        // Only this one refuses a record that does not have it.
        .filter(most -> !most.getKey().equals("connect") || 2 * most.getValue() > records)
        .ifPresent(
            most ->
                settings.add(
                    new Setting(
                        "framing",
                        most.getKey(),
                        share(most.getValue())
                            + switch (most.getKey()) {
                              case "connect" -> " are in Kafka Connect's envelope";
                              case "confluent" -> " start with a schema's id";
                              default -> " have text before their JSON, which views do not get";
                            })));
    if (broken > 0 || hasTwins || root.children.containsKey("remote_addr")) {
      settings.add(
          new Setting(
              "repair",
              "true",
              broken > 0
                  ? share(broken) + " are not valid JSON as they stand"
                  : hasTwins
                      ? "some keys differ only by case"
                      : "this looks like nginx, which logs whatever bytes a client sends"));
    }
    List<Seen> way = wayToRows();
    if (hasLists || !way.isEmpty()) {
      settings.add(
          new Setting(
              "rows",
              hasLists ? "." : way.get(way.size() - 1).path,
              "each record is a batch, and a filter judges each of these"));
    }
    return settings;
  }

  public List<Guess> columns() {
    List<Guess> guesses = new ArrayList<>();
    List<Seen> rows = wayToRows();
    root.children.values().forEach(child -> child.collect(false, rows, guesses));
    return guesses;
  }

  public SortedSet<String> nullValues() {
    return root.all()
        .flatMap(seen -> seen.evidence.placeholders.stream())
        .collect(Collectors.toCollection(TreeSet::new));
  }

  private List<Seen> wayToRows() {
    return hasLists ? List.of() : Batches.wayToRows(root);
  }

  private String share(int count) {
    return count + " of " + records + " records";
  }

  private RowReader checker(Map<String, String> keys) {
    return checkers.computeIfAbsent(
        keys,
        unused -> {
          Places places = new Places(ANY, List.of());
          return Formats.json(
                  keys.getOrDefault("framing", Formats.JSON_FRAMINGS.get(0)),
                  keys.containsKey("repair"))
              .newReader(
                  places,
                  new Row(ANY, List.of(), 0),
                  Formats.texts(places, new Masker(null, Set.of())),
                  null);
        });
  }

  private static Optional<JsonNode> parse(String json) {
    try {
      return Optional.of(JSON.readTree(json));
    } catch (IOException | NumberFormatException e) {
      return Optional.empty();
    }
  }

  private void findAddresses() {
    Map<String, String> columnByAddress = new HashMap<>();
    for (Map.Entry<Seen, String> text : texts) {
      Cell address = Reading.of(ColumnType.IP, text.getValue());
      if (address.state == Cell.VALUE) {
        columnByAddress.putIfAbsent(Addresses.text(address), text.getKey().path);
      }
    }
    texts.forEach(
        text ->
            text.getKey()
                .evidence
                .findAddresses(text.getKey().path, text.getValue(), columnByAddress));
  }

  private void visit(Seen seen, JsonNode value, int depth) {
    if (depth >= Limits.DEPTH) {
      seen.evidence.addNested();
    } else if (value.isArray()) {
      visitElements(seen, value, depth + 1);
    } else if (value.isObject()) {
      seen.objects++;
      seen.evidence.addNested();
      visitMembers(seen, value, depth + 1);
    } else if (!value.isNull()) {
      seen.scalars++;
      seen.evidence.add(value.asText());
      texts.add(Map.entry(seen, value.asText()));
      Optional.of(value.asText())
          .filter(text -> text.stripLeading().startsWith("{"))
          .flatMap(Sample::parse)
          .ifPresent(
              json -> {
                seen.jsonTexts++;
                visitMembers(seen, json, depth + 1);
              });
    }
  }

  private void visitElements(Seen seen, JsonNode array, int depth) {
    List<TreePair> pairs = TreePair.allIn(array);
    if (!pairs.isEmpty()) {
      seen.listsOfPairs++;
      seen.evidence.addNested();
      pairs.forEach(pair -> visitMember(seen, pair.name(), pair.value(), depth));
      return;
    } else if (array.valueStream().anyMatch(JsonNode::isContainerNode)) {
      seen.listsOfObjects++;
      seen.evidence.addNested();
    }
    seen.evidence.addArray();
    array.forEach(item -> visit(seen, item, depth));
  }

  private void visitMembers(Seen seen, JsonNode object, int depth) {
    hasTwins |=
        object.propertyStream().map(member -> PathNode.fold(member.getKey())).distinct().count()
            < object.properties().size();
    object.forEachEntry((key, value) -> visitMember(seen, key, value, depth));
  }

  private void visitMember(Seen parent, String key, JsonNode value, int depth) {
    if (paths >= MAX_PATHS || key.isBlank()) {
      return;
    }
    Seen seen = parent;
    for (String name : key.split("\\.", -1)) {
      String path = seen.equals(root) ? name.strip() : seen.path + "." + name.strip();
      seen =
          seen.children.computeIfAbsent(
              PathNode.fold(name),
              unused -> {
                paths++;
                return new Seen(path);
              });
    }
    visit(seen, value, depth);
  }
}
