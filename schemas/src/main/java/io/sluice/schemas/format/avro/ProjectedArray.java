package io.sluice.schemas.format.avro;

import io.sluice.schemas.format.shape.NameValuePair;
import io.sluice.schemas.hiding.path.FieldState;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/**
 * An Avro array as a view shows it: without its hidden elements. All elements share one type, so an
 * element is also left out if what is shown of it does not fit that type. An element in a union
 * branch that the view never shows becomes null.
 *
 * <p>For example, blocking {@code headers.cookie} removes {@code {"name":"Cookie","value":"x"}}
 * from the list of pairs {@code headers}.
 *
 * <p>Like every {@link ProjectedType}, it gives the view's schema its type, and writes each value
 * from the cursor's input to its output. Its {@code source} is the writer's type. It counts as
 * changed, and so needs a schema of its own, if a part of it is dropped or changed. A {@link
 * FieldState} stands for all fields that the policies treat alike, and decides what is hidden of a
 * value.
 */
final class ProjectedArray extends ProjectedType {
  private final ProjectedValue element;
  private final boolean mayHoldPairs;
  private final boolean hidesPairs;

  /**
   * Creates the projection of an array.
   *
   * @param hidesPairs whether some pairs may be hidden by their name. The array's default could
   *     hold such a pair, and so becomes empty.
   */
  ProjectedArray(BoundType source, ProjectedValue element, boolean hidesPairs) {
    super(source);
    this.element = element;
    this.hidesPairs = hidesPairs;
    mayHoldPairs = AvroOutline.mayBePair(element.source.schema);
    addPart(element);
    if (hidesPairs) {
      markChanged();
    }
  }

  @Override
  boolean write(ProjectionCursor cursor, FieldState state) {
    boolean fits = true;
    int index = 0;
    for (long count = cursor.in.readBlockCount(); count != 0; count = cursor.in.readBlockCount()) {
      int blockStart = cursor.out.size();
      cursor.writeLong(count);
      int itemsStart = cursor.out.size();
      long kept = 0;
      for (long i = 0; i < count; i++) {
        int mark = cursor.out.size();
        ProjectedValue.WriteResult result =
            element.tryWrite(cursor, elementState(cursor, state, index++));
        if (result != ProjectedValue.WriteResult.WRITTEN) {
          cursor.out.truncate(mark);
        }
        if (result == ProjectedValue.WriteResult.WRITTEN
            || (result == ProjectedValue.WriteResult.NEVER_SHOWN
                && element.writeMaskedOrNull(cursor, /* text= */ null))) {
          kept++;
        }
        // A pair written as ["name", value] cannot do without an item, so the whole pair fails.
        fits &= result != ProjectedValue.WriteResult.SCHEMA_MISMATCH || !state.isPair();
      }
      if (kept < count) {
        rewriteBlockCount(cursor, blockStart, itemsStart, kept);
      }
    }
    cursor.writeLong(0); // A block of no items is the end.
    return fits;
  }

  @Override
  Schema buildChangedSchema(ProjectedRecordNames names) {
    return Schema.createArray(element.schema(names));
  }

  @Override
  @Nullable Object buildChangedDefault(Object original) {
    if (hidesPairs) {
      return List.of();
    }
    return original instanceof List<?> items
        ? items.stream().map(element::projectDefault).filter(Objects::nonNull).toList()
        : null;
  }

  /** Returns the state of the element at the cursor. For a pair, it depends on the pair's name. */
  private FieldState elementState(ProjectionCursor cursor, FieldState array, int index) {
    List<String> names =
        mayHoldPairs && array.needsPairNames()
            ? NameValuePair.namesOf(AvroDatum.peek(cursor.in, element.source))
            : List.of();
    return array.elementAt(index, names);
  }

  /**
   * Corrects the count of the block just written, after items were left out. If none was kept, it
   * removes the block, since a count of 0 would end the array.
   */
  private static void rewriteBlockCount(
      ProjectionCursor cursor, int blockStart, int itemsStart, long kept) {
    byte[] written = Arrays.copyOfRange(cursor.out.array(), itemsStart, cursor.out.size());
    cursor.out.truncate(blockStart);
    if (kept > 0) {
      cursor.writeLong(kept);
      cursor.out.add(written);
    }
  }
}
