package io.sluice.explain;

import static java.util.stream.Collectors.joining;

import io.sluice.column.Column;
import io.sluice.column.ColumnType;
import io.sluice.format.RecordSchema;
import io.sluice.infer.Sample;
import io.sluice.yaml.JsonText;
import io.sluice.yaml.Problem;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Writes a first policy file for a sample of a log. */
public final class StarterPolicy {

  private StarterPolicy() {}

  /** A sample's schema goes into the file where it can, so that the file stands alone. */
  public static String write(
      String table, Sample sample, Optional<RecordSchema> schema, Optional<String> schemaFile) {
    StringBuilder out = new StringBuilder("tables:\n  " + JsonText.name(table) + ":\n");
    schema.ifPresent(
        known -> out.append(known.declaration(schemaFile.map(JsonText::quote)).indent(4)));
    Map<String, ColumnType> given =
        schema.stream()
            .flatMap(known -> known.columns().stream())
            .collect(Collectors.toMap(Column::name, Column::type));
    List<Sample.Guess> columns =
        sample.columns().stream()
            .filter(
                guess ->
                    schema.isEmpty()
                        || guess.warning().isPresent()
                        || refines(given.get(guess.name()), guess.type()))
            .toList();
    out.append(columns.isEmpty() ? "    columns: {}\n" : "    columns:\n");
    for (Sample.Guess column : columns) {
      out.append("      ").append(JsonText.name(column.name())).append(": ").append(column.type());
      String notes =
          Stream.concat(
                  column.warning().stream(),
                  column.inArray()
                      ? Stream.of("in an array, so no filter can test it")
                      : Stream.empty())
              .collect(joining("; "));
      out.append(notes.isEmpty() ? "" : "    # " + Problem.printable(notes)).append('\n');
    }
    if (!sample.nullValues().isEmpty()) {
      out.append(
          sample.nullValues().stream()
              .map(JsonText::quote)
              .collect(joining(", ", "    null_values: [", "]\n")));
    }
    String sensitive =
        columns.stream()
            .filter(column -> column.warning().isPresent())
            .map(column -> JsonText.name(column.name()))
            .collect(joining(", "));
    if (!sensitive.isEmpty()) {
      out.append("    # column_policies:\n    #   sensitive: {blocked_columns: [")
          .append(sensitive)
          .append("], roles: [team]}\n");
    }
    return out
        + """

        # Nobody can read the table until a role and an account are added:
        # roles:
        #   team:
        #     grants: [{scope: %s, permissions: [select_sql]}]
        # accounts:
        #   team: {roles: [team]}
        """
            .formatted(JsonText.name(table));
  }

  private static boolean refines(@Nullable ColumnType given, String guess) {
    return (given == ColumnType.STRING && !guess.equals("string") && !guess.equals("json"))
        || (given == ColumnType.INTEGER && guess.equals("datetime"));
  }
}
