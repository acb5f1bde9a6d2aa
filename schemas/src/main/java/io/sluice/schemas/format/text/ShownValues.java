package io.sluice.schemas.format.text;

import io.sluice.schemas.format.shape.TextProjector;
import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.hiding.path.FieldState;
import io.sluice.schemas.hiding.path.FieldTreatment;
import io.sluice.schemas.value.Cell;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * Works out what a view shows of each field of the current line, for both forms of output. It
 * decides nothing by itself, but asks the view's {@link FieldActions}. Not thread-safe.
 *
 * <p>A request is one string, whose hidden parts are masked or a dash. With {@code request.uri}
 * blocked, {@code GET /a HTTP/1.1} becomes {@code GET - HTTP/1.1}.
 */
final class ShownValues {
  enum Outcome {
    HIDDEN,
    AS_WRITTEN,
    /** The view shows {@link #replacement} instead. */
    REPLACED
  }

  private final LineFields fields;
  private final FieldBindings bindings;
  private final TextProjector textProjector;
  private final Cell value = new Cell();
  private final RequestLine request = new RequestLine();
  private final RequestLine maskedRequest = new RequestLine();

  /** The text of the last field whose outcome was {@link Outcome#REPLACED}. */
  String replacement = "";

  ShownValues(LineFields fields, FieldBindings bindings, TextProjector textProjector) {
    this.fields = fields;
    this.bindings = bindings;
    this.textProjector = textProjector;
  }

  /** Returns the outcome for a field in every line, or null if it depends on the value. */
  static @Nullable Outcome constantOutcome(BoundField field, FieldActions actions) {
    byte action = actions.actionFor(field.state, FieldActions.KIND_STRING);
    boolean isConstant =
        action == actions.actionFor(field.state, FieldActions.KIND_JSON_TEXT)
            && field.parts.stream()
                .allMatch(
                    part ->
                        actions.actionFor(part, FieldActions.KIND_STRING) == action
                            && actions.actionFor(part, FieldActions.KIND_JSON_TEXT) == action);
    if (isConstant && action == FieldActions.COPY) {
      return Outcome.AS_WRITTEN;
    }
    return isConstant && action == FieldActions.DROP ? Outcome.HIDDEN : null;
  }

  /** Whether the field holds a number that its mask leaves a number. */
  static boolean staysANumber(BoundField field, FieldActions actions) {
    return field.isNumber && actions.scalarTreatment(field.state).givesNumber();
  }

  Outcome of(int index, FieldActions actions) {
    BoundField field = bindings.get(index);
    boolean mayBeAnother = index == fields.line.fieldThatMayBeTheNext;
    if (mayBeAnother
        && !actions
            .treatment(field.state)
            .equals(actions.treatment(bindings.get(index + 1).state))) {
      return Outcome.HIDDEN;
    }
    if (fields.isNull(index)) {
      return actions.actionFor(field.state, FieldActions.KIND_STRING) == FieldActions.DROP
          ? Outcome.HIDDEN
          : Outcome.AS_WRITTEN;
    }
    Cell text = field.isAddress ? fields.decodeAddress(index, value) : fields.decode(index, value);
    FieldTreatment whole = actions.treatment(field.state);
    boolean partsDiffer =
        field.parts.stream().anyMatch(part -> !actions.treatment(part).equals(whole));
    return partsDiffer ? ofRequest(field, text, actions) : of(field.state, text, actions);
  }

  private Outcome of(FieldState state, Cell text, FieldActions actions) {
    int slot = FieldActions.slot(state, FieldActions.kindOfText(text.bytes, text.start, text.end));
    return switch (actions.actionForSlot(slot)) {
      case FieldActions.COPY -> Outcome.AS_WRITTEN;
      case FieldActions.MASK -> replaceWith(textProjector.mask(actions, slot, text));
      case FieldActions.ENTER -> replaceWith(textProjector.projectEmbedded(actions, state, text));
      default -> Outcome.HIDDEN;
    };
  }

  /**
   * A request that has no parts is hidden whole, since the hidden part could be anywhere in it. A
   * mask on the whole request comes first, and the parts are cut from its result, unless another
   * role shows them in clear.
   */
  private Outcome ofRequest(BoundField field, Cell text, FieldActions actions) {
    if (!request.split(text)) {
      return Outcome.HIDDEN;
    }
    FieldTreatment whole = actions.treatment(field.state);
    if (whole.isMasked()) {
      maskedRequest.split(
          Cell.of(of(field.state, text, actions) == Outcome.REPLACED ? replacement : ""));
    }
    StringJoiner rebuilt = new StringJoiner(" ");
    for (int i = 0; i < request.parts.length; i++) {
      FieldState state = field.parts.get(i);
      boolean isFromMasked =
          whole.isMasked() && !actions.treatment(state).equals(FieldTreatment.CLEAR);
      Cell part = (isFromMasked ? maskedRequest : request).parts[i];
      if (part.state == Cell.VALUE) {
        Outcome outcome =
            isFromMasked && actions.treatment(state).equals(whole)
                ? Outcome.AS_WRITTEN
                : of(state, part, actions);
        String shown = outcome == Outcome.AS_WRITTEN ? part.text() : replacement;
        rebuilt.add(outcome == Outcome.HIDDEN || shown.isEmpty() ? "-" : shown);
      } else if (i < request.parts.length - 1 || request.hasThreeParts) {
        rebuilt.add("-");
      }
    }
    return replaceWith(rebuilt.toString());
  }

  private Outcome replaceWith(@Nullable String text) {
    if (text == null) {
      return Outcome.HIDDEN;
    }
    replacement = text;
    return Outcome.REPLACED;
  }
}
