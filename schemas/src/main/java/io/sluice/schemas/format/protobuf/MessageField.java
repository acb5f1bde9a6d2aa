package io.sluice.schemas.format.protobuf;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.OneofDescriptor;
import io.sluice.schemas.hiding.mask.Mask;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A field of a {@link MessageType}. It holds what readers ask about the field for each record,
 * worked out once from its descriptor. It does not change once {@link MessageType#of} has returned.
 */
final class MessageField {
  final FieldDescriptor descriptor;
  final FieldDescriptor.Type type;

  /** The field's position in {@link MessageType#fields}, which is not its field number. */
  final int index;

  /**
   * The tag that precedes a single value: the field number shifted left by three, plus the wire
   * type. Repeated numbers may also come packed, under a length-delimited tag.
   */
  final int tag;

  final boolean repeated;

  /**
   * Identifies the field when looking for values that override each other. The fields of a oneof
   * share a slot, since setting one clears the others. Every other field has its own.
   */
  final int presenceSlot;

  /**
   * Whether this is a proto2 enum, for which a number that it does not list is an unknown field.
   */
  final boolean isClosedEnum;

  /** The type of the field's values, or of a map's entries. Null if the values are not messages. */
  @Nullable MessageType messageType;

  MessageField(FieldDescriptor descriptor, int index) {
    this.descriptor = descriptor;
    this.index = index;
    type = descriptor.getType();
    tag = (descriptor.getNumber() << 3) | descriptor.getLiteType().getWireType();
    repeated = descriptor.isRepeated();
    OneofDescriptor oneof = descriptor.getContainingOneof();
    presenceSlot = (oneof == null ? descriptor : oneof.getField(0)).getIndex();
    isClosedEnum = type == FieldDescriptor.Type.ENUM && descriptor.legacyEnumFieldTreatedAsClosed();
  }

  String name() {
    return descriptor.getName();
  }

  int number() {
    return tag >>> 3;
  }

  /**
   * Whether a tag with this field's number also has a wire type that fits the field. If it does
   * not, the value is an unknown field.
   */
  boolean acceptsTag(int given) {
    return given == tag || (repeated && (given & 7) == ProtoInput.LENGTH_DELIMITED);
  }

  boolean acceptsEnumNumber(long number) {
    return !isClosedEnum || descriptor.getEnumType().findValueByNumber((int) number) != null;
  }

  boolean isMap() {
    return descriptor.isMapField();
  }

  /**
   * Returns the field's message type if paths can lead into it. Returns null for a scalar, and for
   * a type that stands for one value: a wrapper, a Timestamp, a Struct, a Value or a ListValue.
   */
  @Nullable MessageType nestedType() {
    return messageType == null || messageType.isLeaf() ? null : messageType;
  }

  /** Returns the {@code value} field within a wrapper such as StringValue, or else this field. */
  MessageField unwrapped() {
    return messageType != null && messageType.isWrapper ? messageType.fields[0] : this;
  }

  /**
   * Whether the field holds a string or bytes, bare or in a wrapper. Only those can take any mask.
   */
  boolean isText() {
    FieldDescriptor.Type held = unwrapped().type;
    return held == FieldDescriptor.Type.STRING || held == FieldDescriptor.Type.BYTES;
  }

  /**
   * Whether the mask gives a number, and the field holds one float or double, bare or in a wrapper.
   */
  boolean hasRoomForNumber(@Nullable Mask mask) {
    FieldDescriptor.Type held = unwrapped().type;
    return mask != null
        && mask.output() == Mask.Output.NUMBER
        && !repeated
        && (held == FieldDescriptor.Type.DOUBLE || held == FieldDescriptor.Type.FLOAT);
  }

  /**
   * Whether each value is a Struct, Value or ListValue. Like JSON in a string, such a value is
   * dropped whole if a rule could hide a part of it.
   */
  boolean isJsonLike() {
    return messageType != null && messageType.isJsonLike;
  }

  /**
   * Returns everything but the name that decides what a filter sees in this field. Two fields with
   * equal signatures decode the same bytes alike.
   */
  List<Object> decodingSignature() {
    return List.of(
        number(),
        type,
        repeated,
        isClosedEnum,
        descriptor.hasPresence(),
        descriptor.toProto().getDefaultValue(),
        type == FieldDescriptor.Type.ENUM
            ? descriptor.getEnumType().getValues().stream()
                .map(value -> Map.entry(value.getName(), value.getNumber()))
                .toList()
            : List.of());
  }

  /** Returns the key field of this map's entries. The field must be a map. */
  MessageField mapKeyField() {
    return requireNonNull(messageType).fields[0];
  }

  /** Returns the value field of a map's entries, or this field if it is not a map. */
  MessageField valueField() {
    return isMap() ? requireNonNull(messageType).fields[1] : this;
  }
}
