package io.sluice.schemas.format;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sluice.schemas.format.builtin.Formats;
import io.sluice.schemas.format.registry.RegistrySubject;
import io.sluice.schemas.format.registry.SchemaRegistry;
import io.sluice.schemas.format.shape.BatchSplitter;
import io.sluice.schemas.format.shape.ShapedColumnReader;
import io.sluice.schemas.format.shape.TextProjector;
import io.sluice.schemas.hiding.mask.HashKey;
import io.sluice.schemas.hiding.mask.Masker;
import io.sluice.schemas.hiding.path.FieldStates;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.Ordinals;
import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.Row;
import io.sluice.schemas.value.row.TableStructure;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

/** Reads a table's records as the engine would if filters read every column. */
final class TestReader {
  static final String SOURCE_TOPIC = "source";
  static final String VIEW_TOPIC = "view";

  private final TableStructure structure;
  private final Row row;
  private final RowReader reader;
  private final ShapedColumnReader shapedColumns;

  TestReader(TestTable table, SchemaRegistry registry) {
    structure = table.structure();
    row =
        new Row(
            structure,
            structure.paths().columns().values().stream()
                .filter(column -> column.type() != ColumnType.JSON)
                .toList(),
            0);
    FieldStates states = new FieldStates(structure, List.of(table.projection()));
    TextProjector text =
        Formats.newTextProjector(states, new Masker(HashKey.forTests(), structure.nullValues()));
    reader =
        table.format().newReader(states, row, text, new RegistrySubject(registry, SOURCE_TOPIC));
    shapedColumns = new ShapedColumnReader(structure, row, text);
  }

  static void assertRefused(String reason, ThrowingCallable reading) {
    assertThatThrownBy(reading)
        .isInstanceOfSatisfying(
            BadRecordException.class, bad -> assertThat(bad.reason()).hasToString(reason));
  }

  TestReader read(byte[] record) {
    return read(record, null);
  }

  TestReader read(byte[] record, byte[] schemaIdHeader) {
    reader.read(record, schemaIdHeader);
    if (structure.rowsPath().isEmpty()
        && !row.columns().stream().allMatch(structure::isPlainColumn)) {
      shapedColumns.read(reader.recordAsDatum(), structure.paths().root(), null);
    }
    return this;
  }

  /** Cuts the last record, a batch, down to the rows for which the test holds. */
  TestReader keepRows(Predicate<TestReader> test) {
    BatchSplitter splitter = new BatchSplitter(structure, shapedColumns);
    List<Boolean> verdicts = new ArrayList<>();
    splitter.forEachRow(reader.recordAsDatum(), () -> verdicts.add(test.test(this)));
    BitSet kept = new BitSet();
    IntStream.range(0, verdicts.size()).filter(verdicts::get).forEach(kept::set);
    reader.readFilteredBatch(splitter.encodeWithRows(kept.stream()));
    return this;
  }

  /** A column as filters see it: its value, a list of values, NULL or UNREADABLE. */
  String cell(String name) {
    Column column = structure.paths().columns().get(name);
    Cell cell = row.cells[row.columns().indexOf(column)];
    if (column.isArray() && cell.state == Cell.VALUE) {
      return IntStream.range(0, cell.elements().size())
          .mapToObj(i -> print(column.type(), cell.elements().get(i)))
          .toList()
          .toString();
    }
    return print(column.type(), cell);
  }

  /** The record that the view's topic gets. */
  byte[] view() {
    return reader.frame(reader.project(0), 0, VIEW_TOPIC);
  }

  String viewAsJson() {
    return new String(reader.toJsonLine(view(), 0), UTF_8);
  }

  String recordAsJson() {
    return new String(reader.toJson(), UTF_8);
  }

  Format viewFormat() {
    return reader.projectedFormat(0);
  }

  int undeclaredFieldCount() {
    return reader.undeclaredFieldCount();
  }

  boolean wasRepaired() {
    return reader.wasRepaired();
  }

  private static String print(ColumnType type, Cell cell) {
    if (cell.state != Cell.VALUE) {
      return cell.state == Cell.NULL ? "NULL" : "UNREADABLE";
    }
    return type == ColumnType.STRING ? cell.text() : Ordinals.format(type, Ordinals.of(type, cell));
  }
}
