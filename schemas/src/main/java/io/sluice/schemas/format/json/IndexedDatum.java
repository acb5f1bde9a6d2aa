package io.sluice.schemas.format.json;

import io.sluice.schemas.format.shape.Datum;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/**
 * An object or array of the current record, whose children {@link JsonReader} has listed in its
 * {@link MemberIndex}. It takes them from that list, where a plain {@link JsonDatum} would scan the
 * text again at each level. Once the reader has gone on to another record, it scans too.
 */
final class IndexedDatum extends JsonDatum {
  private final MemberIndex members;
  private final int firstChild;

  /** The first member that lies beyond this value. */
  private final int limit;

  private IndexedDatum(
      byte[] json, int start, int end, MemberIndex members, int firstChild, int limit) {
    super(json, start, end);
    this.members = members;
    this.firstChild = firstChild;
    this.limit = limit;
  }

  /** Returns the value of a whole record, which the reader has just checked. */
  static JsonDatum ofRecord(byte[] json, MemberIndex members) {
    // Of a record that is an array, the index lists only the elements that are objects.
    return members.isRootArray()
        ? JsonDatum.ofValidJson(json)
        : new IndexedDatum(
            json, JsonScanner.skipBomAndSpace(json), json.length, members, 0, members.count());
  }

  @Override
  public void forEachElement(Consumer<Datum> action) {
    if (!members.describes(json)) {
      super.forEachElement(action);
      return;
    }
    for (int child = firstChild; child < limit; child = members.nextSibling(child)) {
      action.accept(valueOf(child));
    }
  }

  @Override
  public void forEachMember(BiConsumer<List<String>, Datum> action) {
    if (!members.describes(json)) {
      super.forEachMember(action);
      return;
    }
    for (int child = firstChild; child < limit; child = members.nextSibling(child)) {
      action.accept(members.key(child).names, valueOf(child));
    }
  }

  private JsonDatum valueOf(int member) {
    int valueStart = members.valueStart(member);
    int valueEnd = members.end(member);
    return members.hasAnyFlag(member, MemberIndex.CHILDREN_LISTED)
        ? new IndexedDatum(
            json, valueStart, valueEnd, members, member + 1, members.nextSibling(member))
        : new JsonDatum(json, valueStart, valueEnd);
  }
}
