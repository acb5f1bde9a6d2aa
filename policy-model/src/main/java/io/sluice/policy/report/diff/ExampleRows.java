package io.sluice.policy.report.diff;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.sluice.policy.filter.Condition;
import io.sluice.policy.filter.Value;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.Ordinals;
import io.sluice.schemas.value.row.TableStructure;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Turns the SAT solver's last solution into JSON rows, which {@link GainedRowSearch} then tries on
 * the real engine.
 *
 * <p>It collects a few candidate values for each column, and proposes their combinations. The first
 * row takes its values from the solution, so it fits the comparisons of columns with constants. The
 * other rows guess at tests that the solver does not understand: for {@code path LIKE '%admin%'}
 * they try "admin". A wrong guess does no harm, as the engine rejects it.
 */
final class ExampleRows {
  private static final int MAX_ROWS = 300;

  private static final int MAX_ARRAY_LENGTH = 100;

  private final ConditionEncoder encoder;
  private final Map<String, Set<JsonNode>> candidatesByColumn = new LinkedHashMap<>();

  /** The elements that have been suggested so far for each array column. */
  private final Map<Column, List<JsonNode>> elementsByArray = new HashMap<>();

  private ExampleRows(ConditionEncoder encoder) {
    this.encoder = encoder;
  }

  static Stream<ObjectNode> candidateRows(ConditionEncoder encoder) {
    ExampleRows examples = new ExampleRows(encoder);
    examples.collectCandidates();
    return IntStream.range(0, examples.rowCount()).mapToObj(examples::buildRow);
  }

  /**
   * Returns the record that holds a row. That is a copy of the row unless the table's records are
   * batches. With {@code rows: events}, the row <code>{"events.n":1}</code> becomes <code>
   * {"events":[{"n":1}]}</code>.
   */
  static ObjectNode wrapInRecord(ObjectNode row, TableStructure structure) {
    ObjectNode record = JsonNodeFactory.instance.objectNode();
    row.forEachEntry(
        (path, value) -> {
          ObjectNode parent = record;
          String rest = path;
          for (String name : structure.rowsPath().orElse(List.of())) {
            if (!rest.startsWith(name + ".")) {
              break;
            }
            parent = batchElementOf(parent, name);
            rest = rest.substring(name.length() + 1);
          }
          parent.set(rest, value.deepCopy());
        });
    // The batch needs a row even if no column lies within it.
    ObjectNode parent = record;
    for (String name : structure.rowsPath().orElse(List.of())) {
      parent = batchElementOf(parent, name);
    }
    return record;
  }

  /** Returns the one object in the array under this name, and creates both if they are missing. */
  private static ObjectNode batchElementOf(ObjectNode parent, String name) {
    return parent.path(name).path(0) instanceof ObjectNode known
        ? known
        : parent.putArray(name).addObject();
  }

  private void collectCandidates() {
    addSolvedColumnValues();
    addSpellingsForRetypedColumns();
    encoder.symbolicValues.forEach((key, symbolic) -> suggestInputsOf(key.expression(), symbolic));
    encoder.opaqueConditions.forEach((key, truth) -> suggestForOpaqueTest(key.expression(), truth));
  }

  private void addSolvedColumnValues() {
    encoder.symbolicValues.forEach(
        (key, symbolic) -> {
          if (key.expression() instanceof Value.ColumnReference field) {
            candidatesOf(field.column()).add(symbolic.exampleValue());
          }
        });
  }

  /**
   * A column whose type changed has a symbolic value for each type. The types differ in the
   * spellings that they accept, so this adds variants such as "07" and "7.5" for 7.
   */
  private void addSpellingsForRetypedColumns() {
    candidatesByColumn.forEach(
        (column, candidates) -> {
          if (candidates.size() > 1 || symbolicValueCount(column) > 1) {
            for (JsonNode candidate : List.copyOf(candidates)) {
              String text = candidate.asText();
              Stream.of("0" + text, text + ".5", text + ":1", "-", "x")
                  .map(TextNode::valueOf)
                  .forEach(candidates::add);
            }
          }
        });
  }

  private long symbolicValueCount(String column) {
    return encoder.symbolicValues.keySet().stream()
        .filter(
            key ->
                key.expression() instanceof Value.ColumnReference field
                    && field.column().name().equals(column))
        .count();
  }

  /**
   * Suggests column values that may give an expression the result that the solver chose. If the
   * length of a column must be 3, for example, it suggests "xxx".
   */
  private void suggestInputsOf(Value expression, SymbolicValue symbolic) {
    if (expression instanceof Value.ColumnReference) {
      return;
    }
    suggestInputsFor(expression, symbolic.exampleValue());
  }

  private void suggestInputsFor(Value expression, JsonNode wanted) {
    if (expression instanceof Value.ArrayLength length) {
      suggestArray(length.array(), wanted.asLong(), NullNode.instance);
    } else if (expression instanceof Value.ArrayElement element) {
      suggestArray(element.array(), Math.abs((long) element.index()), wanted);
    } else if (expression instanceof Value.Call call
        && (wanted.isTextual() || wanted.isIntegralNumber())) {
      ExampleArguments.toGive(call, wanted, this::suggestInputsFor);
    } else {
      suggest(expression.columns(), wanted);
    }
  }

  private void suggestForOpaqueTest(Condition test, ConditionEncoder.TruthLiterals truth) {
    if (test instanceof Condition.Quantifier quantifier) {
      suggestElements(quantifier);
      return;
    }
    Stream<String> guesses =
        encoder.formula.isTrueInModel(truth.isTrue()) ? textsLikelyToMatch(test) : Stream.empty();
    Stream.concat(guesses, Stream.of("0", "1"))
        .forEach(guess -> suggest(test.columns(), TextNode.valueOf(guess)));
  }

  /** Suggests an array that holds {@code length} copies of one element. */
  private void suggestArray(Column array, long length, JsonNode element) {
    List<JsonNode> elements = Collections.nCopies(clamp(length, MAX_ARRAY_LENGTH), element);
    suggest(Stream.of(array), JsonNodeFactory.instance.arrayNode().addAll(elements));
  }

  static int clamp(long length, int max) {
    return (int) Math.max(0, Math.min(length, max));
  }

  /**
   * Suggests arrays for a test on elements. For "some element is 1 or 2" they are {@code [1]},
   * {@code [2]}, {@code [1, 2, null]}, {@code []} and {@code [null]}. The longest also has the
   * values from earlier tests on the same array.
   */
  private void suggestElements(Condition.Quantifier test) {
    List<JsonNode> all = elementsByArray.computeIfAbsent(test.array(), unused -> new ArrayList<>());
    if (all.size() > MAX_ROWS) {
      return;
    }
    Condition.leafConditions(test.body())
        .flatMap(ExampleRows::boundaryValues)
        .limit(MAX_ARRAY_LENGTH)
        .forEach(
            value -> {
              suggestArray(test.array(), 1, value);
              all.add(value);
            });
    suggest(Stream.of(test.array()), JsonNodeFactory.instance.arrayNode().addAll(all).addNull());
    suggestArray(test.array(), 0, NullNode.instance);
    suggestArray(test.array(), 1, NullNode.instance);
  }

  /** Returns values that just pass a test: its choices, the ends of its range, or a short match. */
  private static Stream<JsonNode> boundaryValues(Condition test) {
    return Stream.concat(constantsOf(test).map(ExampleRows::textOf), textsLikelyToMatch(test))
        .map(TextNode::valueOf);
  }

  private static Stream<Value.Literal> constantsOf(Condition test) {
    if (test instanceof Condition.OneOf oneOf) {
      return oneOf.choices().stream().limit(MAX_ARRAY_LENGTH);
    } else if (test instanceof Condition.InAnyRange within) {
      return within.ranges().bounds().stream().limit(1);
    } else if (test instanceof Condition.InRange range) {
      return Stream.of(range.min(), range.max())
          .map(end -> new Value.OrdinalLiteral(range.value().type(), end));
    }
    return Stream.empty();
  }

  private static String textOf(Value.Literal constant) {
    return constant instanceof Value.OrdinalLiteral number
        ? Ordinals.format(number.type(), number.ordinal())
        : constant.cell().text();
  }

  private static Stream<String> textsLikelyToMatch(Condition test) {
    if (test instanceof Condition.Like like) {
      return Stream.of(like.pattern().shortestMatch());
    } else if (test instanceof Condition.StartsOrEndsWith affix
        && affix.right() instanceof Value.StringLiteral text) {
      return Stream.of(text.text());
    } else if (test instanceof Condition.RegexMatch match) {
      // Each alternative is stripped of its operators: "^/api|admin.*" gives "/api" and "admin".
      return Stream.of(match.regex().split("\\|", -1))
          .map(branch -> branch.replaceAll("\\(\\?\\w+\\)|\\.[*?]|[\\\\^$()*+?]", ""));
    }
    return Stream.empty();
  }

  /**
   * Adds a candidate to each of the columns. A text is also appended to the column's first
   * candidate, since the two together may pass both a test of the prefix and a test of the rest.
   */
  private void suggest(Stream<Column> columns, JsonNode value) {
    columns.forEach(
        column -> {
          Set<JsonNode> values = candidatesOf(column);
          JsonNode first = values.isEmpty() ? value : values.iterator().next();
          values.add(value);
          if (first.isTextual() && value.isTextual()) {
            values.add(TextNode.valueOf(first.asText() + value.asText()));
          }
        });
  }

  private Set<JsonNode> candidatesOf(Column column) {
    return candidatesByColumn.computeIfAbsent(column.name(), unused -> new LinkedHashSet<>());
  }

  private int rowCount() {
    return candidatesByColumn.values().stream()
        .mapToInt(Set::size)
        .reduce(1, (product, size) -> Math.min(MAX_ROWS, product * size));
  }

  /**
   * Builds one combination. The number is read as digits, each of which picks a column's candidate.
   */
  private ObjectNode buildRow(int number) {
    ObjectNode row = JsonNodeFactory.instance.objectNode();
    int rest = number;
    for (Map.Entry<String, Set<JsonNode>> column : candidatesByColumn.entrySet()) {
      List<JsonNode> values = List.copyOf(column.getValue());
      row.set(column.getKey(), values.get(rest % values.size()));
      rest /= values.size();
    }
    return row;
  }
}
