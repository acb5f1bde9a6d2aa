package io.sluice.schemas.format.shape;

import static java.util.Objects.requireNonNull;

import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.PathNode;
import io.sluice.schemas.value.row.RecordLimits;
import io.sluice.schemas.value.row.TableStructure;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the rows of a record that is a batch, and writes the record again with only the rows that a
 * view admits. The engine uses it for tables that have a {@code rows} key, in any format.
 *
 * <p>With {@code rows: records}, <code>{"host":"a","records":[{"n":1},{"n":2}]}</code> has two
 * rows, and filters see {@code host} with each. Keeping only the second gives <code>
 * {"host":"a","records":[{"n":2}]}</code>. The fields around the rows are called the envelope.
 *
 * <p>Not thread-safe: each engine has its own.
 */
public final class BatchSplitter {
  private final PathNode root;
  private final List<PathNode> pathToRows = new ArrayList<>();
  private final ShapedColumnReader shapedColumnReader;
  private final List<Branch> rows = new ArrayList<>();
  private int branchCount;
  private int nonObjectCount;
  private boolean foundRowsPath;

  /**
   * A row, or an object on the way from the root of the record to rows.
   *
   * @param container the list of which the object is an element, or the object itself if it is in
   *     no list
   */
  private record Branch(@Nullable Branch parent, Datum container, Datum object) {}

  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  private record EncodedBranch(Branch branch, byte[] bytes) {}

  public BatchSplitter(TableStructure structure, ShapedColumnReader shapedColumnReader) {
    root = structure.paths().root();
    PathNode node = root;
    for (String name : structure.rowsPath().orElseThrow()) {
      node = node.childrenMatching(name).get(0);
      pathToRows.add(node);
    }
    this.shapedColumnReader = shapedColumnReader;
  }

  /**
   * Runs {@code onRow} for each row in turn, while the filters' cells hold that row and its
   * envelope. The other methods then refer to this record.
   *
   * @throws BadRecordException if there are too many rows, or the path to them is ambiguous
   */
  public void forEachRow(Datum record, Runnable onRow) {
    rows.clear();
    branchCount = 0;
    nonObjectCount = 0;
    foundRowsPath = false;
    visitAll(null, record, 0, onRow);
  }

  /**
   * Returns how many values on the path to the rows were not objects. Those values reach no view.
   */
  public int nonObjectCount() {
    return nonObjectCount;
  }

  /** Returns whether the record has the whole path to its rows, or an empty list on the way. */
  public boolean foundRowsPath() {
    return foundRowsPath;
  }

  /**
   * Writes the record with only some rows. A branch that has none of them is left out.
   *
   * @param wanted the indexes of at least one row, in the order of {@link #forEachRow}
   */
  public byte[] encodeWithRows(IntStream wanted) {
    return encode(wanted.mapToObj(rows::get));
  }

  /**
   * Returns, for each row, the record with that row alone. The stream is lazy, and stays valid
   * after other records have been read.
   */
  public Stream<byte[]> singleRowRecords() {
    return List.copyOf(rows).stream().map(row -> encode(Stream.of(row)));
  }

  /** Rebuilds the record from the rows upwards, one level of the path at a time. */
  private byte[] encode(Stream<Branch> wanted) {
    List<EncodedBranch> level =
        wanted.map(row -> new EncodedBranch(row, row.object.bytes())).toList();
    for (int depth = pathToRows.size(); depth > 0; depth--) {
      level = encodeParents(level);
    }
    return level
        .get(0)
        .branch
        .container
        .encodeWithObjects(level.stream().map(EncodedBranch::bytes).toList());
  }

  @SuppressWarnings("ReferenceEquality") // Siblings have the very same parent.
  private static List<EncodedBranch> encodeParents(List<EncodedBranch> children) {
    List<EncodedBranch> parents = new ArrayList<>();
    for (int next = 0; next < children.size(); ) {
      Branch first = children.get(next).branch;
      List<byte[]> siblings = new ArrayList<>();
      for (; next < children.size() && children.get(next).branch.parent == first.parent; next++) {
        siblings.add(children.get(next).bytes);
      }
      Branch parent = requireNonNull(first.parent);
      parents.add(
          new EncodedBranch(
              parent,
              parent.object.encodeWithMember(
                  first.container, first.container.encodeWithObjects(siblings))));
    }
    return parents;
  }

  private void visitAll(@Nullable Branch parent, Datum container, int depth, Runnable onRow) {
    foundRowsPath |= depth == pathToRows.size();
    if (container.kind() == Datum.Kind.LIST) {
      int valuesBefore = branchCount + nonObjectCount;
      container.forEachElement(
          element -> visit(new Branch(parent, container, element), depth, onRow));
      foundRowsPath |= branchCount + nonObjectCount == valuesBefore;
    } else if (container.kind() != Datum.Kind.NULL) {
      visit(new Branch(parent, container, container), depth, onRow);
    }
  }

  private void visit(Branch branch, int depth, Runnable onRow) {
    if (branch.object.kind() != Datum.Kind.OBJECT) {
      nonObjectCount++;
      return;
    } else if (++branchCount > RecordLimits.MAX_BATCH_ROWS) {
      throw new BadRecordException(
          BadRecordException.Reason.TOO_LARGE,
          "more rows than the limit of " + RecordLimits.MAX_BATCH_ROWS);
    }
    PathNode node = depth == 0 ? root : pathToRows.get(depth - 1);
    if (depth == pathToRows.size()) {
      shapedColumnReader.read(branch.object, node, null);
      rows.add(branch);
      onRow.run();
      return;
    }
    Datum container = onlyMemberLeadingTo(pathToRows.get(depth), branch.object, node);
    if (container != null) {
      shapedColumnReader.read(branch.object, node, pathToRows.get(depth));
      visitAll(branch, container, depth + 1, onRow);
    }
  }

  /**
   * Returns the member of an object that leads on to the rows, or null if there is none. A second
   * such member, or a dotted key into the path, is refused: its rows would reach views unfiltered,
   * as part of the envelope.
   */
  private static @Nullable Datum onlyMemberLeadingTo(PathNode next, Datum object, PathNode node) {
    List<Datum> found = new ArrayList<>(1);
    object.forEachMember(
        (names, value) -> {
          if (names.stream()
              .anyMatch(name -> node.childrenMatching(PathNode.firstNameOf(name)).contains(next))) {
            if (!found.isEmpty() || !next.equals(node.findByAnyName(names))) {
              throw new BadRecordException(
                  BadRecordException.Reason.AMBIGUOUS_KEY,
                  "more than one key, or a dotted one, leads into `" + next.path() + "`");
            }
            found.add(value);
          }
        });
    return found.isEmpty() ? null : found.get(0);
  }
}
