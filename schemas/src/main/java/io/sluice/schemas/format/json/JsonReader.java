package io.sluice.schemas.format.json;

import static io.sluice.schemas.format.json.JsonScanner.expect;
import static io.sluice.schemas.format.json.JsonScanner.peek;
import static io.sluice.schemas.format.json.JsonScanner.skipSpace;

import io.sluice.schemas.format.Format;
import io.sluice.schemas.format.RowReader;
import io.sluice.schemas.format.shape.Datum;
import io.sluice.schemas.format.shape.TextProjector;
import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.hiding.path.FieldState;
import io.sluice.schemas.hiding.path.FieldStates;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.row.BadRecordException;
import io.sluice.schemas.value.row.PathNode;
import io.sluice.schemas.value.row.RecordLimits;
import io.sluice.schemas.value.row.Row;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Reads the records of a JSON table. In one pass over a record it checks the syntax, decodes the
 * columns that filters read into the {@link Row}, and lists the members in a {@link MemberIndex}.
 * {@link JsonProjector} then writes each view's record from that list. Not thread-safe: each thread
 * has its own.
 *
 * <p>The reader lists the members of a nested value only if a column or a rule lies beneath it. If
 * the policy names only {@code client.ip}, then in {@code {"client":{"ip":"x"},"geo":{"lat":1}}} it
 * lists {@code client}, {@code ip} and {@code geo}, and merely checks the content of {@code geo}.
 *
 * <p>The private methods that read return the offset just past what they read. Their {@code start}
 * is the offset of a member's key (or of an array element), and {@code value} is that of its value.
 * Their {@code depth} counts the objects and arrays that are open. A {@link FieldState} stands for
 * all fields that the policies treat alike.
 */
final class JsonReader implements RowReader {

  private final JsonPreprocessor preprocessor;
  private final FieldState root;
  private final boolean acceptsRootArray;

  /** Whether to list each member's key, which only an {@link IndexedDatum} needs. */
  private final boolean listsKeys;

  private final Row row;
  private final KeyCache keyCache;
  private final MemberIndex members = new MemberIndex();
  private final JsonProjector projector;
  private final DuplicateColumnCheck duplicateCheck;

  private final Cell stringCell = new Cell();
  private byte[] json = new byte[0];
  private int undeclaredCount;

  /**
   * Counts the keys that views spell differently. If it grows while a container is read, the
   * container holds one.
   */
  private int respeltKeyCount;

  /** Whether the {@link KeyCache} predicted every key of the last record. */
  private boolean keysPredicted;

  private boolean repaired;
  private boolean inEmbeddedJson;

  JsonReader(JsonFormat format, FieldStates states, Row row, TextProjector textProjector) {
    preprocessor = new JsonPreprocessor(format, states.structure(), this::parse);
    this.row = row;
    root = states.root();
    acceptsRootArray = states.structure().isRecordAListOfRows();
    listsKeys = states.structure().needsDatumFor(row.columns());
    keyCache = new KeyCache(row);
    duplicateCheck = new DuplicateColumnCheck(states.structure().paths());
    projector = new JsonProjector(states, members, textProjector);
  }

  @Override
  public void read(byte[] record, byte @Nullable [] schemaId) {
    if (record.length > RecordLimits.MAX_RECORD_BYTES) {
      throw BadRecordException.tooLarge();
    }
    repaired = preprocessor.unwrapAndParse(record);
  }

  private void parse(byte[] record) {
    json = record;
    undeclaredCount = 0;
    row.reset();
    members.startText(record);
    duplicateCheck.startRecord();
    long versionBefore = keyCache.predictionVersion();
    int end = peek(record, 0) == '{' ? readObject(root, 0, 1) : readIrregularRoot();
    if (end != record.length && skipAndNoteSpace(end) != record.length) {
      throw new BadRecordException(
          BadRecordException.Reason.NOT_AN_OBJECT, "not one JSON object: more follows it");
    }
    row.finish();
    keysPredicted = keyCache.predictionVersion() == versionBefore;
  }

  @Override
  public Datum recordAsDatum() {
    return listsKeys ? IndexedDatum.ofRecord(json, members) : JsonDatum.ofValidJson(json);
  }

  @Override
  public void readFilteredBatch(byte[] kept) {
    parse(kept);
  }

  @Override
  public byte[] project(int projection) {
    return projector.project(
        json,
        projection,
        keysPredicted ? keyCache.predictionVersion() : JsonProjector.KEYS_NOT_PREDICTED);
  }

  @Override
  public byte[] frame(byte[] projected, int projection, String topic) {
    return projected;
  }

  @Override
  public byte[] toJsonLine(byte[] projected, int projection) {
    return JsonRecordSplitter.asOneLine(projected);
  }

  @Override
  public byte[] toJson() {
    return json;
  }

  @Override
  public Format projectedFormat(int projection) {
    return JsonFormat.PLAIN;
  }

  @Override
  public int undeclaredFieldCount() {
    return undeclaredCount;
  }

  @Override
  public boolean wasSkipped() {
    return false;
  }

  @Override
  public boolean wasRepaired() {
    return repaired;
  }

  /**
   * Returns what is shown of the JSON that a string field holds, or null if nothing is. The text
   * must be valid. Two keys for one column are not refused here, because filters treat that column
   * as unreadable.
   *
   * <p>This turns the check for duplicate keys off for good, so the reader must not also be used
   * for records.
   */
  @Nullable String projectEmbeddedJson(byte[] text, FieldState state, FieldActions actions) {
    json = text;
    inEmbeddedJson = true;
    members.startText(text);
    duplicateCheck.startRecord();
    int start = JsonScanner.skipBomAndSpace(text);
    readByContent(state, start, start, 0);
    return projector.projectEmbeddedJson(text, actions);
  }

  /**
   * Skips the spaces around a member. Finding any takes the record off the projector's fast path.
   */
  private int skipAndNoteSpace(int at) {
    if (peek(json, at) > ' ') {
      return at;
    }
    members.markIrregular();
    return skipSpace(json, at);
  }

  /**
   * Reads a record whose first byte is not an opening brace. It may be an object after spaces or a
   * byte-order mark or, with {@code rows: .}, an array of rows. Elements that are not objects are
   * not listed, and so reach no view.
   */
  private int readIrregularRoot() {
    members.markIrregular();
    int at = JsonScanner.skipBomAndSpace(json);
    if (peek(json, at) == '{') {
      return readObject(root, at, 1);
    }
    int end = JsonScanner.skipValue(json, at, 0);
    BadRecordException bad =
        new BadRecordException(BadRecordException.Reason.NOT_AN_OBJECT, "not a JSON object");
    if (json[at] != '[') {
      throw bad;
    } else if (!acceptsRootArray) {
      throw peek(json, skipSpace(json, at + 1)) == '{'
          ? bad.withSuggestedTableKeys(Map.of("rows", "."))
          : bad;
    }
    members.markRootArray();
    JsonDatum.ofValidJson(json)
        .forEachElement(
            element -> {
              if (element.kind() == Datum.Kind.OBJECT) {
                duplicateCheck.startRecord();
                readByContent(root, ((JsonDatum) element).start, ((JsonDatum) element).start, 1);
              }
            });
    return end;
  }

  private int readObject(FieldState parent, int at, int depth) {
    byte[] json = this.json;
    at = skipAndNoteSpace(at + 1);
    if (peek(json, at) == '}') {
      return at + 1;
    }
    KnownKey previous = null;
    KnownKey key = keyCache.predictedFirstKey(parent);
    while (true) {
      int value;
      if (key != null && key.matchesAt(json, at)) {
        value = skipAndNoteSpace(at + key.length);
      } else {
        expect('"', json, at);
        int keyEnd = JsonScanner.skipString(json, at);
        key = keyCache.lookUpAndPredict(parent, previous, json, at, keyEnd);
        value = JsonScanner.skipColon(json, keyEnd);
      }
      at = skipAndNoteSpace(readMember(key, at, value, depth));
      if (peek(json, at) != ',') {
        return expect('}', json, at);
      }
      at = skipAndNoteSpace(at + 1);
      previous = key;
      key = key.predictedNext;
    }
  }

  /** Reads a member's value, lists the member, and decodes the value if a filter reads it. */
  private int readMember(KnownKey key, int start, int value, int depth) {
    if (key.column != null && !inEmbeddedJson) {
      duplicateCheck.addOrThrow(key.column);
    } else if (key.isUndeclared) {
      undeclaredCount++;
    }
    int member = members.count();
    int end;
    if (key.hasPaths
        ? key.state.distinguishesScalarKinds() || mayHoldMembers(value)
        : isContainerAt(value) && key.isScalarColumn) {
      end = readByContent(key.state, start, value, depth);
    } else {
      end = JsonScanner.skipValue(json, value, depth);
      members.add(key.slot, start, value, end);
    }
    if (listsKeys) {
      members.setKey(member, key);
    }
    if (key.isRespelt || value != start + key.length) {
      members.setRewrittenKey(member, key.viewSpelling);
      respeltKeyCount += key.isRespelt ? 1 : 0;
    }
    if (key.cellIndex >= 0 && row.cells[key.cellIndex].state != Cell.UNREADABLE) {
      JsonDatum.decode(row.cells[key.cellIndex], row.decoder(key.cellIndex), json, value, end);
    }
    return end;
  }

  private boolean isContainerAt(int value) {
    // The brace and the square bracket differ only in this bit.
    return (peek(json, value) | 0x20) == '{';
  }

  private boolean mayHoldMembers(int value) {
    return isContainerAt(value)
        || (peek(json, value) == '"' && kindOfString(value) == FieldActions.KIND_JSON_TEXT);
  }

  private int kindOfString(int start) {
    byte first = peek(json, start + 1);
    // The first byte shows that most strings hold no JSON, which saves decoding them.
    if (first > '"' && first != '{' && first != '[' && first != '\\') {
      return FieldActions.KIND_STRING;
    }
    JsonStrings.decode(stringCell, json, start, JsonScanner.skipString(json, start));
    return FieldActions.kindOfText(stringCell.bytes, stringCell.start, stringCell.end);
  }

  /**
   * Reads and lists a value whose treatment may depend on what it holds: null, plain text, JSON in
   * a string, or members of its own.
   */
  private int readByContent(FieldState state, int start, int value, int depth) {
    members.markIrregular();
    byte first = peek(json, value);
    PathNode node = state.node();
    if (first != '{' && first != '[') {
      int end = JsonScanner.skipValue(json, value, depth);
      int kind = FieldActions.KIND_SCALAR;
      if (first == 'n') {
        kind = FieldActions.KIND_CONTAINER;
      } else if (first == '"') {
        kind = kindOfString(value);
      }
      if (node != null && kind != FieldActions.KIND_CONTAINER) {
        undeclaredCount += state.isDeclared() ? 0 : 1;
        if (kind == FieldActions.KIND_JSON_TEXT) {
          row.markUnreadableBeneath(node);
        } else {
          row.markScalar(node);
        }
      }
      members.add(FieldActions.slot(state, kind), start, value, end);
      return end;
    }
    if (depth >= RecordLimits.MAX_DEPTH) {
      throw BadRecordException.tooDeep();
    }
    if (first == '[' && node != null) {
      row.markUnreadableBeneath(node);
    } else if (first == '{'
        && state.mayBeWrapper()
        && JsonDatum.lookAhead(json, value).hasOneMember()) {
      state = state.asWrapper();
    }
    if (first == '{' && state.isColumnOfForm(Column.Form.PAIRS)) {
      // Converters from XML write a list of one pair as the pair alone.
      List<String> names = PairLookAhead.namesAt(json, value);
      state = names.isEmpty() ? state : state.pair(names);
    }
    int member =
        members.add(FieldActions.slot(state, FieldActions.KIND_CONTAINER), start, value, value);
    int respeltBefore = respeltKeyCount;
    int end =
        first == '{' ? readObject(state, value, depth + 1) : readArray(state, value, depth + 1);
    members.endContainer(member, end, respeltKeyCount != respeltBefore);
    return end;
  }

  private int readArray(FieldState array, int at, int depth) {
    at = skipSpace(json, at + 1);
    if (peek(json, at) == ']') {
      return at + 1;
    }
    for (int index = 0; ; index++) {
      FieldState element =
          array.elementAt(
              index, array.needsPairNames() ? PairLookAhead.namesAt(json, at) : List.of());
      int mark = duplicateCheck.startElement();
      at = skipSpace(json, readByContent(element, at, at, depth));
      duplicateCheck.endElement(mark);
      if (peek(json, at) != ',') {
        return expect(']', json, at);
      }
      at = skipSpace(json, at + 1);
    }
  }
}
