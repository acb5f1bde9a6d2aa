package io.sluice.json;

import static io.sluice.json.JsonScanner.expect;
import static io.sluice.json.JsonScanner.peek;
import static io.sluice.json.JsonScanner.skipSpace;

import io.sluice.column.Cell;
import io.sluice.column.Reading;
import io.sluice.format.Format;
import io.sluice.format.RowReader;
import io.sluice.mask.Masker;
import io.sluice.path.Actions;
import io.sluice.path.Projection;
import io.sluice.row.BadRecord;
import io.sluice.row.Layout;
import io.sluice.row.Limits;
import io.sluice.row.PathNode;
import io.sluice.row.Row;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Walks a JSON record once: checks it, lists its members, and decodes what filters read. */
final class JsonReader implements RowReader {
  private static final Format FORMAT = new JsonFormat();

  private final PathNode root;
  private final Row row;
  private final Keys keys;
  private final Members members = new Members();
  private final JsonProjector projector;
  private final SeenColumns seen;

  private byte[] json = new byte[0];
  private int undeclared;
  private int respelt;
  private boolean keysPredicted;

  JsonReader(Layout layout, Row row, List<Projection> projections, Masker masker) {
    this.row = row;
    root = layout.paths().root();
    keys = new Keys(layout, row);
    seen = new SeenColumns(layout.paths());
    projector = new JsonProjector(layout, projections, members, masker);
  }

  @Override
  public void read(byte[] record, byte @Nullable [] schemaId) {
    if (record.length > Limits.RECORD_BYTES) {
      throw BadRecord.tooLarge();
    }
    json = record;
    undeclared = 0;
    row.reset();
    members.clear();
    seen.startRecord();
    long predictions = keys.predictions();
    int end = readObject(root, peek(record, 0) == '{' ? 0 : findObject(record), 1);
    if (end != record.length && skipLayout(end) != record.length) {
      throw new BadRecord(BadRecord.Reason.NOT_AN_OBJECT, "not one JSON object: more follows it");
    }
    keysPredicted = keys.predictions() == predictions;
  }

  @Override
  public byte[] project(int projection) {
    return projector.project(
        json, projection, keysPredicted ? keys.predictions() : JsonProjector.UNPREDICTED);
  }

  @Override
  public byte[] frame(byte[] projected, int projection, String topic) {
    return projected;
  }

  @Override
  public byte[] toJsonLine(byte[] projected, int projection) {
    return JsonRecords.asOneLine(projected);
  }

  @Override
  public Format format(int projection) {
    return FORMAT;
  }

  @Override
  public int undeclaredFields() {
    return undeclared;
  }

  /** Skips spaces between members. */
  private int skipLayout(int at) {
    if (peek(json, at) > ' ') {
      return at;
    }
    members.markIrregular();
    return skipSpace(json, at);
  }

  private int findObject(byte[] json) {
    members.markIrregular();
    boolean byteOrderMark =
        json.length >= 3
            && json[0] == (byte) 0xEF
            && json[1] == (byte) 0xBB
            && json[2] == (byte) 0xBF;
    int at = skipSpace(json, byteOrderMark ? 3 : 0);
    if (peek(json, at) != '{') {
      JsonScanner.skipValue(json, at, 0);
      throw new BadRecord(BadRecord.Reason.NOT_AN_OBJECT, "not a JSON object");
    }
    return at;
  }

  private int readObject(PathNode parent, int at, int depth) {
    byte[] json = this.json;
    at = skipLayout(at + 1);
    if (peek(json, at) == '}') {
      return at + 1;
    }
    Key previous = null;
    Key key = keys.first(parent);
    while (true) {
      int value;
      if (key != null && key.isAt(json, at)) {
        value = skipLayout(at + key.length);
      } else {
        expect('"', json, at);
        int keyEnd = JsonScanner.skipString(json, at);
        key = keys.learn(parent, previous, json, at, keyEnd);
        value = JsonScanner.skipColon(json, keyEnd);
      }
      at = skipLayout(readMember(key, at, value, depth));
      if (peek(json, at) != ',') {
        return expect('}', json, at);
      }
      at = skipLayout(at + 1);
      previous = key;
      key = key.next;
    }
  }

  private int readMember(Key key, int start, int value, int depth) {
    if (key.isColumn) {
      seen.add(key.node);
    } else if (key.isUndeclared) {
      undeclared++;
    }
    int member = members.count();
    int end;
    if (key.hasPaths) {
      end = readParent(key.node, start, value, depth);
    } else {
      end = JsonScanner.skipValue(json, value, depth);
      members.add(key.slot, start, value, end);
    }
    if (key.respelt || value != start + key.length) {
      members.setKey(member, key.output);
      respelt += key.respelt ? 1 : 0;
    }
    if (key.cell >= 0 && row.cells[key.cell].state != Cell.UNREADABLE) {
      decode(row.cells[key.cell], row.reading(key.cell), value, end);
    }
    return end;
  }

  /** Reads the value at a path that has paths beneath it. */
  private int readParent(PathNode node, int start, int value, int depth) {
    members.markIrregular();
    byte first = peek(json, value);
    if (first != '{' && first != 'n') {
      row.markUnreadableBeneath(node);
    }
    if (first != '{' && first != '[') {
      int end = JsonScanner.skipValue(json, value, depth);
      int kind = first == 'n' ? Actions.PARENT : first == '"' ? Actions.STRING : Actions.SCALAR;
      undeclared += kind != Actions.PARENT && node.column() == null && !node.isOpen() ? 1 : 0;
      members.add(Actions.slot(node, kind), start, value, end);
      return end;
    }
    if (depth >= Limits.DEPTH) {
      throw BadRecord.tooDeep();
    }
    int member = members.add(Actions.slot(node, Actions.PARENT), start, value, value);
    int respeltBefore = respelt;
    int end = first == '{' ? readObject(node, value, depth + 1) : readArray(node, value, depth + 1);
    members.close(member, end, respelt != respeltBefore);
    return end;
  }

  private int readArray(PathNode node, int at, int depth) {
    at = skipSpace(json, at + 1);
    if (peek(json, at) == ']') {
      return at + 1;
    }
    while (true) {
      int mark = seen.startElement();
      at = skipSpace(json, readParent(node, at, at, depth));
      seen.endElement(mark);
      if (peek(json, at) != ',') {
        return expect(']', json, at);
      }
      at = skipSpace(json, at + 1);
    }
  }

  private void decode(Cell cell, Reading reading, int start, int end) {
    switch (json[start]) {
      case '"' -> {
        if (JsonStrings.decode(cell, json, start, end).state == Cell.VALUE) {
          reading.text(cell, cell.bytes, cell.start, cell.end);
        }
      }
      case 'n' -> cell.setState(Cell.NULL);
      case 't', 'f' -> reading.bool(cell, json[start] == 't');
      case '{', '[' -> reading.other(cell);
      default -> reading.number(cell, json, start, end);
    }
  }
}
