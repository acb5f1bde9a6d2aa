package io.sluice.policy.report.diff;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.sluice.policy.definition.Table;
import io.sluice.policy.engine.ConditionProbe;
import io.sluice.policy.filter.NullSensitivity;
import io.sluice.policy.view.View;
import io.sluice.schemas.format.builtin.Formats;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.PathNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Looks for a row that one view admits and another does not. {@link ViewComparer} calls it in both
 * directions, to find the rows that a change gains and loses.
 *
 * <p>A SAT solver is asked for a solution of "the first filter is true, and the second is not". If
 * there is none, it is proven that no such row exists. Otherwise rows are built from the solution
 * and run through the real engine, because the formula is not exact for tests such as regular
 * expressions. For {@code status >= 400} against {@code status >= 500}, the search finds <code>
 * {"status":400}</code>.
 */
final class GainedRowSearch {
  /** How many of the solver's solutions to try before giving up on finding an example. */
  private static final int MAX_ATTEMPTS = 12;

  private GainedRowSearch() {}

  /**
   * What the search found.
   *
   * @param rowMayExist false only if it is proven that there is no such row
   * @param example a row that the real engine has confirmed
   */
  record SearchResult(boolean rowMayExist, Optional<ObjectNode> example) {
    static final SearchResult PROVEN_NONE = new SearchResult(false, Optional.empty());
    static final SearchResult UNDECIDED = new SearchResult(true, Optional.empty());
  }

  /**
   * Looks for a row that {@code admitting} admits and {@code rejecting} does not. An empty view
   * means no access, and admits no row.
   */
  static SearchResult find(Optional<View> admitting, Optional<View> rejecting) {
    if (admitting.isPresent()
        && rejecting.isPresent()
        && disagreeOnAColumn(admitting.get(), rejecting.get())) {
      return SearchResult.UNDECIDED;
    } else if (admitting.isEmpty()
        || (rejecting.isPresent() && haveSameFilter(admitting.get(), rejecting.get()))) {
      return SearchResult.PROVEN_NONE;
    }
    ConditionEncoder encoder =
        new ConditionEncoder(
            Stream.concat(admitting.stream(), rejecting.stream()).map(View::condition));
    int[] goals = {encodeAdmits(admitting, encoder), -encodeAdmits(rejecting, encoder)};
    encoder.finish();
    SatFormula.SolverResult answer = encoder.formula.solve(goals);
    if (answer == SatFormula.SolverResult.UNSATISFIABLE) {
      return SearchResult.PROVEN_NONE;
    }
    UnaryOperator<ObjectNode> asRecord =
        row -> ExampleRows.wrapInRecord(row, admitting.get().table().structure());
    Predicate<ObjectNode> tellsApart =
        admitsByEngine(admitting.get())
            .and(rejecting.map(GainedRowSearch::admitsByEngine).orElse(row -> false).negate());
    Predicate<ObjectNode> isConfirmed = row -> tellsApart.test(asRecord.apply(row));
    for (int attempt = 0;
        attempt < MAX_ATTEMPTS && answer == SatFormula.SolverResult.SATISFIABLE;
        attempt++) {
      Optional<ObjectNode> example =
          ExampleRows.candidateRows(encoder).filter(isConfirmed).findFirst();
      if (example.isPresent()) {
        return new SearchResult(
            true, Optional.of(asRecord.apply(minimise(example.get(), isConfirmed))));
      }
      excludeLastSolution(encoder);
      answer = encoder.formula.solve(goals);
    }
    return SearchResult.UNDECIDED;
  }

  /**
   * Whether both filters read a column for which one record can give them different values. The
   * formula gives each column one value, so it would prove nothing.
   */
  private static boolean disagreeOnAColumn(View one, View other) {
    Set<String> readByOther = other.condition().columns().map(Column::name).collect(toSet());
    Set<String> nullSensitive =
        Stream.of(one, other)
            .flatMap(view -> NullSensitivity.columnsOf(view.condition()))
            .map(Column::name)
            .collect(toSet());
    return one.condition()
        .columns()
        .map(Column::name)
        .distinct()
        .filter(readByOther::contains)
        .anyMatch(
            column ->
                !valueSignature(column, one.table()).equals(valueSignature(column, other.table()))
                    || (nullSensitive.contains(column)
                        && !nullSignature(column, one.table())
                            .equals(nullSignature(column, other.table()))));
  }

  /**
   * Returns a key that is equal for two tables if they find the same value for the column. It
   * changes with the schema's default or enum, if a parent becomes {@code pairs} or {@code
   * json_text}, and if {@code ID} is declared beside {@code id}.
   */
  private static List<Object> valueSignature(String column, Table table) {
    PathNode node = table.paths().node(column);
    return List.of(
        requireNonNull(node.parent()).enclosingNonPlainForms(),
        node.spellings(),
        table.format().schema().map(schema -> schema.columnSignature(column)).orElse(List.of()));
  }

  /**
   * Returns a key that is equal for two tables if the column is NULL in the same records. In <code>
   * {"user":"admin"}</code>, {@code user.role} is NULL if {@code user} is a {@code string}, and
   * unreadable if it is {@code json}. And {@code repair}, once a repeated key of any column sets it
   * off, also drops the misspelt parents of other columns.
   */
  private static List<Object> nullSignature(String column, Table table) {
    List<Object> signature = new ArrayList<>();
    for (PathNode above = table.paths().node(column).parent();
        above != null;
        above = above.parent()) {
      signature.add(above.column() != null && above.column().type() != ColumnType.JSON);
    }
    if (column.contains(".") && table.format().repairsRecords()) {
      signature.add(table.paths().columns().keySet());
    }
    return signature;
  }

  /**
   * Adds a clause that makes the next solution differ from the last in some value or opaque test.
   */
  private static void excludeLastSolution(ConditionEncoder encoder) {
    IntStream variables =
        IntStream.concat(
            encoder.symbolicValues.values().stream().flatMapToInt(SymbolicValue::variables),
            encoder.opaqueConditions.values().stream()
                .mapToInt(ConditionEncoder.TruthLiterals::isTrue));
    encoder.formula.addClause(
        variables
            .map(variable -> encoder.formula.isTrueInModel(variable) ? -variable : variable)
            .toArray());
  }

  private static boolean haveSameFilter(View one, View other) {
    return one.condition().equals(other.condition())
        && one.table().structure().nullValues().equals(other.table().structure().nullValues());
  }

  private static int encodeAdmits(Optional<View> view, ConditionEncoder encoder) {
    if (view.isEmpty()) {
      return SatFormula.FALSE;
    }
    Set<String> nullValues = view.get().table().structure().nullValues();
    return encoder.encode(view.get().condition(), nullValues).isTrue();
  }

  private static Predicate<ObjectNode> admitsByEngine(View view) {
    ConditionProbe probe =
        new ConditionProbe(Formats.JSON, view.table().structure(), List.of(view.condition()));
    return row -> {
      try {
        return probe.evaluate(row.toString().getBytes(UTF_8)).stream()
            .anyMatch(each -> each.isTrue(0));
      } catch (BadRecordException quarantined) {
        return false;
      }
    };
  }

  /** Leaves out the fields that the example does not need. */
  private static ObjectNode minimise(ObjectNode example, Predicate<ObjectNode> isConfirmed) {
    ObjectNode smallest = example;
    for (Map.Entry<String, JsonNode> field : example.properties()) {
      ObjectNode shorter = smallest.deepCopy().without(field.getKey());
      smallest = isConfirmed.test(shorter) ? shorter : smallest;
    }
    return smallest;
  }
}
