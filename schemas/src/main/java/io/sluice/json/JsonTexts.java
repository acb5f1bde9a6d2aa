package io.sluice.json;

import io.sluice.column.Cell;
import io.sluice.mask.Masker;
import io.sluice.path.Actions;
import io.sluice.path.Place;
import io.sluice.path.Places;
import io.sluice.row.BadRecord;
import io.sluice.row.Row;
import io.sluice.shape.Datum;
import io.sluice.shape.Texts;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Masks text, and reads and projects the JSON in it. One thread's. */
public final class JsonTexts implements Texts {
  /** Each level of text within text is read once more. */
  private static final int MAX_LEVELS = 8;

  private final Places places;
  private final Masker masker;
  private final int level;
  private @Nullable JsonReader reader;

  public JsonTexts(Places places, Masker masker) {
    this(places, masker, 1);
  }

  private JsonTexts(Places places, Masker masker, int level) {
    this.places = places;
    this.masker = masker;
    this.level = level;
  }

  @Override
  public @Nullable String mask(Actions actions, int slot, Cell value) {
    return places.ofSlot(slot).splitsText()
        ? masker.applyToEach(actions.mask(slot), value)
        : masker.apply(actions.mask(slot), value);
  }

  /** The text is often a client's own, so one that is past a limit is only dropped. */
  @Override
  public @Nullable String enter(Actions actions, Place place, Cell text) {
    byte[] json = level > MAX_LEVELS ? null : jsonIn(text);
    if (reader == null) {
      reader =
          new JsonReader(
              JsonFormat.PLAIN,
              places,
              new Row(places.layout(), List.of(), 0),
              new JsonTexts(places, masker, level + 1));
    }
    try {
      return json == null ? null : reader.projectValue(json, place, actions);
    } catch (BadRecord unsafe) {
      return null;
    }
  }

  @Override
  public @Nullable Datum parse(Cell text) {
    byte[] json = jsonIn(text);
    return json == null ? null : JsonDatum.whole(json);
  }

  /** A string within the string does not count, as it could hold anything. */
  private static byte @Nullable [] jsonIn(Cell text) {
    if (text.state != Cell.VALUE) {
      return null;
    }
    try {
      JsonDatum value = JsonDatum.check(Arrays.copyOfRange(text.bytes, text.start, text.end));
      return value.kind() == Datum.Kind.TEXT ? null : value.bytes();
    } catch (BadRecord notJson) {
      return null;
    }
  }
}
