package io.sluice.avro;

import static java.util.Objects.requireNonNull;

import io.sluice.path.Actions;
import io.sluice.path.Projection;
import io.sluice.row.Layout;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/** Decides what one projection does with each part of a writer's schema. */
final class Planner {
  private final Actions actions;
  private final boolean keepUndeclared;
  private final Map<Bound, RecordShape> records = new HashMap<>();

  Planner(Layout layout, Projection projection) {
    actions = new Actions(layout, projection);
    keepUndeclared = actions.at(layout.paths().root(), Actions.UNNAMED) == Actions.COPY;
  }

  RecordShape planRecord(Bound record) {
    RecordShape shape = records.get(record);
    if (shape == null) {
      shape = new RecordShape(record);
      records.put(record, shape);
      for (int i = 0; i < record.children.length; i++) {
        shape.set(i, planField(record, record.members.get(i), record.children[i]));
      }
    }
    return shape;
  }

  private @Nullable Shape planField(Bound record, Bound.Member member, Bound value) {
    boolean hiddenAsUnnamed =
        value.node == null
            && record.node != null
            && actions.at(record.node, Actions.UNNAMED) != Actions.COPY;
    boolean hiddenByAlias = !member.alsoAt().stream().allMatch(actions::isWhollyClear);
    if (hiddenAsUnnamed || hiddenByAlias || !(member.declared() || keepUndeclared)) {
      return null;
    }
    if (value.node != null && actions.at(value.node, Actions.SCALAR) == Actions.MASK) {
      return new ScalarShape(value, actions.mask(Actions.slot(value.node, Actions.SCALAR)));
    }
    return plan(value);
  }

  /** Null if nothing of the value may be shown. */
  private @Nullable Shape plan(Bound value) {
    if (value.node != null && actions.at(value.node, kind(value.type)) == Actions.DROP) {
      return null;
    }
    return switch (value.type) {
      case RECORD -> planRecord(value);
      case UNION -> planUnion(value);
      case ARRAY -> {
        Shape element = plan(value.children[0]);
        yield element == null ? null : new ArrayShape(value, element);
      }
      case MAP ->
          new MapShape(
              value,
              requireNonNull(plan(value.children[0])),
              actions,
              value.isDeclaredMap || keepUndeclared);
      default -> new ScalarShape(value, null);
    };
  }

  private @Nullable Shape planUnion(Bound union) {
    List<@Nullable Shape> branches = new ArrayList<>();
    for (Bound branch : union.children) {
      branches.add(plan(branch));
    }
    boolean onlyNullIsLeft =
        branches.contains(null)
            && branches.stream()
                .allMatch(branch -> branch == null || branch.source.type == Schema.Type.NULL);
    return onlyNullIsLeft ? null : new UnionShape(union, branches);
  }

  private static int kind(Schema.Type type) {
    return switch (type) {
      case RECORD, ARRAY, MAP, UNION, NULL -> Actions.PARENT;
      case STRING, BYTES, FIXED -> Actions.STRING;
      default -> Actions.SCALAR;
    };
  }
}
