package io.sluice.infer;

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
import io.sluice.format.Format;
import io.sluice.format.RowReader;
import io.sluice.mask.Masker;
import io.sluice.path.Places;
import io.sluice.row.BadRecord;
import io.sluice.row.Layout;
import io.sluice.row.PathNode;
import io.sluice.row.Row;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Collects rows, and tells which columns they have. */
public final class Sample {
  /** An object with more keys than this is taken for a map, and becomes one {@code json} column. */
  private static final int MAX_NESTED_KEYS = 64;

  private static final int MAX_PATHS = 10_000;

  private static final ObjectMapper JSON =
      JsonMapper.builder()
          .enable(
              DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS,
              DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .disable(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
          .build();

  private final Place root = new Place("");
  private final RowReader checker = newChecker(Formats.JSON);
  private int paths;

  /** A guessed column, with a warning if it holds personal data or a secret. */
  public record Guess(String name, String type, Optional<String> warning, boolean inArray) {}

  private static final class Place {
    final String path;
    final Evidence evidence;
    final Map<String, Place> children = new LinkedHashMap<>();
    boolean hasValues;
    boolean hasArrays;

    Place(String path) {
      this.path = path;
      evidence = new Evidence(path);
    }
  }

  /** Adds a JSON row, or throws {@link BadRecord} if the service would refuse it. */
  public void add(byte[] json) {
    checker.read(json, null);
    JsonNode row;
    try {
      row = JSON.readTree(json);
    } catch (IOException | NumberFormatException e) {
      throw new BadRecord(BadRecord.Reason.TOO_LARGE, "a key or number is too long to learn from");
    }
    List<Map.Entry<Place, String>> texts = new ArrayList<>();
    visit(root, row, texts);
    Map<String, String> columnByAddress = new HashMap<>();
    for (Map.Entry<Place, String> text : texts) {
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

  public List<Guess> columns() {
    List<Guess> guesses = new ArrayList<>();
    root.children.values().forEach(child -> collect(child, false, guesses));
    return guesses;
  }

  public SortedSet<String> nullValues() {
    return within(root)
        .flatMap(place -> place.evidence.placeholders.stream())
        .collect(Collectors.toCollection(TreeSet::new));
  }

  private static RowReader newChecker(Format format) {
    Places places = new Places(Layout.NOTHING, List.of());
    return format.newReader(
        places,
        new Row(Layout.NOTHING, List.of(), 0),
        Formats.texts(places, new Masker(null, Set.of())),
        null);
  }

  private void visit(Place place, JsonNode value, List<Map.Entry<Place, String>> texts) {
    if (value.isContainerNode()) {
      place.evidence.addNested();
    } else if (!value.isNull()) {
      place.hasValues = true;
      place.evidence.add(value.asText());
      texts.add(Map.entry(place, value.asText()));
    }
    if (value.isArray()) {
      place.hasArrays = true;
      value.forEach(item -> visit(place, item, texts));
    }
    for (Map.Entry<String, JsonNode> field : value.properties()) {
      if (paths < MAX_PATHS && !field.getKey().isBlank()) {
        visit(child(place, field.getKey()), field.getValue(), texts);
      }
    }
  }

  private Place child(Place parent, String key) {
    Place place = parent;
    for (String name : key.split("\\.", -1)) {
      String path = place.equals(root) ? name.strip() : place.path + "." + name.strip();
      place =
          place.children.computeIfAbsent(
              PathNode.fold(name),
              unused -> {
                paths++;
                return new Place(path);
              });
    }
    return place;
  }

  private static void collect(Place place, boolean inArray, List<Guess> guesses) {
    if (place.children.size() > MAX_NESTED_KEYS) {
      guesses.add(
          new Guess(
              place.path,
              "json",
              within(place).flatMap(inner -> inner.evidence.warning().stream()).findFirst(),
              inArray));
      return;
    }
    if (place.children.isEmpty() || place.hasValues) {
      guesses.add(
          new Guess(place.path, place.evidence.typeName(), place.evidence.warning(), inArray));
    }
    place.children.values().forEach(child -> collect(child, inArray || place.hasArrays, guesses));
  }

  private static Stream<Place> within(Place place) {
    return Stream.concat(
        Stream.of(place), place.children.values().stream().flatMap(Sample::within));
  }
}
