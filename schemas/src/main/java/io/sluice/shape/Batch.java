package io.sluice.shape;

import static java.util.Objects.requireNonNull;

import io.sluice.row.BadRecord;
import io.sluice.row.Layout;
import io.sluice.row.Limits;
import io.sluice.row.PathNode;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the rows of a record, and writes the record again with only some of them. One thread's. */
public final class Batch {
  private final PathNode root;
  private final List<PathNode> path = new ArrayList<>();
  private final Filler filler;
  private final List<Branch> rows = new ArrayList<>();
  private int branches;
  private int strays;

  /**
   * A row, or an object on the way to some.
   *
   * @param holder the value that it is, or is an element of
   */
  private record Branch(@Nullable Branch parent, Datum holder, Datum object) {}

  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  private record Written(Branch branch, byte[] bytes) {}

  public Batch(Layout layout, Filler filler) {
    root = layout.paths().root();
    for (String name : layout.rows().orElseThrow()) {
      path.add((path.isEmpty() ? root : path.get(path.size() - 1)).childrenLike(name).get(0));
    }
    this.filler = filler;
  }

  /**
   * Runs the action for each row in turn, while the cells hold that row and the fields around it.
   */
  public void read(Datum record, Runnable onRow) {
    rows.clear();
    branches = 0;
    strays = 0;
    visitAll(null, record, 0, onRow);
  }

  /** How many values lay where only objects should, and so reach no view. */
  public int strays() {
    return strays;
  }

  /** The record with only these rows, of which there must be one, and no branch that has none. */
  public byte[] keep(BitSet wanted) {
    return write(wanted.stream().mapToObj(rows::get));
  }

  /**
   * For each row, the record with that row alone. They may be taken after other records are read.
   */
  public Stream<byte[]> eachAlone() {
    return List.copyOf(rows).stream().map(row -> write(Stream.of(row)));
  }

  private byte[] write(Stream<Branch> wanted) {
    List<Written> level = wanted.map(row -> new Written(row, row.object.bytes())).toList();
    for (int depth = path.size(); depth > 0; depth--) {
      level = parentsOf(level);
    }
    return level.get(0).branch.holder.holding(level.stream().map(Written::bytes).toList());
  }

  @SuppressWarnings("ReferenceEquality") // Siblings have the very same parent.
  private static List<Written> parentsOf(List<Written> children) {
    List<Written> parents = new ArrayList<>();
    for (int next = 0; next < children.size(); ) {
      Branch first = children.get(next).branch;
      List<byte[]> siblings = new ArrayList<>();
      for (; next < children.size() && children.get(next).branch.parent == first.parent; next++) {
        siblings.add(children.get(next).bytes);
      }
      Branch parent = requireNonNull(first.parent);
      parents.add(
          new Written(parent, parent.object.with(first.holder, first.holder.holding(siblings))));
    }
    return parents;
  }

  private void visitAll(@Nullable Branch parent, Datum holder, int depth, Runnable onRow) {
    if (holder.kind() == Datum.Kind.LIST) {
      holder.forEachElement(element -> visit(new Branch(parent, holder, element), depth, onRow));
    } else if (holder.kind() != Datum.Kind.NULL) {
      visit(new Branch(parent, holder, holder), depth, onRow);
    }
  }

  private void visit(Branch branch, int depth, Runnable onRow) {
    if (branch.object.kind() != Datum.Kind.OBJECT) {
      strays++;
      return;
    } else if (++branches > Limits.ROWS) {
      throw new BadRecord(BadRecord.Reason.TOO_LARGE, "more rows than the limit of " + Limits.ROWS);
    }
    PathNode node = depth == 0 ? root : path.get(depth - 1);
    if (depth == path.size()) {
      filler.read(branch.object, node, null);
      rows.add(branch);
      onRow.run();
      return;
    }
    Datum holder = memberAt(path.get(depth), branch.object, node);
    if (holder != null) {
      filler.read(branch.object, node, path.get(depth));
      visitAll(branch, holder, depth + 1, onRow);
    }
  }

  /**
   * Any other member on the same path would reach views as a part of the envelope, with no filter.
   */
  private static @Nullable Datum memberAt(PathNode next, Datum object, PathNode node) {
    List<Datum> found = new ArrayList<>(1);
    object.forEachMember(
        (names, value) -> {
          if (names.stream()
              .anyMatch(name -> node.childrenLike(name.split("\\.", 2)[0]).contains(next))) {
            if (!found.isEmpty() || !next.equals(node.find(names))) {
              throw new BadRecord(
                  BadRecord.Reason.AMBIGUOUS_KEY,
                  "more than one key, or a dotted one, leads into `" + next.path() + "`");
            }
            found.add(value);
          }
        });
    return found.isEmpty() ? null : found.get(0);
  }
}
