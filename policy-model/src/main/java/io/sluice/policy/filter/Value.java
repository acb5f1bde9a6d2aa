package io.sluice.policy.filter;

import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.Ordinals;
import java.math.BigInteger;
import java.util.List;
import java.util.stream.Stream;

/**
 * A node of a filter's typed tree that gives a value for a row, and is an operand of a {@link
 * Condition}.
 *
 * <p>The result may also be NULL, or <em>unreadable</em>: present in the record, but not readable
 * as its column's type. A {@link Call} on a NULL or unreadable argument is itself NULL or
 * unreadable.
 */
public sealed interface Value {
  ColumnType type();

  /** Returns the columns that this value reads, with repeats. */
  Stream<Column> columns();

  /** A constant. */
  sealed interface Literal extends Value {
    /** Orders constants of one type as filters do. */
    static int compare(Literal left, Literal right) {
      return left instanceof OrdinalLiteral number
          ? number.ordinal().compareTo(((OrdinalLiteral) right).ordinal())
          : compareAsUtf8(((StringLiteral) left).text(), ((StringLiteral) right).text());
    }

    Cell cell();

    /** Returns the least constant above this one. It may lie just past the end of the type. */
    Literal next();

    /**
     * UTF-8 sorts as code points do. UTF-16 does too, except that a surrogate pair belongs above
     * all other characters.
     */
    private static int compareAsUtf8(String left, String right) {
      for (int at = 0; at < left.length() && at < right.length(); at++) {
        if (left.charAt(at) != right.charAt(at)) {
          return Integer.compare(left.codePointAt(at), right.codePointAt(at));
        }
      }
      return left.length() - right.length();
    }

    @Override
    default Stream<Column> columns() {
      return Stream.empty();
    }
  }

  /** A string constant. */
  record StringLiteral(String text) implements Literal {
    @Override
    public ColumnType type() {
      return ColumnType.STRING;
    }

    @Override
    public Cell cell() {
      return Cell.of(text);
    }

    @Override
    public Literal next() {
      return new StringLiteral(text + "\0");
    }
  }

  /** A constant of any type but string, held as its rank within the type (see {@link Ordinals}). */
  record OrdinalLiteral(ColumnType type, BigInteger ordinal) implements Literal {
    @Override
    public Cell cell() {
      return Ordinals.toCell(type, ordinal);
    }

    @Override
    public Literal next() {
      return new OrdinalLiteral(type, ordinal.add(BigInteger.ONE));
    }
  }

  /** A value that an array column gives. */
  sealed interface FromArray extends Value {
    Column array();

    @Override
    default ColumnType type() {
      return array().type();
    }

    @Override
    default Stream<Column> columns() {
      return Stream.of(array());
    }
  }

  /**
   * One element of an array, counted from 1 or backwards from -1. It is NULL if the array has no
   * such element.
   */
  record ArrayElement(Column array, int index) implements FromArray {}

  /** The element that the body of a {@link Condition.Quantifier} is testing. */
  record LambdaVariable(Column array) implements FromArray {}

  /** The number of elements in an array. */
  record ArrayLength(Column array) implements FromArray {
    @Override
    public ColumnType type() {
      return ColumnType.INTEGER;
    }
  }

  /** The value of a column that is not an array. */
  record ColumnReference(Column column) implements Value {
    public ColumnReference {
      TypeRules.requireWellTyped(!column.isArray());
    }

    @Override
    public ColumnType type() {
      return column.type();
    }

    @Override
    public Stream<Column> columns() {
      return Stream.of(column);
    }
  }

  /**
   * The functions of one value of the row. Some take constants too. Those named {@code AS_} are
   * conversions that the parser inserts.
   */
  enum Operation {
    LOWER(ColumnType.STRING),
    UPPER(ColumnType.STRING),
    LENGTH(ColumnType.INTEGER),
    PATH(ColumnType.STRING),
    DOMAIN(ColumnType.STRING),
    /** {@code extractURLParameter}. Its constant is the parameter's name. */
    URL_PARAMETER(ColumnType.STRING),
    /** {@code splitByChar(c, text)[n]}. Its constants are the separator and the subscript. */
    SPLIT_PART(ColumnType.STRING),
    XX_HASH_64(ColumnType.INTEGER),
    /** {@code intDiv}, which rounds towards zero. Its constant is the positive divisor. */
    QUOTIENT(ColumnType.INTEGER),
    /** {@code %}, which keeps the sign of the dividend. Its constant is the positive divisor. */
    REMAINDER(ColumnType.INTEGER),
    AS_ADDRESS(ColumnType.IP),
    AS_DOUBLE(ColumnType.DOUBLE),
    AS_DECIMAL(ColumnType.DECIMAL);

    private final ColumnType resultType;

    Operation(ColumnType resultType) {
      this.resultType = resultType;
    }

    private boolean acceptsArgument(ColumnType type) {
      return switch (this) {
        case AS_DOUBLE ->
            TypeRules.storageType(type) == ColumnType.INTEGER || type == ColumnType.DECIMAL;
        case AS_DECIMAL -> TypeRules.storageType(type) == ColumnType.INTEGER;
        case QUOTIENT, REMAINDER -> type == ColumnType.INTEGER;
        default -> type == ColumnType.STRING;
      };
    }
  }

  /** A function of one value of the row, and of the constants that its operation takes. */
  record Call(Operation operation, Value argument, List<Literal> constants) implements Value {
    public Call {
      TypeRules.requireWellTyped(operation.acceptsArgument(argument.type()));
    }

    public Call(Operation operation, Value argument, Literal... constants) {
      this(operation, argument, List.of(constants));
    }

    public String textConstant(int index) {
      return ((StringLiteral) constants.get(index)).text();
    }

    public long integerConstant(int index) {
      return ((OrdinalLiteral) constants.get(index)).ordinal().longValueExact();
    }

    @Override
    public ColumnType type() {
      return operation.resultType;
    }

    @Override
    public Stream<Column> columns() {
      return argument.columns();
    }
  }

  /** The first choice that is not NULL, even if that choice is unreadable. */
  record Coalesce(ColumnType type, List<Value> choices) implements Value {
    public Coalesce {
      TypeRules.requireWellTyped(
          choices.stream()
              .allMatch(
                  choice -> TypeRules.storageType(choice.type()) == TypeRules.storageType(type)));
    }

    @Override
    public Stream<Column> columns() {
      return choices.stream().flatMap(Value::columns);
    }
  }

  /**
   * A condition that is used as a boolean value. Unknown becomes NULL, or unreadable if any column
   * that the condition reads is unreadable.
   */
  record ConditionResult(Condition condition) implements Value {
    @Override
    public ColumnType type() {
      return ColumnType.BOOLEAN;
    }

    @Override
    public Stream<Column> columns() {
      return condition.columns();
    }
  }
}
