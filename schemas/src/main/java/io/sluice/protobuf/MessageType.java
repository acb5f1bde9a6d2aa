package io.sluice.protobuf;

import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.StructProto;
import com.google.protobuf.TimestampProto;
import com.google.protobuf.WrappersProto;
import io.sluice.path.Pairing;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A message's descriptor, as the readers want it. Immutable once it is made. */
final class MessageType {
  /** Fields with a number below this are found in an array. */
  private static final int DENSE = 2048;

  final Descriptor descriptor;

  /** Without groups, which are taken for unknown fields. */
  final Member[] members;

  final boolean isWrapper;
  final boolean isTimestamp;
  final boolean isJson;

  /** How many longs it takes to have a bit for each {@link Member#slot}. */
  final int slotWords;

  private final @Nullable Member[] byLowNumber;
  private final Map<Integer, Member> byNumber = new HashMap<>();

  private MessageType(Descriptor descriptor) {
    this.descriptor = descriptor;
    List<Member> known = new ArrayList<>();
    descriptor.getFields().stream()
        .filter(field -> field.getType() != FieldDescriptor.Type.GROUP)
        .forEach(field -> known.add(new Member(field, known.size())));
    members = known.toArray(Member[]::new);
    isWrapper = isWrapper(descriptor);
    isTimestamp = isTimestamp(descriptor);
    isJson = isJson(descriptor);
    slotWords = descriptor.getFields().size() / 64 + 1;
    byLowNumber =
        new Member
            [known.stream()
                    .mapToInt(Member::number)
                    .filter(number -> number < DENSE)
                    .max()
                    .orElse(0)
                + 1];
    for (Member member : members) {
      byNumber.put(member.number(), member);
      if (member.number() < byLowNumber.length) {
        byLowNumber[member.number()] = member;
      }
    }
  }

  /** Makes the type, and all that it leads to. */
  static MessageType of(Descriptor root) {
    Map<Descriptor, MessageType> made = new HashMap<>();
    Deque<MessageType> unlinked = new ArrayDeque<>();
    Function<Descriptor, MessageType> make =
        descriptor -> {
          unlinked.add(new MessageType(descriptor));
          return unlinked.getLast();
        };
    MessageType first = made.computeIfAbsent(root, make);
    while (!unlinked.isEmpty()) {
      for (Member member : unlinked.pop().members) {
        if (member.type == FieldDescriptor.Type.MESSAGE) {
          member.message = made.computeIfAbsent(member.descriptor.getMessageType(), make);
        }
      }
    }
    return first;
  }

  static boolean isWrapper(Descriptor type) {
    return type.getFile().equals(WrappersProto.getDescriptor());
  }

  static boolean isTimestamp(Descriptor type) {
    return type.getFile().equals(TimestampProto.getDescriptor());
  }

  /** A Struct, Value or ListValue, whose keys lie in no field of their name. */
  static boolean isJson(Descriptor type) {
    return type.getFile().equals(StructProto.getDescriptor()) && !type.getOptions().getMapEntry();
  }

  /** Null if the tag is of an unknown field. */
  @Nullable Member member(int tag) {
    int number = tag >>> 3;
    Member found =
        number < byLowNumber.length
            ? byLowNumber[number]
            : number < DENSE ? null : byNumber.get(number);
    return found != null && found.takes(tag) ? found : null;
  }

  /** Whether it stands for one value. */
  boolean isLeaf() {
    return isWrapper || isTimestamp || isJson;
  }

  /** Whether, as an element of a list, it counts as a member with its name. */
  boolean isPair() {
    return Stream.of(members).anyMatch(MessageType::namesAPair)
        && Stream.of(members).map(Member::name).anyMatch(Pairing::isValueKey);
  }

  static boolean namesAPair(Member member) {
    return Pairing.isNameKey(member.name()) && !member.repeated && member.nested() == null;
  }

  /** This type, and all that it leads to. */
  List<MessageType> reachable() {
    List<MessageType> all = new ArrayList<>(List.of(this));
    Set<MessageType> seen = new HashSet<>(all);
    for (int i = 0; i < all.size(); i++) {
      Stream.of(all.get(i).members)
          .map(member -> member.message)
          .filter(type -> type != null && seen.add(type))
          .forEach(all::add);
    }
    return all;
  }
}
