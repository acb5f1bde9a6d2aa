package io.sluice.schemas.format.protobuf;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.protobuf.Descriptors.FieldDescriptor;
import io.sluice.schemas.format.FieldRuns;
import io.sluice.schemas.format.shape.NameValuePair;
import io.sluice.schemas.format.shape.TextProjector;
import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.hiding.path.FieldState;
import io.sluice.schemas.value.ByteBuilder;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.CellDecoder;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Writes what one set of column policies shows of a record. {@link ProtoReader} has one for each
 * such projection. It decides nothing by itself: it tracks the {@link FieldState} of each field,
 * which is how the policies class it, and asks {@link FieldActions} what to do there. Not
 * thread-safe.
 *
 * <p>Most views only drop whole top-level fields, and then each run of kept fields is copied in one
 * piece. Only a field that may have a masked or hidden part is parsed again and rewritten.
 *
 * <p>The record must be regular, as {@link ProtoWalker} defines it: no value overrides another, and
 * only the top level has unknown fields.
 *
 * <p>A {@link ProjectedMessage} lists the fields of a type that the view keeps. The action ENTER
 * means to decide on each member of a value. The {@link TextProjector} masks strings, and hides
 * fields of the JSON within them. A pair is a list element such as {@code
 * {"name":"Host","value":"a"}}, which rules match by its name. A wrapper is a message with one
 * field, such as {@code {"stringValue":"a"}}, around a pair's value.
 */
final class ProtoProjector {
  // What happens to a top-level field. These are not the constants of FieldActions.
  private static final byte DROP = 0;
  private static final byte COPY = 1;
  private static final byte REWRITE = 2;

  final ProjectedMessage root;

  private final FieldState rootState;
  private final FieldActions actions;
  private final TextProjector textProjector;

  /**
   * The action for each top-level field, at its index plus one. An unknown field has the index -1,
   * so it finds the first element, which is always {@link #DROP}.
   */
  private final byte[] topLevelActions;

  private final FieldRuns copyRuns = new FieldRuns();
  private final ProtoInput in = new ProtoInput();
  private final ProtoScalars scalars = new ProtoScalars();
  private final ByteBuilder out = new ByteBuilder();
  private final Cell unmasked = new Cell();
  private final Map<MessageType, Boolean> isPairByType = new HashMap<>();

  ProtoProjector(
      MessageType type, FieldState state, FieldActions actions, TextProjector textProjector) {
    root = ProtoProjectionPlanner.plan(type, state, actions);
    rootState = state;
    this.actions = actions;
    this.textProjector = textProjector;
    topLevelActions = new byte[type.fields.length + 1];
    for (MessageField field : type.fields) {
      topLevelActions[field.index + 1] = topLevelActionFor(field);
    }
  }

  private byte topLevelActionFor(MessageField field) {
    if (!root.keptFields.get(field.index)) {
      return DROP;
    }
    FieldState state = rootState.member(field.name());
    byte action = actions.actionFor(state, strictestKindOf(field));
    // An array column is entered in case it holds objects, which a list of scalars cannot.
    if (action == FieldActions.ENTER && field.repeated && field.messageType == null) {
      action =
          actions.actionFor(
              state.element(),
              field.isText() ? FieldActions.KIND_JSON_TEXT : FieldActions.KIND_SCALAR);
    }
    return action == FieldActions.COPY ? COPY : REWRITE;
  }

  /** Returns the kind of value to assume before any is seen. Any text might hold JSON. */
  private static int strictestKindOf(MessageField field) {
    if (field.repeated || field.nestedType() != null) {
      return FieldActions.KIND_CONTAINER;
    }
    return field.isText() || field.isJsonLike()
        ? FieldActions.KIND_JSON_TEXT
        : FieldActions.KIND_SCALAR;
  }

  /**
   * Whether a mask on this repeated field applies to each element. A list cannot become one string
   * in Protobuf, so that is how a list of text is masked.
   */
  static boolean masksEachElement(MessageField list, FieldState state, FieldActions actions) {
    return list.isText() && actions.masksEachElement(state);
  }

  /**
   * Returns the prefix, followed by what is shown of the message. That is the record's own array if
   * nothing changes.
   *
   * @param walker the walker whose last walk was over this record
   */
  byte[] project(byte[] record, ProtoWalker walker, byte[] prefix) {
    copyRuns.clear();
    for (int i = 0; i < walker.topLevelFieldCount; i++) {
      byte action = topLevelActions[walker.fieldIndexes[i] + 1];
      if (action == COPY) {
        copyRuns.add(i);
      } else if (action == REWRITE) {
        return rewrite(record, walker, prefix);
      }
    }
    if (prefix.length == 0
        && walker.fieldOffsets[0] == 0
        && copyRuns.keepsAll(walker.topLevelFieldCount)) {
      return record;
    }
    byte[] copy = copyRuns.copy(record, walker.fieldOffsets, prefix.length, /* trailing= */ 0);
    for (int i = 0; i < prefix.length; i++) {
      copy[i] = prefix[i];
    }
    return copy;
  }

  private byte[] rewrite(byte[] record, ProtoWalker walker, byte[] prefix) {
    in.reset(record, 0);
    out.clear().add(prefix);
    for (int i = 0; i < walker.topLevelFieldCount; i++) {
      byte action = topLevelActions[walker.fieldIndexes[i] + 1];
      if (action == COPY) {
        out.add(record, walker.fieldOffsets[i], walker.fieldOffsets[i + 1]);
      } else if (action == REWRITE) {
        writeFields(root, rootState, walker.fieldOffsets[i], walker.fieldOffsets[i + 1]);
      }
    }
    return out.toArray();
  }

  /** Writes what is shown of the fields in a range of bytes, which lies within one message. */
  private void writeFields(ProjectedMessage projected, FieldState parent, int from, int to) {
    Map<MessageField, Boolean> hasOneEntryByMap = new HashMap<>();
    for (int at = from, end; at < to; at = end) {
      in.at = at;
      int tag = in.readTag(to);
      int start = in.skipValue(tag & 7, to);
      end = in.at;
      MessageField field = requireNonNull(projected.type.fieldForTag(tag));
      if (!projected.keptFields.get(field.index)) {
        continue;
      }
      FieldState fieldState = parent.member(field.name());
      ProjectedMessage inner = projected.nestedByField[field.index];
      if (field.isMap()) {
        // A map with one entry may be a wrapper around a pair's value: see writeValue.
        writeMapEntry(
            field,
            inner,
            fieldState.mayBeWrapper()
                    && hasOneEntryByMap.computeIfAbsent(
                        field, unused -> countOccurrencesUpToTwo(field, from, to) == 1)
                ? fieldState.asWrapper()
                : fieldState,
            start,
            end);
      } else if (!field.repeated || masksEachElement(field, fieldState, actions)) {
        writeValue(field, inner, fieldState, at, start, end);
      } else if (actions.mayShowMembers(fieldState)) {
        writeValue(field, inner, elementState(fieldState, field, start, end), at, start, end);
      }
    }
  }

  /** Writes one entry of a map. If its value is hidden, its key is left out too. */
  private void writeMapEntry(
      MessageField map,
      @Nullable ProjectedMessage projected,
      FieldState fieldState,
      int start,
      int end) {
    if (!actions.mayShowMembers(fieldState)) {
      return;
    }
    int before = out.size();
    int mark = ProtoInput.startField(map.number(), out);
    int key = in.findLastValue(map.mapKeyField(), start, end);
    copyEntryField(map.mapKeyField(), key, in.at);
    FieldState entry = fieldState.member(scalars.decodeMapKey(map, in.bytes, start, end));
    int value = in.findLastValue(map.valueField(), start, end);
    if (writeValue(map.valueField(), projected, entry, /* tagAt= */ -1, value, in.at)) {
      ProtoInput.endField(mark, out);
    } else {
      out.truncate(before);
    }
  }

  /**
   * Writes what is shown of one value, and returns whether anything is.
   *
   * @param projected what is kept of the value, or null if it has no fields of its own
   * @param tagAt where its tag starts, or -1 for the value of a map entry, which gets a new tag
   * @param start where its content starts
   */
  private boolean writeValue(
      MessageField field,
      @Nullable ProjectedMessage projected,
      FieldState givenState,
      int tagAt,
      int start,
      int end) {
    // Within a name-value pair, paths pass through a wrapper such as {stringValue: "a"}.
    FieldState fieldState =
        projected != null && givenState.mayBeWrapper() && hasOneField(start, end)
            ? givenState.asWrapper()
            : givenState;
    int kind =
        projected != null
            ? FieldActions.KIND_CONTAINER
            : scalars.valueKindOf(field, in.bytes, start, end);
    byte action = actions.actionFor(fieldState, kind);
    if (action == FieldActions.COPY && tagAt >= 0) {
      out.add(in.bytes, tagAt, end);
    } else if (action == FieldActions.COPY) {
      copyEntryField(field, start, end);
    } else if (action == FieldActions.ENTER && projected != null) {
      int mark = ProtoInput.startField(field.number(), out);
      writeFields(projected, fieldState, start, end);
      ProtoInput.endField(mark, out);
    } else if (action == FieldActions.MASK
        && field.hasRoomForNumber(actions.scalarTreatment(fieldState).mask())) {
      return rewriteNumber(field, FieldActions.slot(fieldState, kind), start, end);
    } else {
      return action != FieldActions.DROP
          && field.isText()
          && rewriteText(field, fieldState, kind, start, end);
    }
    return true;
  }

  /**
   * Writes a text masked, or with the hidden parts of its JSON removed. Returns false, having
   * written nothing, if the mask cannot read the text or it holds no JSON.
   */
  private boolean rewriteText(
      MessageField field, FieldState fieldState, int kind, int start, int end) {
    scalars.decode(field, in.bytes, start, end, CellDecoder.AS_TEXT, unmasked);
    String shown =
        actions.actionFor(fieldState, kind) == FieldActions.MASK
            ? textProjector.mask(actions, FieldActions.slot(fieldState, kind), unmasked)
            : textProjector.projectEmbedded(actions, fieldState, unmasked);
    if (shown != null) {
      int mark = ProtoInput.startField(field.number(), out);
      // In a StringValue or a BytesValue, the text lies one field deeper.
      int wrappedMark =
          field.messageType == null ? -1 : ProtoInput.startField(field.unwrapped().number(), out);
      out.add(shown.getBytes(UTF_8));
      if (wrappedMark >= 0) {
        ProtoInput.endField(wrappedMark, out);
      }
      ProtoInput.endField(mark, out);
    }
    return shown != null;
  }

  /**
   * Writes a float or a double, rounded. Returns false, having written nothing, if the mask cannot
   * read it.
   */
  private boolean rewriteNumber(MessageField field, int slot, int start, int end) {
    scalars.decode(field, in.bytes, start, end, CellDecoder.AS_TEXT, unmasked);
    String rounded = textProjector.mask(actions, slot, unmasked);
    if (rounded == null) {
      return false;
    }
    int wrapperMark = field.messageType == null ? -1 : ProtoInput.startField(field.number(), out);
    ProtoInput.writeVarint(field.unwrapped().tag, out);
    if (field.unwrapped().type == FieldDescriptor.Type.FLOAT) {
      out.addLittleEndian(Float.floatToIntBits(Float.parseFloat(rounded)), Float.BYTES);
    } else {
      out.addLittleEndian(Double.doubleToLongBits(Double.parseDouble(rounded)), Double.BYTES);
    }
    if (wrapperMark >= 0) {
      ProtoInput.endField(wrapperMark, out);
    }
    return true;
  }

  /**
   * Writes the key or the value of a map entry, given its content. A number that was absent has no
   * content and stays absent, which in an entry means its default.
   */
  private void copyEntryField(MessageField field, int start, int end) {
    if ((field.tag & 7) == ProtoInput.LENGTH_DELIMITED) {
      ProtoInput.writeVarint(field.tag, out);
      ProtoInput.writeVarint(end - start, out);
    } else if (start < end) {
      ProtoInput.writeVarint(field.tag, out);
    }
    out.add(in.bytes, start, end);
  }

  /**
   * Returns the state of a list's element. For a name-value pair, it depends on the pair's name.
   */
  private FieldState elementState(FieldState list, MessageField field, int start, int end) {
    MessageType type = field.nestedType();
    if (type == null
        || !list.recognisesPairs()
        || !isPairByType.computeIfAbsent(type, MessageType::isPair)) {
      return list.element();
    }
    List<String> names =
        NameValuePair.namesOf(ProtoDatum.ofElement(scalars, in.bytes, field, start, end));
    return names.isEmpty() ? list.element() : list.pair(names);
  }

  private int countOccurrencesUpToTwo(MessageField field, int start, int end) {
    int count = 0;
    for (in.at = start; in.at < end && count < 2; ) {
      int tag = in.readTag(end);
      in.skipValue(tag & 7, end);
      count += tag == field.tag ? 1 : 0;
    }
    return count;
  }

  /** Whether exactly one field is set in a message. That field may occur many times. */
  private boolean hasOneField(int start, int end) {
    int number = 0;
    for (in.at = start; in.at < end; ) {
      int tag = in.readTag(end);
      in.skipValue(tag & 7, end);
      if (number != 0 && number != tag >>> 3) {
        return false;
      }
      number = tag >>> 3;
    }
    return number != 0;
  }
}
