package io.sluice.schemas.format.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sluice.schemas.format.shape.Datum;
import io.sluice.schemas.format.shape.LineProjector;
import io.sluice.schemas.format.shape.TextProjector;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.mask.Masker;
import io.sluice.schemas.hiding.mask.QuickMask;
import io.sluice.schemas.hiding.mask.Scrubber;
import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.hiding.path.FieldState;
import io.sluice.schemas.hiding.path.FieldStates;
import io.sluice.schemas.value.ByteBuilder;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.PathNode;
import io.sluice.schemas.value.row.Row;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Masks text, and projects the JSON that a text holds, for the readers of every format. For
 * example, if {@code body} is a {@code json_text} column and {@code body.ip} is blocked, the text
 * {@code {"ip":"x","n":1}} becomes {@code {"n":1}}.
 *
 * <p>Not thread-safe: each thread has its own.
 */
public final class JsonTextProjector implements TextProjector {
  /**
   * Limits JSON in a string within JSON in a string, because each level reads the text once more.
   */
  private static final int MAX_EMBEDDING_DEPTH = 8;

  private final FieldStates states;
  private final Masker masker;
  private final int embeddingDepth;
  private final Function<TextProjector, LineProjector> newLineProjector;
  private final LineProjector lineProjector;
  private final ByteBuilder quickResult = new ByteBuilder();

  /**
   * Reads the embedded JSON. It is made on first use, since it needs a projector for the next
   * level.
   */
  private @Nullable JsonReader reader;

  public JsonTextProjector(
      FieldStates states, Masker masker, Function<TextProjector, LineProjector> newLineProjector) {
    this(states, masker, newLineProjector, 1);
  }

  private JsonTextProjector(
      FieldStates states,
      Masker masker,
      Function<TextProjector, LineProjector> newLineProjector,
      int embeddingDepth) {
    this.states = states;
    this.masker = masker;
    this.embeddingDepth = embeddingDepth;
    this.newLineProjector = newLineProjector;
    lineProjector = newLineProjector.apply(this);
  }

  @Override
  public @Nullable String mask(FieldActions actions, int slot, Cell value) {
    if (value.state == Cell.VALUE
        && quickMask(actions, slot)
            .tryMask(value.bytes, value.start, value.end, quickResult.clear())) {
      return new String(quickResult.array(), 0, quickResult.size(), UTF_8);
    }
    FieldState state = states.stateOfSlot(slot);
    Mask mask = actions.maskForSlot(slot);
    if (mask.isDeep()) {
      return null;
    }
    String masked =
        state.splitsTextIntoElements()
            ? masker.applyToEachElement(mask, value)
            : masker.apply(mask, value);
    if (masked == null) {
      // A key that the table does not name comes from the record, and so must not be reported.
      PathNode node = state.node();
      masker.countNulled(node == null ? "(other fields)" : node.path(), value);
    }
    return masked;
  }

  @Override
  public QuickMask quickMask(FieldActions actions, int slot) {
    return actions.quickMaskForSlot(slot, masker);
  }

  @Override
  public Scrubber scrubberFor(Mask.Scrub mask) {
    return masker.scrubberFor(mask);
  }

  /**
   * A client often writes this text, so a text that is past a limit is dropped, and does not send
   * its row to quarantine.
   */
  @Override
  public @Nullable String projectEmbedded(FieldActions actions, FieldState state, Cell text) {
    if (state.isColumnOfForm(Column.Form.LINE)) {
      return lineProjector.project(actions, state, text);
    }
    byte[] json = embeddingDepth > MAX_EMBEDDING_DEPTH ? null : embeddedJsonOrNull(text);
    if (reader == null) {
      reader =
          new JsonReader(
              JsonFormat.PLAIN,
              states,
              new Row(states.structure(), List.of(), 0),
              new JsonTextProjector(states, masker, newLineProjector, embeddingDepth + 1));
    }
    try {
      return json == null ? null : reader.projectEmbeddedJson(json, state, actions);
    } catch (BadRecordException unreadable) {
      return null;
    }
  }

  @Override
  public @Nullable Datum parseJson(Cell text) {
    byte[] json = embeddedJsonOrNull(text);
    return json == null ? null : JsonDatum.ofValidJson(json);
  }

  /**
   * Returns the JSON value in a text, or null if the text is not JSON. A lone JSON string gives
   * null too, as it could hold anything.
   */
  private static byte @Nullable [] embeddedJsonOrNull(Cell text) {
    if (text.state != Cell.VALUE) {
      return null;
    }
    try {
      JsonDatum value = JsonDatum.validate(Arrays.copyOfRange(text.bytes, text.start, text.end));
      return value.kind() == Datum.Kind.TEXT ? null : value.bytes();
    } catch (BadRecordException notJson) {
      return null;
    }
  }
}
