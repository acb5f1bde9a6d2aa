package io.sluice.protobuf;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a view keeps of a message type. Values that share it may still differ in what is shown of
 * them.
 */
final class Shape {
  final MessageType type;

  /** By {@link Member#index}. */
  final BitSet kept = new BitSet();

  /**
   * For each kept field whose values, or whose map's values, are {@linkplain Member#nested nested}.
   */
  final @Nullable Shape[] inner;

  Shape(MessageType type) {
    this.type = type;
    inner = new Shape[type.members.length];
  }

  /** Keeps everything. */
  static Shape whole(MessageType root) {
    Map<MessageType, Shape> shapes =
        root.reachable().stream().collect(toMap(type -> type, Shape::new));
    shapes.forEach(
        (type, shape) -> {
          for (Member field : type.members) {
            shape.kept.set(field.index);
            shape.inner[field.index] = shapes.get(field.value().nested());
          }
        });
    return requireNonNull(shapes.get(root));
  }

  /** This shape, and all that it leads to. */
  List<Shape> reachable() {
    List<Shape> all = new ArrayList<>(List.of(this));
    Set<Shape> seen = new HashSet<>(all);
    for (int i = 0; i < all.size(); i++) {
      Stream.of(all.get(i).inner)
          .filter(shape -> shape != null && seen.add(shape))
          .forEach(all::add);
    }
    return all;
  }

  /** Gives each shape a number, which is the same for those that keep the same at every depth. */
  static Map<Shape, Integer> classify(List<Shape> shapes) {
    Map<Shape, Integer> numbers = new HashMap<>();
    for (int classes = -1; ; ) {
      Map<List<Object>, Integer> bySignature = new HashMap<>();
      Map<Shape, Integer> finer = new HashMap<>();
      for (Shape shape : shapes) {
        List<Object> signature =
            List.of(
                shape.type,
                shape.kept,
                Stream.of(shape.inner).map(each -> numbers.getOrDefault(each, 0)).toList());
        finer.put(shape, bySignature.computeIfAbsent(signature, unused -> bySignature.size()));
      }
      if (bySignature.size() == classes) {
        return finer;
      }
      classes = bySignature.size();
      numbers.putAll(finer);
    }
  }
}
