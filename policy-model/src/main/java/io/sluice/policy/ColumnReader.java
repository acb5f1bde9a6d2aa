package io.sluice.policy;

import static java.util.Objects.requireNonNull;

import io.sluice.column.Column;
import io.sluice.column.ColumnType;
import io.sluice.format.Format;
import io.sluice.row.PathTree;
import io.sluice.yaml.Fields;
import io.sluice.yaml.Node;
import io.sluice.yaml.Problems;
import java.util.Optional;

/** Reads the columns of one table into its paths and its tags. */
record ColumnReader(Format format, PathTree paths, Tags tags, Problems problems) {
  void read(Node.Entry column) {
    Optional<Node.Scalar> written;
    if (column.value() instanceof Node.Mapping) {
      Fields fields = Fields.of(column, "column", problems, "type", "tags");
      // The schema's type stands unless another is given.
      written =
          (format.schema().isPresent() && paths.columns().containsKey(column.name())
                  ? fields
                  : fields.require("type"))
              .scalar("type");
      fields.names("tags").forEach(tag -> tags.add(tag, column.name()));
    } else {
      written = Fields.scalar(column.value(), "the type of `" + column.name() + "`", problems);
    }
    Optional<ColumnType> type =
        written
            .flatMap(this::type)
            .or(() -> Optional.ofNullable(paths.columns().get(column.name())).map(Column::type));
    if (format.schema().filter(schema -> !schema.mayHold(column.name())).isPresent()) {
      problems.unknown(
          column.key(),
          "the schema has no field `" + column.name() + "`",
          paths.columns().keySet());
      return;
    }
    try {
      paths.declare(new Column(column.name(), type.orElse(ColumnType.STRING)));
    } catch (IllegalArgumentException e) {
      problems.error(column.key().span(), requireNonNull(e.getMessage()));
    }
  }

  private Optional<ColumnType> type(Node.Scalar name) {
    Optional<ColumnType> type = ColumnType.named(name.text());
    if (type.isEmpty()) {
      problems.unknown(name, "there is no type `" + name.text() + "`", ColumnType.NAMES);
    }
    return type;
  }
}
