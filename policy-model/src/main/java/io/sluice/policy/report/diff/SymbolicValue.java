package io.sluice.policy.report.diff;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.sluice.policy.filter.Value;
import io.sluice.policy.filter.ValueRanges;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.CellDecoder;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.Ordinals;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * The unknown value of one column or expression, as variables of a {@link SatFormula}. {@link
 * ConditionEncoder} makes one for each value that a filter tests. Methods such as {@link #atLeast}
 * return a literal that is true exactly if the value passes that test.
 *
 * <p>The type's range is cut at each constant with which the value is compared, and one variable
 * for each cut says "the value is at least this". For example, {@code n > 5 AND n < 10} cuts the
 * integers at 6 and at 10, and means "at least 6, and not at least 10". Every range between two
 * cuts holds a real value, so {@link #exampleValue} can pick a value for any model.
 */
final class SymbolicValue {

  final ColumnType type;

  /** The literal for "the value is NULL", before the table's {@code null_values} apply. */
  final int isNull;

  /** The literal for "the value cannot be read as its type", before {@code null_values} apply. */
  final int isUnreadable;

  private final SatFormula formula;
  private final NavigableMap<Value.Literal, Integer> atLeastVariables =
      new TreeMap<>(Value.Literal::compare);
  private final Map<String, Integer> spellingVariables = new TreeMap<>();
  private final Map<ValueRanges, Integer> listVariables = new LinkedHashMap<>();

  SymbolicValue(ColumnType type, SatFormula formula) {
    this.type = type;
    this.formula = formula;
    isNull = formula.newVariable();
    isUnreadable = formula.newVariable();
    formula.addClause(-isNull, -isUnreadable);
  }

  int atLeast(Value.Literal bound) {
    if (Value.Literal.compare(bound, minValue()) <= 0) {
      return SatFormula.TRUE;
    } else if (bound instanceof Value.OrdinalLiteral number
        && number.ordinal().compareTo(Ordinals.max(type)) > 0) {
      return SatFormula.FALSE;
    }
    Integer known = atLeastVariables.get(bound);
    if (known != null) {
      return known;
    }
    int cut = formula.newVariable();
    // A value that is at least 10 is also at least 6, so each cut implies the one below it.
    Map.Entry<Value.Literal, Integer> below = atLeastVariables.lowerEntry(bound);
    if (below != null) {
      formula.addClause(-cut, below.getValue());
    }
    Map.Entry<Value.Literal, Integer> above = atLeastVariables.higherEntry(bound);
    if (above != null) {
      formula.addClause(-above.getValue(), cut);
    }
    atLeastVariables.put(bound, cut);
    return cut;
  }

  int above(Value.Literal bound) {
    return atLeast(bound.next());
  }

  int between(Value.Literal min, Value.Literal max) {
    return formula.and(atLeast(min), -above(max));
  }

  /**
   * Returns a literal for "the value is in this list". It means nothing until {@link #defineLists}.
   */
  int isIn(ValueRanges list) {
    return listVariables.computeIfAbsent(list, unused -> formula.newVariable());
  }

  /**
   * Gives the literals of {@link #isIn} their meaning. Call it once, after every other test of this
   * value.
   *
   * <p>A cut at each of 200,000 bounds would be too much for the solver, and is not needed. Values
   * that lie between the same two cuts, and are in the same lists, pass the same tests. So one
   * range stands for each such class, and the value must lie in one of those. If a list has gained
   * one entry, that leaves three: in neither list, in both, and in the new one alone.
   */
  void defineLists() {
    if (listVariables.isEmpty()) {
      return;
    }
    List<Integer> variables = List.copyOf(listVariables.values());
    IntStream.Builder inAnyClass = IntStream.builder();
    for (ValueClass values :
        ValueClass.findAll(
            minValue(),
            List.copyOf(atLeastVariables.keySet()),
            List.copyOf(listVariables.keySet()))) {
      int inClass =
          formula.and(
              atLeast(values.from()),
              values.limit() == null ? SatFormula.TRUE : -atLeast(values.limit()));
      inAnyClass.add(inClass);
      for (int list = 0; list < variables.size(); list++) {
        formula.addClause(
            -inClass, values.lists().get(list) ? variables.get(list) : -variables.get(list));
      }
    }
    formula.addClause(inAnyClass.build().toArray());
  }

  int equalTo(Value.Literal constant) {
    return between(constant, constant);
  }

  /**
   * The strings with a prefix form a range: those that start with "ab" are at least "ab" and below
   * "ac". The end of the range is the prefix with its last code point raised by one.
   */
  int startsWith(String prefix) {
    int[] end = prefix.codePoints().toArray();
    int length = end.length;
    // The highest code point cannot be raised, so the one before it is.
    while (length > 0 && end[length - 1] == Character.MAX_CODE_POINT) {
      length--;
    }
    int from = atLeast(new Value.StringLiteral(prefix));
    if (length == 0) {
      return from;
    }
    // Surrogates are not characters, and are skipped.
    end[length - 1] =
        end[length - 1] == Character.MIN_SURROGATE - 1
            ? Character.MAX_SURROGATE + 1
            : end[length - 1] + 1;
    return formula.and(from, -atLeast(new Value.StringLiteral(new String(end, 0, length))));
  }

  /**
   * Returns the literal for "the record holds exactly this string", which is what {@code
   * null_values} tests. That says more than equality does: "1.0" and "1.00" are two spellings of
   * one double.
   */
  int isSpeltAs(String text) {
    Integer known = spellingVariables.get(text);
    if (known != null) {
      return known;
    }
    int sameValue = equalsValueOf(text);
    // In any type but string a value has several spellings, so a free variable picks this one.
    int spelt =
        type == ColumnType.STRING ? sameValue : formula.and(sameValue, formula.newVariable());
    // A value has only one spelling at a time.
    spellingVariables.values().forEach(other -> formula.addClause(-spelt, -other));
    spellingVariables.put(text, spelt);
    return spelt;
  }

  /**
   * Returns the variables that say whether the value is NULL, is unreadable, or lies in a range.
   */
  IntStream variables() {
    return IntStream.concat(
        IntStream.of(isNull, isUnreadable),
        atLeastVariables.values().stream().mapToInt(Integer::intValue));
  }

  /**
   * Returns a JSON value that fits the solver's last model. An empty array stands for unreadable.
   */
  JsonNode exampleValue() {
    for (Map.Entry<String, Integer> spelling : spellingVariables.entrySet()) {
      if (formula.isTrueInModel(spelling.getValue())) {
        return TextNode.valueOf(spelling.getKey());
      }
    }
    if (formula.isTrueInModel(isNull)) {
      return NullNode.getInstance();
    } else if (formula.isTrueInModel(isUnreadable)) {
      return JsonNodeFactory.instance.arrayNode();
    }
    Value.Literal from = minValue();
    for (Map.Entry<Value.Literal, Integer> cut : atLeastVariables.entrySet()) {
      if (!formula.isTrueInModel(cut.getValue())) {
        return ExampleValues.pickInRange(from, cut.getKey(), spellingVariables.keySet());
      }
      from = cut.getKey();
    }
    return ExampleValues.pickInRange(from, null, spellingVariables.keySet());
  }

  /** Returns the literal for "the value is what this text is read as", even NULL or unreadable. */
  private int equalsValueOf(String text) {
    Cell parsed = CellDecoder.parse(type, text);
    if (parsed.state == Cell.NULL) {
      return isNull;
    } else if (parsed.state == Cell.UNREADABLE) {
      return isUnreadable;
    }
    Value.Literal constant =
        type == ColumnType.STRING
            ? new Value.StringLiteral(text)
            : new Value.OrdinalLiteral(type, Ordinals.of(type, parsed));
    return formula.and(-isNull, -isUnreadable, equalTo(constant));
  }

  private Value.Literal minValue() {
    return type == ColumnType.STRING
        ? new Value.StringLiteral("")
        : new Value.OrdinalLiteral(type, Ordinals.min(type));
  }
}
