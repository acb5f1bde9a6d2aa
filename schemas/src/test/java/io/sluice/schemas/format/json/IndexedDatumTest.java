package io.sluice.schemas.format.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.schemas.format.builtin.Formats;
import io.sluice.schemas.format.shape.Datum;
import io.sluice.schemas.hiding.mask.Masker;
import io.sluice.schemas.hiding.path.ColumnRestriction;
import io.sluice.schemas.hiding.path.FieldStates;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.PathTree;
import io.sluice.schemas.value.row.Row;
import io.sluice.schemas.value.row.TableStructure;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class IndexedDatumTest {
  /** The reader lists everything under the first pattern, and only some levels under the second. */
  @ParameterizedTest
  @ValueSource(strings = {"**.x", "a.*.x"})
  void itHasTheChildrenThatScanningFindsEvenAfterTheNextRecord(String blocked) {
    JsonReader reader = readerOfPairs(blocked);
    RandomJson generator = new RandomJson(new Random(1));
    int compared = 0;
    for (int n = 0; n < 2_000; n++) {
      byte[] json = generator.object(4).getBytes(UTF_8);
      try {
        reader.read(json, null);
      } catch (BadRecordException twoKeysForOneColumn) {
        continue;
      }
      Datum indexed = reader.recordAsDatum();
      List<?> expected = treeOf(JsonDatum.ofValidJson(json));
      assertThat(indexed).isInstanceOf(IndexedDatum.class);
      assertThat(treeOf(indexed)).isEqualTo(expected);
      reader.read("{\"h\":[1,2]}".getBytes(UTF_8), null);
      assertThat(treeOf(indexed)).isEqualTo(expected);
      compared++;
    }
    assertThat(compared).isGreaterThan(1_000);
  }

  private static JsonReader readerOfPairs(String blocked) {
    Column pairs = new Column("h", ColumnType.JSON, Column.Form.PAIRS);
    PathTree paths = new PathTree();
    paths.declare(pairs);
    TableStructure structure = new TableStructure(paths, true, Set.of());
    FieldStates states = new FieldStates(structure, List.of(ColumnRestriction.blocking(blocked)));
    return new JsonReader(
        JsonFormat.PLAIN,
        states,
        new Row(structure, List.of(pairs), 0),
        Formats.newTextProjector(states, new Masker(null, Set.of())));
  }

  private static List<?> treeOf(Datum value) {
    return List.of(
        value.kind(),
        new String(value.bytes(), UTF_8),
        value.elements().stream().map(IndexedDatumTest::treeOf).toList(),
        value.members().stream()
            .map(member -> List.of(member.getKey(), treeOf(member.getValue())))
            .toList());
  }
}
