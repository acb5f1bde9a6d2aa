package io.sluice.schemas.format.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sluice.schemas.format.FieldRuns;
import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.value.ByteBuilder;
import io.sluice.schemas.value.Cell;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Writes what a view shows of the current line as one JSON object. Numbers are numbers, other
 * values are decoded text, and a NULL has no key. Not thread-safe: each reader has its own.
 *
 * <p>Most views only leave out whole fields. For those, all members are written once for each line,
 * and each view copies its runs of them.
 */
final class JsonViewWriter {
  private final LineFields fields;
  private final FieldBindings bindings;
  private final ShownValues shown;
  private final Cell value = new Cell();
  private final ByteBuilder out = new ByteBuilder();

  /** All members of the current line, and where each starts. A NULL is a member of no length. */
  private final ByteBuilder allMembers = new ByteBuilder();

  private final int[] offsets;
  private final PlainMemberWriter plainMembers;

  /**
   * The array of {@link #allMembers} or of {@link #plainMembers}, whichever has the current line.
   */
  private byte[] members = new byte[0];

  private boolean hasAllMembers;

  JsonViewWriter(LineFields fields, FieldBindings bindings, ShownValues shown) {
    this.fields = fields;
    this.bindings = bindings;
    this.shown = shown;
    offsets = new int[fields.layout.fields.size() + 1];
    plainMembers =
        new PlainMemberWriter(
            IntStream.range(0, offsets.length - 1).mapToObj(bindings::get).toList());
  }

  /**
   * Returns the fields that a view copies from every line, or null if it must look at each value.
   */
  @Nullable FieldRuns planRuns(FieldActions actions) {
    FieldRuns runs = new FieldRuns();
    for (int field = 0; field < offsets.length - 1; field++) {
      ShownValues.Outcome outcome = ShownValues.constantOutcome(bindings.get(field), actions);
      if (outcome == null) {
        return null;
      } else if (outcome == ShownValues.Outcome.AS_WRITTEN) {
        runs.add(field);
      }
    }
    return runs.isEmpty() ? null : runs;
  }

  void startLine() {
    hasAllMembers = false;
  }

  /** Writes a view, given its {@linkplain #planRuns runs}. */
  byte[] write(FieldActions actions, @Nullable FieldRuns runs) {
    if (runs == null || fields.line.fieldThatMayBeTheNext >= 0) {
      return writeEach(actions);
    }
    if (!hasAllMembers) {
      writeAllMembers();
    }
    byte[] object = runs.copy(members, offsets, 0, 1);
    if (object.length == 1) {
      return new byte[] {'{', '}'};
    }
    object[0] = '{';
    object[object.length - 1] = '}';
    return object;
  }

  private void writeAllMembers() {
    allMembers.clear();
    hasAllMembers = true;
    if (fields.line.isPlain && plainMembers.tryWrite(fields.line, offsets)) {
      members = plainMembers.array();
      return;
    }
    for (int field = 0; field < offsets.length - 1; field++) {
      if (field < fields.count()) {
        addAsWritten(field, allMembers);
      }
      offsets[field + 1] = allMembers.size();
    }
    members = allMembers.array();
  }

  private byte[] writeEach(FieldActions actions) {
    out.clear();
    for (int field = 0; field < fields.count(); field++) {
      ShownValues.Outcome outcome =
          bindings.get(field).isRepeat ? ShownValues.Outcome.HIDDEN : shown.of(field, actions);
      if (outcome == ShownValues.Outcome.AS_WRITTEN) {
        addAsWritten(field, out);
      } else if (outcome == ShownValues.Outcome.REPLACED) {
        out.add(bindings.get(field).jsonKey);
        if (ShownValues.staysANumber(bindings.get(field), actions)) {
          out.add(shown.replacement.getBytes(UTF_8));
        } else {
          JsonMembers.addString(shown.replacement, out);
        }
      }
    }
    return JsonMembers.toObject(out);
  }

  private void addAsWritten(int index, ByteBuilder members) {
    BoundField field = bindings.get(index);
    byte[] bytes = fields.line.bytes;
    int start = fields.line.starts[index];
    int end = fields.line.ends[index];
    if (fields.isNull(index) || field.isRepeat || (field.emptyIsNull && start == end)) {
      return;
    }
    members.add(field.jsonKey);
    if (field.isNumber && JsonMembers.tryAddNumber(bytes, start, end, members)) {
      return;
    }
    if (fields.isPlain(index)) {
      members.add('"');
      members.add(bytes, start, end);
      members.add('"');
    } else {
      JsonMembers.addString(fields.decode(index, value).text(), members);
    }
  }
}
