package io.sluice.schemas.format.json;

import static java.util.Objects.requireNonNull;

import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.hiding.path.FieldState;
import io.sluice.schemas.value.ByteBuilder;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.row.PathNode;
import io.sluice.schemas.value.row.Row;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One spelling of a key within one parent object, with everything that {@link JsonReader} needs to
 * know about it. {@link KeyCache} keeps these, so that the work is not repeated for each record.
 *
 * <p>With the column {@code host}, the keys {@code "host"} and {@code "Host"} are two instances.
 * Both lead to that column, and views get both as {@code "host"}.
 */
final class KnownKey {
  final FieldState parent;

  /** The decoded key, in the form in which a {@code Datum} gives it. */
  final List<String> names;

  /** The key as the record writes it, with quotes and a colon. */
  final byte[] sourceSpelling;

  /** The key as views write it, with quotes and a colon. */
  final byte[] viewSpelling;

  /** Whether the two spellings differ. */
  final boolean isRespelt;

  final FieldState state;

  /** The number by which {@link FieldActions} finds the action for a scalar under this key. */
  final int slot;

  /** The column that this key is, if it is one. */
  final @Nullable PathNode column;

  /** Whether the key counts as an undeclared field of its record. */
  final boolean isUndeclared;

  /**
   * Whether a column or a rule may lie beneath the key, so that the content of its value matters.
   */
  final boolean hasPaths;

  /** Whether the key is a scalar column, in which the members of an object are undeclared. */
  final boolean isScalarColumn;

  /** The index of the row's cell that takes the value, or -1 if the reader fills in none. */
  final int cellIndex;

  /** The key that came after this one last time. */
  @Nullable KnownKey predictedNext;

  /** The length of {@link #sourceSpelling}. */
  final int length;

  // The source spelling as three words of eight bytes, for matchesAt. The mask leaves out the
  // padding of a spelling that is shorter than one word.
  private final int lastWordOffset;
  private final long firstWord;
  private final long middleWord;
  private final long lastWord;
  private final long usedBytesMask;

  KnownKey(FieldState parent, byte[] sourceSpelling, Row row) {
    this.parent = parent;
    this.sourceSpelling = sourceSpelling;
    String text =
        JsonStrings.decode(new Cell(), sourceSpelling, 0, sourceSpelling.length - 1).text();
    names = List.of(text);
    state = parent.member(text);
    PathNode parentNode = parent.node();
    // A pair's value and its wrappers have the same node as their parent. Their keys, such as
    // "value", do not spell that column, and must not be taken for it.
    PathNode node = parentNode == null || parentNode.equals(state.node()) ? null : state.node();
    slot = FieldActions.slot(state, FieldActions.KIND_SCALAR);
    column = node != null && node.column() != null ? node : null;
    isUndeclared = node == null && parentNode != null && !state.isDeclared();
    hasPaths = state.hasPathsBeneath();
    isScalarColumn = state.isScalarColumn();
    cellIndex = node == null ? -1 : row.cellIndexOf(node);
    viewSpelling =
        node != null && node.isDeclared()
            ? declaredSpelling(node, requireNonNull(parentNode))
            : sourceSpelling;
    isRespelt = !Arrays.equals(viewSpelling, sourceSpelling);
    length = sourceSpelling.length;
    byte[] padded = Arrays.copyOf(sourceSpelling, Math.max(length, Long.BYTES));
    lastWordOffset = padded.length - Long.BYTES;
    firstWord = ByteBuilder.longAt(padded, 0);
    middleWord = ByteBuilder.longAt(padded, lastWordOffset >> 1);
    lastWord = ByteBuilder.longAt(padded, lastWordOffset);
    usedBytesMask = -1L >>> (Byte.SIZE * (padded.length - length));
  }

  /**
   * Whether the record has exactly the source spelling at this offset. A spelling of up to 24 bytes
   * is compared as three words, which may overlap, so there is no loop to mispredict.
   */
  boolean matchesAt(byte[] json, int at) {
    if (length > 3 * Long.BYTES || json.length - at < lastWordOffset + Long.BYTES) {
      return length <= json.length - at
          && ByteBuilder.rangesEqual(sourceSpelling, 0, json, at, length);
    }
    long different =
        (ByteBuilder.longAt(json, at) ^ firstWord)
            | (ByteBuilder.longAt(json, at + (lastWordOffset >> 1)) ^ middleWord)
            | (ByteBuilder.longAt(json, at + lastWordOffset) ^ lastWord);
    return (different & usedBytesMask) == 0;
  }

  private static byte[] declaredSpelling(PathNode node, PathNode parent) {
    ByteBuilder spelling = new ByteBuilder();
    JsonStrings.encode(node.pathFrom(parent), spelling);
    spelling.add(':');
    return spelling.toArray();
  }
}
