package io.sluice.schemas.format.avro;

import static java.util.Objects.requireNonNull;

import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.hiding.path.FieldState;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.avro.JsonProperties;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/**
 * A field, an array's element or a map's value as a view shows it. This is where each value is
 * copied, masked or hidden. It has a {@link ProjectedType} for each branch of the writer's union,
 * and treats any other type as a union of one branch.
 *
 * <p>A branch that the view never shows becomes null. A value that is always masked becomes an
 * optional string: a masked {@code long} has the type {@code ["null","string"]} in the view. A
 * float or a double that is always rounded becomes an optional double.
 *
 * <p>A {@link BoundType} is one of the writer's types, and a {@link ProjectedType} is what the view
 * makes of it. A {@link FieldState} stands for all fields that the policies treat alike. For a
 * state and a kind of value, {@link FieldActions} answers DROP, COPY, MASK or ENTER, which means to
 * decide on each member. A pair is a list element with a name and a value.
 */
final class ProjectedValue extends ProjectedType {
  private final List<BoundType> sourceBranches;

  /** The projection of each of the writer's branches, or null where the branch is never shown. */
  private final @Nullable ProjectedType[] branches;

  /** For each of the writer's branches, its index in the view's union, or -1. */
  private final int[] viewBranchIndexes;

  private final boolean alwaysMasked;

  /** The type that holds a mask's result. */
  private final Schema.Type maskedType;

  private final boolean isUnion;
  // The indexes of null and of the masked type among the view's branches, or -1 where it has no
  // such branch.
  private final int nullIndex;
  private final int maskedIndex;

  /**
   * Creates the projection of a value.
   *
   * @param planned the projection of each branch, with null for one that is never shown
   */
  ProjectedValue(BoundType source, List<@Nullable ProjectedType> planned) {
    this(source, planned, Schema.Type.STRING);
  }

  /** Creates the projection of a value that is always masked, to a string or a double. */
  static ProjectedValue alwaysMasked(BoundType source, Schema.Type maskedType) {
    return new ProjectedValue(source, List.of(), maskedType);
  }

  private ProjectedValue(
      BoundType source, List<@Nullable ProjectedType> planned, Schema.Type maskedType) {
    super(source);
    this.maskedType = maskedType;
    sourceBranches = source.branches();
    alwaysMasked = planned.isEmpty();
    branches = planned.toArray(new ProjectedType[sourceBranches.size()]);
    Arrays.stream(branches).forEach(this::addPart);
    isUnion = alwaysMasked || source.type == Schema.Type.UNION;
    List<Schema.Type> viewTypes =
        new ArrayList<>(
            alwaysMasked
                ? List.of(Schema.Type.NULL, maskedType)
                : parts().stream().map(part -> part.source.type).toList());
    if (!alwaysMasked
        && parts().size() < branches.length
        && !viewTypes.contains(Schema.Type.NULL)) {
      viewTypes.add(Schema.Type.NULL);
    }
    nullIndex = viewTypes.indexOf(Schema.Type.NULL);
    maskedIndex = viewTypes.indexOf(maskedType);
    viewBranchIndexes = Arrays.stream(branches).mapToInt(parts()::indexOf).toArray();
  }

  /**
   * What {@link #tryWrite} did with a value. The caller must discard the output unless the result
   * is {@link #WRITTEN} or {@link #EMPTIED}.
   */
  enum WriteResult {
    WRITTEN,
    /** The value takes a branch that the view never shows, although it shows others. */
    NEVER_SHOWN,
    /** The policies hide the value. */
    HIDDEN,
    /** The value is text that might hold a hidden field, and was written as empty text. */
    EMPTIED,
    /** What is shown of the value does not fit the view's schema. */
    SCHEMA_MISMATCH
  }

  boolean isAlwaysMasked() {
    return alwaysMasked;
  }

  /**
   * Writes the value as a record's field, which cannot be left out. A hidden value becomes null,
   * and text that might hold a hidden field becomes empty if it cannot be null. Returns false if
   * the view's type allows neither.
   */
  @Override
  boolean write(ProjectionCursor cursor, @Nullable FieldState state) {
    int mark = cursor.out.size();
    WriteResult result = tryWrite(cursor, state);
    if (result == WriteResult.WRITTEN || (result == WriteResult.EMPTIED && nullIndex < 0)) {
      return true;
    }
    cursor.out.truncate(mark);
    return writeMaskedOrNull(cursor, /* text= */ null);
  }

  /**
   * Writes what is shown of the value at the cursor, and consumes the value whatever the result. A
   * null state hides it.
   */
  WriteResult tryWrite(ProjectionCursor cursor, @Nullable FieldState givenState) {
    int index = source.type == Schema.Type.UNION ? cursor.in.readInt() : 0;
    BoundType actual = sourceBranches.get(index);
    ProjectedType branch = branches[index];
    // A pair's value that is an object of one member, such as {"stringValue": "a"}, is a wrapper.
    FieldState state =
        givenState != null
                && givenState.mayBeWrapper()
                && AvroDatum.peek(cursor.in, actual).hasOneMember()
            ? givenState.asWrapper()
            : givenState;
    int kind =
        actual.isText() && state != null && state.hasPathsBeneath()
            ? cursor.in.peekKindOfText(actual)
            : AvroProjectionPlanner.valueKindOf(actual);
    byte action = state == null ? FieldActions.DROP : cursor.actions.actionFor(state, kind);
    if (action == FieldActions.ENTER && alwaysMasked && actual.type == Schema.Type.NULL) {
      writeMaskedOrNull(cursor, /* text= */ null);
      return WriteResult.WRITTEN;
    } else if (state == null
        || action == FieldActions.DROP
        || (branch == null && action != FieldActions.MASK)) {
      cursor.skip(actual);
      if (branch != null
          && actual.isText()
          && state != null
          && cursor.actions.treatment(state).shown()) {
        // The field is shown, but this text might hold JSON with a hidden field in it.
        return writeEmptyText(cursor, index);
      }
      boolean onlyOtherBranchesAreShown = branch == null && !alwaysMasked && !parts().isEmpty();
      return onlyOtherBranchesAreShown ? WriteResult.NEVER_SHOWN : WriteResult.HIDDEN;
    } else if (action == FieldActions.MASK) {
      return writeMaskedOrNull(cursor, cursor.readMasked(actual, FieldActions.slot(state, kind)))
          ? WriteResult.WRITTEN
          : WriteResult.SCHEMA_MISMATCH;
    } else if (action == FieldActions.ENTER && kind != FieldActions.KIND_CONTAINER) {
      return writeProjectedJsonText(cursor, index, state);
    }
    writeBranchIndex(cursor, viewBranchIndexes[index]);
    if (action == FieldActions.COPY && !requireNonNull(branch).isChanged()) {
      cursor.copy(actual);
      return WriteResult.WRITTEN;
    }
    return requireNonNull(branch).write(cursor, state)
        ? WriteResult.WRITTEN
        : WriteResult.SCHEMA_MISMATCH;
  }

  private WriteResult writeProjectedJsonText(ProjectionCursor cursor, int index, FieldState state) {
    BoundType actual = sourceBranches.get(index);
    String shown = cursor.readProjectedJsonText(actual, state);
    if (!actual.isText()) {
      return WriteResult.HIDDEN;
    } else if (shown == null) {
      return writeEmptyText(cursor, index);
    }
    writeBranchIndex(cursor, viewBranchIndexes[index]);
    AvroInput.writeString(shown, cursor.out);
    return WriteResult.WRITTEN;
  }

  private WriteResult writeEmptyText(ProjectionCursor cursor, int index) {
    writeBranchIndex(cursor, viewBranchIndexes[index]);
    cursor.writeLong(0); // This is the length of the text.
    return WriteResult.EMPTIED;
  }

  /**
   * Writes a mask's result, or null. Returns false if the view's type has no such branch, and the
   * caller must then discard the output.
   */
  boolean writeMaskedOrNull(ProjectionCursor cursor, @Nullable String text) {
    int index = text == null ? nullIndex : maskedIndex;
    writeBranchIndex(cursor, index);
    if (text != null && maskedType == Schema.Type.DOUBLE) {
      cursor.out.addLittleEndian(Double.doubleToLongBits(Double.parseDouble(text)), Double.BYTES);
    } else if (text != null) {
      AvroInput.writeString(text, cursor.out);
    }
    return index >= 0;
  }

  @Override
  Schema buildChangedSchema(ProjectedRecordNames names) {
    List<Schema> types = new ArrayList<>();
    parts().forEach(part -> types.add(part.schema(names)));
    if (nullIndex == types.size()) {
      types.add(Schema.create(Schema.Type.NULL));
    }
    if (alwaysMasked) {
      types.add(Schema.create(maskedType));
    }
    return isUnion ? Schema.createUnion(types) : types.get(0);
  }

  @Override
  @Nullable Object buildChangedDefault(Object original) {

    ProjectedType first = branches[0];
    if (alwaysMasked || original.equals(JsonProperties.NULL_VALUE)) {
      return JsonProperties.NULL_VALUE;
    }
    // A default is taken to belong to the first branch. But one with members could belong to a
    // later branch, and hold what is hidden there.
    boolean mayBeOfLaterBranch =
        (original instanceof Map || original instanceof List)
            && IntStream.range(1, branches.length).anyMatch(this::isChangedContainer);
    return first == null || first.source.type == Schema.Type.NULL || mayBeOfLaterBranch
        ? null
        : first.projectDefault(original);
  }

  private boolean isChangedContainer(int index) {
    ProjectedType branch = branches[index];
    return EnumSet.of(Schema.Type.RECORD, Schema.Type.MAP, Schema.Type.ARRAY)
            .contains(sourceBranches.get(index).type)
        && (branch == null || branch.isChanged());
  }

  private void writeBranchIndex(ProjectionCursor cursor, int index) {
    if (isUnion) {
      cursor.writeLong(index);
    }
  }
}
