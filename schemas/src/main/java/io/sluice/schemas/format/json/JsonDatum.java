package io.sluice.schemas.format.json;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sluice.schemas.format.shape.Datum;
import io.sluice.schemas.value.ByteBuilder;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.CellDecoder;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A value within JSON text, held as a byte range. It serves the code that is written once for all
 * formats, such as that for pairs and batches, and the slow paths of this package. Each step to a
 * child scans the text again, except in an {@link IndexedDatum}.
 *
 * <p>The text must be valid, unless the value comes from {@link #lookAhead}.
 */
sealed class JsonDatum implements Datum permits IndexedDatum {
  final byte[] json;
  final int start;
  final int end;

  /** Receives each member of an object: its decoded key, the key's offset, and its value. */
  interface MemberVisitor {
    void visit(String key, int keyAt, JsonDatum value);
  }

  JsonDatum(byte[] json, int start, int end) {
    this.json = json;
    this.start = start;
    this.end = end;
  }

  /** Returns the value of a whole text. Its range includes any trailing spaces. */
  static JsonDatum ofValidJson(byte[] json) {
    return new JsonDatum(json, JsonScanner.skipBomAndSpace(json), json.length);
  }

  /**
   * Returns the object or array that starts here, in text that has not been checked yet. Only its
   * kind and its children may be asked for. At a syntax error, the children end early or a {@link
   * BadRecordException} is thrown.
   */
  static JsonDatum lookAhead(byte[] json, int start) {
    return new JsonDatum(json, start, json.length);
  }

  /** Throws {@link BadRecordException} unless the bytes are one JSON value. */
  static JsonDatum validate(byte[] json) {
    JsonDatum value = ofValidJson(json).valueAt(JsonScanner.skipBomAndSpace(json));
    int end = JsonScanner.skipSpace(json, value.end);
    if (end != json.length) {
      throw JsonScanner.syntaxErrorAt(json, end);
    }
    return value;
  }

  /** Decodes the valid value in a byte range into a cell, without allocating a datum. */
  static void decode(Cell cell, CellDecoder decoder, byte[] json, int start, int end) {
    switch (json[start]) {
      case '"' -> {
        if (JsonStrings.decode(cell, json, start, end).state == Cell.VALUE) {
          decoder.decodeText(cell, cell.bytes, cell.start, cell.end);
        }
      }
      case 'n' -> cell.setState(Cell.NULL);
      case 't', 'f' -> decoder.decodeBoolean(cell, json[start] == 't');
      case '{', '[' -> decoder.decodeNonScalar(cell);
      default -> decoder.decodeUnquoted(cell, json, start, end);
    }
  }

  @Override
  public Kind kind() {
    return switch (json[start]) {
      case 'n' -> Kind.NULL;
      case '"' -> Kind.TEXT;
      case '[' -> Kind.LIST;
      case '{' -> Kind.OBJECT;
      default -> Kind.SCALAR;
    };
  }

  @Override
  public void decode(CellDecoder decoder, Cell cell) {
    decode(cell, decoder, json, start, end);
  }

  /** Half of a surrogate pair reads as U+FFFD, so a pattern still sees the rest of such a name. */
  @Override
  public @Nullable String asText() {
    return switch (json[start]) {
      case '"' -> JsonStrings.decode(new Cell(), json, start, end).text();
      case 'n', 't', 'f', '{', '[' -> null;
      default -> new String(json, start, end - start, US_ASCII);
    };
  }

  /** Whether this object has exactly one member. It reads no further than that member. */
  boolean hasOneMember() {
    int key = JsonScanner.skipSpace(json, start + 1);
    if (JsonScanner.peek(json, key) != '"') {
      return false;
    }
    JsonDatum value = valueAt(JsonScanner.skipColon(json, JsonScanner.skipString(json, key)));
    return JsonScanner.peek(json, JsonScanner.skipSpace(json, value.end)) == '}';
  }

  @Override
  public void forEachElement(Consumer<Datum> action) {
    for (int at = JsonScanner.skipSpace(json, start + 1); at < json.length && json[at] != ']'; ) {
      JsonDatum element = valueAt(at);
      action.accept(element);
      at = nextStartAfter(element);
    }
  }

  @Override
  public void forEachMember(BiConsumer<List<String>, Datum> action) {
    visitMembers((key, keyAt, value) -> action.accept(List.of(key), value));
  }

  void visitMembers(MemberVisitor visitor) {
    Cell key = new Cell();
    for (int at = JsonScanner.skipSpace(json, start + 1); JsonScanner.peek(json, at) == '"'; ) {
      int keyEnd = JsonScanner.skipString(json, at);
      JsonDatum value = valueAt(JsonScanner.skipColon(json, keyEnd));
      visitor.visit(JsonStrings.decode(key, json, at, keyEnd).text(), at, value);
      at = nextStartAfter(value);
    }
  }

  @Override
  public byte[] bytes() {
    return Arrays.copyOfRange(json, start, end);
  }

  @Override
  public byte[] encodeWithObjects(List<byte[]> objects) {
    if (kind() != Kind.LIST) {
      return objects.get(0);
    }
    ByteBuilder out = new ByteBuilder();
    for (byte[] object : objects) {
      out.add(out.size() == 0 ? '[' : ',');
      out.add(object);
    }
    out.add(']');
    return out.toArray();
  }

  @Override
  public byte[] encodeWithMember(Datum member, byte[] value) {
    JsonDatum old = (JsonDatum) member;
    return ByteBuilder.splice(json, start, old.start, value, old.end, end);
  }

  private JsonDatum valueAt(int at) {
    return new JsonDatum(json, at, JsonScanner.skipValue(json, at, 0));
  }

  /** Returns where the next member or element starts, or the end of the text if none follows. */
  private int nextStartAfter(JsonDatum value) {
    int at = JsonScanner.skipSpace(json, value.end);
    return JsonScanner.peek(json, at) == ',' ? JsonScanner.skipSpace(json, at + 1) : json.length;
  }
}
