package io.sluice.infer;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** What a sample has shown at one path. */
final class Seen {
  /** An object with more keys than this is taken for a map, and its keys are not listed. */
  private static final int MAX_NESTED_KEYS = 64;

  /** The share of a column's values that must be JSON text, for it to be taken for such. */
  private static final double ENOUGH_JSON = 0.2;

  final String path;
  final Evidence evidence;
  final Map<String, Seen> children = new LinkedHashMap<>();
  long scalars;
  long objects;
  long jsonTexts;
  long listsOfPairs;
  long listsOfObjects;

  Seen(String path) {
    this.path = path;
    evidence = new Evidence(path);
  }

  /** This path and all beneath it. */
  Stream<Seen> all() {
    return Stream.concat(Stream.of(this), children.values().stream().flatMap(Seen::all));
  }

  /**
   * Adds the columns at and beneath this path.
   *
   * @param rows the paths on the way to a batch's rows, whose arrays filters see through
   */
  void collect(boolean inArray, List<Seen> rows, List<Sample.Guess> guesses) {
    boolean isText = jsonTexts > 0 && jsonTexts >= ENOUGH_JSON * scalars;
    boolean isPairs = listsOfPairs > 0 && listsOfObjects == 0;
    boolean isMap = children.size() > MAX_NESTED_KEYS && !rows.contains(this);
    List<Sample.Guess> beneath = new ArrayList<>();
    if (isText || objects + listsOfPairs > 0 || jsonTexts == 0) {
      boolean inThis = !isPairs && listsOfObjects + listsOfPairs > 0 && !rows.contains(this);
      children.values().forEach(child -> child.collect(inArray || inThis, rows, beneath));
    }
    if (isText || isPairs) {
      guesses.add(
          new Sample.Guess(
              path,
              isText ? "json_text" : "pairs",
              Optional.of(
                  isText
                      ? "JSON in a string, which paths reach into"
                      : "a list of names and values, which counts as an object"),
              Optional.empty(),
              inArray));
      beneath.stream().filter(guess -> !isMap || guess.warning().isPresent()).forEach(guesses::add);
    } else if (isMap && !beneath.isEmpty()) {
      guesses.add(
          new Sample.Guess(
              path,
              "json",
              Optional.empty(),
              all().flatMap(inner -> inner.evidence.warning().stream()).findFirst(),
              inArray));
    } else {
      if (beneath.isEmpty() || (scalars > 0 && !rows.contains(this))) {
        guesses.add(
            new Sample.Guess(
                path, evidence.typeName(), evidence.whyArray(), evidence.warning(), inArray));
      }
      guesses.addAll(beneath);
    }
  }
}
