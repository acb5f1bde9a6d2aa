package io.sluice.schemas.format.shape;

import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.hiding.path.PairKeys;
import io.sluice.schemas.value.ArrayElements;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.CellDecoder;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.FieldsInText;
import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.PathNode;
import io.sluice.schemas.value.row.Row;
import io.sluice.schemas.value.row.TableStructure;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Fills in the cells that a format's reader leaves out: array columns, columns within pairs or JSON
 * text, and every column of a batch. It works on a {@link Datum}, so it serves all formats, and it
 * visits only the paths that filters read.
 *
 * <p>For example, if {@code headers} is a {@code pairs} column, it reads {@code headers.host} as
 * {@code a} from <code>{"headers":[{"name":"Host","value":"a"}]}</code>.
 *
 * <p>Not thread-safe: each engine has its own.
 */
public final class ShapedColumnReader {
  private final Row row;
  private final TextProjector textProjector;
  private final Cell text = new Cell();

  /**
   * For each {@link PathNode#id}, the last call of {@link #read} that found a value there. It
   * detects duplicates with no need to clear anything between calls.
   */
  private final long[] lastReadByNode;

  private long readNumber;

  public ShapedColumnReader(TableStructure structure, Row row, TextProjector textProjector) {
    this.row = row.forShapedColumns(structure);
    this.textProjector = textProjector;
    lastReadByNode = new long[structure.paths().nodes().size()];
  }

  /**
   * Reads a record, a row of a batch, or an object on the way to the rows. It first clears what an
   * earlier object left in the cells at and beneath {@code node}.
   *
   * @param nodeTowardsRows the member to skip because it leads on to a batch's rows, or null
   */
  public void read(Datum object, PathNode node, @Nullable PathNode nodeTowardsRows) {
    readNumber++;
    row.clearAtAndBeneath(node);
    decode(object, node);
    if (row.hasCellsBeneath(node)) {
      readMembers(object, node, nodeTowardsRows);
      row.finish();
    }
  }

  private void readMembers(Datum object, PathNode node, @Nullable PathNode nodeTowardsRows) {
    object.forEachMember(
        (names, value) -> {
          PathNode member = node.findByAnyName(names);
          if (member != null && !member.equals(nodeTowardsRows)) {
            readValue(value, member, member.column() != null);
          }
        });
  }

  /**
   * Reads the value at one path.
   *
   * @param mustBeUnique whether a second value at this path makes it unreadable. Otherwise a filter
   *     might judge one value, while a consumer of the view takes the other.
   */
  private void readValue(Datum value, PathNode node, boolean mustBeUnique) {
    if (row.cellIndexOf(node) < 0 && row.arrayCellIndexOf(node) < 0 && !row.hasCellsBeneath(node)) {
      return;
    } else if (mustBeUnique && lastReadByNode[node.id()] == readNumber) {
      markUnreadable(node);
      return;
    }
    lastReadByNode[node.id()] = readNumber;
    decode(value, node);
    if (row.hasCellsBeneath(node)) {
      readBeneath(value, node);
    }
  }

  private void readBeneath(Datum value, PathNode node) {
    Datum.Kind kind = value.kind();
    if (kind == Datum.Kind.OBJECT
        && node.isColumnOfForm(Column.Form.PAIRS)
        && !new NameValuePair(value).names().isEmpty()) {
      readPairElement(value, node);
    } else if (kind == Datum.Kind.OBJECT) {
      readMembers(value, node, null);
    } else if (kind == Datum.Kind.LIST && node.isColumnOfForm(Column.Form.PAIRS)) {
      value.forEachElement(element -> readPairElement(element, node));
    } else if (kind == Datum.Kind.TEXT && node.isColumnOfForm(Column.Form.JSON_TEXT)) {
      readJson(textProjector.parseJson(textOf(value)), node);
    } else if (kind == Datum.Kind.TEXT && node.fieldsInText().isPresent()) {
      readJson(parseFields(textOf(value), node.fieldsInText().orElseThrow()), node);
    } else if (kind == Datum.Kind.LIST
        || (kind == Datum.Kind.TEXT && looksLikeJson(textOf(value)))) {
      row.markUnreadableBeneath(node);
    } else if (kind != Datum.Kind.NULL) {
      row.markScalar(node);
    }
  }

  /**
   * Reads one element of a {@code pairs} column. If the element has an ordinary member at the path
   * of a column, such as a {@code host} key beside its name and value, that is a rival value for
   * the column, which becomes unreadable.
   */
  private void readPairElement(Datum element, PathNode list) {
    NameValuePair pair = new NameValuePair(element);
    if (pair.names().isEmpty() && element.kind() == Datum.Kind.LIST) {
      row.markUnreadableBeneath(list);
    } else if (element.kind() == Datum.Kind.OBJECT
        && (pair.names().isEmpty() || pair.hasOtherMembers())) {
      element.forEachMember(
          (names, value) -> {
            boolean isNameOrValue =
                !pair.names().isEmpty() && names.stream().anyMatch(PairKeys::isNameOrValueKey);
            if (!isNameOrValue && value.kind() != Datum.Kind.NULL) {
              Optional.ofNullable(list.findByAnyName(names)).ifPresent(this::markUnreadable);
            }
          });
    }
    for (String name : pair.names()) {
      PathNode node = list.findByAnyName(List.of(name));
      if (node != null && pair.isUnambiguous()) {
        readValue(pair.value(), node, true);
      } else if (node != null) {
        markUnreadable(node);
      }
    }
  }

  private @Nullable Datum parseFields(Cell line, FieldsInText fields) {
    byte[] json = line.state == Cell.VALUE ? fields.toJson(line.text()) : null;
    return json == null ? null : textProjector.parseJson(new Cell().setText(json, 0, json.length));
  }

  /**
   * Reads the fields of a {@code json_text} or {@code line} column; null means that the text does
   * not fit. A client often writes this text, so nothing in it may send the row to quarantine.
   */
  private void readJson(@Nullable Datum json, PathNode node) {
    try {
      if (json == null) {
        row.markUnreadableBeneath(node);
      } else {
        readBeneath(json, node);
      }
    } catch (BadRecordException ambiguous) {
      row.markUnreadableBeneath(node);
    }
  }

  private void decode(Datum value, PathNode node) {
    int cellIndex = row.cellIndexOf(node);
    if (isStillReadable(cellIndex)) {
      value.decode(row.decoder(cellIndex), row.cells[cellIndex]);
    }
    int arrayIndex = row.arrayCellIndexOf(node);
    if (isStillReadable(arrayIndex)) {
      decodeArray(
          NameValuePair.unwrap(value),
          row.columns().get(arrayIndex).splitsTextIntoElements(),
          row.decoder(arrayIndex),
          row.cells[arrayIndex]);
    }
  }

  private boolean isStillReadable(int cellIndex) {
    return cellIndex >= 0 && row.cells[cellIndex].state != Cell.UNREADABLE;
  }

  private void decodeArray(Datum value, boolean splitsText, CellDecoder decoder, Cell cell) {
    ArrayElements elements = cell.elements();
    elements.clear();
    Consumer<Datum> addElement =
        element -> {
          if (splitsText
              && element.kind() == Datum.Kind.TEXT
              && textOf(element).state == Cell.VALUE) {
            ArrayElements.splitText(
                text,
                (start, end) -> decoder.decodeText(elements.addCell(), text.bytes, start, end));
          } else {
            element.decode(decoder, elements.addCell());
          }
        };
    if (value.kind() == Datum.Kind.LIST) {
      value.forEachElement(element -> addElement.accept(NameValuePair.unwrap(element)));
    } else {
      addElement.accept(value);
    }
    boolean isNull =
        value.kind() != Datum.Kind.LIST
            && elements.size() == 1
            && elements.get(0).state == Cell.NULL;
    if (elements.size() > ArrayElements.MAX_SIZE) {
      cell.state = Cell.UNREADABLE;
    } else {
      cell.state = isNull ? Cell.NULL : Cell.VALUE;
    }
    cell.hasUnreadableElement = false;
    for (int i = 0; cell.state == Cell.VALUE && i < elements.size(); i++) {
      cell.hasUnreadableElement |= elements.get(i).state == Cell.UNREADABLE;
    }
  }

  private void markUnreadable(PathNode node) {
    row.markUnreadableBeneath(node);
    row.setStateAt(node, Cell.UNREADABLE);
  }

  /** Decodes the value into the shared cell {@link #text}, which the next call overwrites. */
  private Cell textOf(Datum value) {
    value.decode(CellDecoder.AS_TEXT, text);
    return text;
  }

  private static boolean looksLikeJson(Cell text) {
    return text.state == Cell.VALUE
        && FieldActions.kindOfText(text.bytes, text.start, text.end) == FieldActions.KIND_JSON_TEXT;
  }
}
