package io.sluice.schemas.format.json;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.sluice.schemas.format.FieldRuns;
import io.sluice.schemas.format.shape.TextProjector;
import io.sluice.schemas.hiding.detect.Detector;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.hiding.path.FieldState;
import io.sluice.schemas.hiding.path.FieldStates;
import io.sluice.schemas.value.ByteBuilder;
import io.sluice.schemas.value.Cell;
import org.jspecify.annotations.Nullable;

/**
 * Writes what a projection (a view's column policies) shows of the record that {@link JsonReader}
 * has just read. It copies the byte ranges of the kept members, which it finds in the reader's
 * {@link MemberIndex}. Not thread-safe: each reader has its own.
 *
 * <p>A flat, compact record such as {@code {"a":1,"b":2,"c":3}} takes a fast path if nothing in it
 * is masked. The runs of members to copy are worked out once, and reused for as long as records
 * have the same keys. Any other record is written member by member.
 */
final class JsonProjector {
  /**
   * Replaces the prediction version for a record that had an unpredicted key. No plan is reused for
   * such a record.
   */
  static final long KEYS_NOT_PREDICTED = -1;

  private static final byte[] NULL = "null".getBytes(US_ASCII);

  private final FieldStates states;
  private final @Nullable CopyPlan[] plans;
  private final MemberIndex members;
  private final TextProjector textProjector;
  private final DeepScrub deepScrub;
  private final ByteBuilder out = new ByteBuilder();
  private final Cell unmasked = new Cell();

  /**
   * A projection's actions, and the runs of members that it kept of the last flat, compact record.
   */
  private static final class CopyPlan {
    final FieldActions actions;
    final FieldRuns runs = new FieldRuns();
    long predictionVersion = KEYS_NOT_PREDICTED;
    int memberCount;

    /**
     * Whether copying the runs gives the whole output: no member is masked, and at least one is
     * kept.
     */
    boolean onlyCopies;

    CopyPlan(FieldActions actions) {
      this.actions = actions;
    }
  }

  JsonProjector(FieldStates states, MemberIndex members, TextProjector textProjector) {
    this.states = states;
    this.members = members;
    this.textProjector = textProjector;
    deepScrub = new DeepScrub(states, members, textProjector);
    plans = new CopyPlan[states.projectionCount()];
  }

  /**
   * Returns the projected record, which is {@code json} itself if the fast path keeps every member.
   *
   * @param predictionVersion the {@link KeyCache#predictionVersion}, or {@link
   *     #KEYS_NOT_PREDICTED}. Flat, compact records with the same version and the same number of
   *     members have the same keys.
   */
  byte[] project(byte[] json, int projection, long predictionVersion) {
    CopyPlan plan = plans[projection];
    if (plan == null) {
      plan = new CopyPlan(states.actions(projection));
      plans[projection] = plan;
    }
    if (members.isFlatAndCompact()) {
      if (predictionVersion == KEYS_NOT_PREDICTED
          || plan.predictionVersion != predictionVersion
          || plan.memberCount != members.count()) {
        planCopyRuns(plan, predictionVersion);
      }
      if (plan.onlyCopies) {
        return plan.runs.keepsAll(plan.memberCount)
            ? json
            : putBraces(plan.runs.copy(json, members.separatorOffsets(), 0, 1));
      }
    }
    deepScrub.reset();
    out.clear().add(members.isRootArray() ? '[' : '{');
    writeMembers(json, plan.actions, 0, members.count());
    out.add(members.isRootArray() ? ']' : '}');
    return out.toArray();
  }

  /**
   * Returns what is shown of JSON that was held in a string, or null if nothing is. The index must
   * list the text's one value as its first member.
   */
  @Nullable String projectEmbeddedJson(byte[] json, FieldActions actions) {
    deepScrub.reset();
    out.clear();
    writeMembers(json, actions, 0, members.count());
    return out.size() == 0 ? null : new String(out.array(), 0, out.size(), UTF_8);
  }

  private void planCopyRuns(CopyPlan plan, long predictionVersion) {
    plan.predictionVersion = predictionVersion;
    plan.memberCount = members.count();
    plan.runs.clear();
    boolean masksAnyMember = false;
    for (int member = 0; member < plan.memberCount; member++) {
      byte action = plan.actions.actionForSlot(members.slot(member));
      masksAnyMember |= action == FieldActions.MASK;
      if (action == FieldActions.COPY) {
        plan.runs.add(member);
      }
    }
    plan.onlyCopies = !masksAnyMember && !plan.runs.isEmpty();
  }

  /** Overwrites the separators that were copied before the first member and after the last. */
  private static byte[] putBraces(byte[] members) {
    members[0] = '{';
    members[members.length - 1] = '}';
    return members;
  }

  /**
   * Writes those of the siblings from {@code member} up to {@code limit} that are shown, with
   * commas between them.
   */
  private void writeMembers(byte[] json, FieldActions actions, int member, int limit) {
    int sizeWhenEmpty = out.size();
    while (member < limit) {
      byte action = actions.actionForSlot(members.slot(member));
      if (action == FieldActions.DROP) {
        member = members.nextSibling(member);
        continue;
      }
      int before = out.size();
      if (before > sizeWhenEmpty) {
        out.add(',');
      }
      if (!isVerbatim(actions, member)) {
        if (!rewriteMember(json, actions, member)) {
          out.truncate(before);
        }
        member = members.nextSibling(member);
        continue;
      }
      // Neighbours with only a comma between them are copied in one piece.
      int start = members.start(member);
      int end;
      do {
        end = members.end(member);
        member = members.nextSibling(member);
      } while (member < limit && members.start(member) == end + 1 && isVerbatim(actions, member));
      out.add(json, start, end);
    }
  }

  private boolean isVerbatim(FieldActions actions, int member) {
    return actions.actionForSlot(members.slot(member)) == FieldActions.COPY
        && !members.hasAnyFlag(member, MemberIndex.KEY_REWRITTEN | MemberIndex.RESPELT_WITHIN);
  }

  /**
   * Writes a member that cannot be copied whole. Returns false if nothing of it is shown, and the
   * caller must then discard the output.
   */
  private boolean rewriteMember(byte[] json, FieldActions actions, int member) {
    if (!actions.hasDeepMask()) {
      return writeKeyAndValue(json, actions, member);
    } else if (!deepScrub.tryEnter(json, actions, member)) {
      return false;
    }
    boolean isShown = writeKeyAndValue(json, actions, member);
    deepScrub.leave();
    return isShown;
  }

  private boolean writeKeyAndValue(byte[] json, FieldActions actions, int member) {
    int value = members.valueStart(member);
    int end = members.end(member);
    if (members.hasAnyFlag(member, MemberIndex.KEY_REWRITTEN)) {
      out.add(members.rewrittenKey(member));
    } else {
      out.add(json, members.start(member), value);
    }
    byte action = actions.actionForSlot(members.slot(member));
    Mask.Scrub deepMask = actions.hasDeepMask() ? deepMaskOfValue(json, actions, member) : null;
    if (deepMask != null) {
      deepScrub.writeValue(json, deepMask, out);
    } else if (action == FieldActions.MASK) {
      writeMasked(actions, members.slot(member), json, value, end);
    } else if (action == FieldActions.ENTER && json[value] == '"') {
      String shown =
          textProjector.projectEmbedded(
              actions,
              states.stateOfSlot(members.slot(member)),
              JsonStrings.decode(unmasked, json, value, end));
      if (shown == null) {
        return false;
      }
      JsonStrings.encode(shown, out);
    } else if (members.hasAnyFlag(
        member,
        action == FieldActions.ENTER ? MemberIndex.CHILDREN_LISTED : MemberIndex.RESPELT_WITHIN)) {
      return writeContainer(json, actions, member);
    } else {
      out.add(json, value, end);
    }
    return true;
  }

  /**
   * Returns the deep mask that takes the member's value whole, if any. JSON in a string is taken
   * whole only if it is a secret.
   */
  private Mask.@Nullable Scrub deepMaskOfValue(byte[] json, FieldActions actions, int member) {
    int slot = members.slot(member);
    if (!(actions.scalarTreatment(states.stateOfSlot(slot)).mask() instanceof Mask.Scrub mask)
        || !mask.deep()) {
      return null;
    }
    boolean isSecretText =
        json[members.valueStart(member)] == '"'
            && deepScrub.isInSecret()
            && mask.detectors().contains(Detector.CREDENTIAL);
    return actions.actionForSlot(slot) == FieldActions.MASK || isSecretText ? mask : null;
  }

  /** Writes what is shown of an object or array. Returns false if it is to be left out. */
  private boolean writeContainer(byte[] json, FieldActions actions, int member) {
    int value = members.valueStart(member);
    int end = members.end(member);
    FieldState state = states.stateOfSlot(members.slot(member));
    if (state.isScalarColumn() && hasOnlyVerbatimMembers(actions, member)) {
      out.add(json, value, end);
      return true;
    }
    out.add(json[value]);
    int sizeWhenEmpty = out.size();
    writeMembers(json, actions, member + 1, members.nextSibling(member));
    boolean isEmptiedObject = json[value] == '{' && out.size() == sizeWhenEmpty;
    out.add(json[end - 1]);
    return !(isEmptiedObject && state.dropsEmptiedObject());
  }

  private boolean hasOnlyVerbatimMembers(FieldActions actions, int container) {
    int limit = members.nextSibling(container);
    for (int member = container + 1; member < limit; member = members.nextSibling(member)) {
      if (!isVerbatim(actions, member)) {
        return false;
      }
    }
    return true;
  }

  /**
   * Writes the masked value as a string, or as a number if it was one and stays one. Writes {@code
   * null} if the value is null or the mask cannot read it.
   */
  private void writeMasked(FieldActions actions, int slot, byte[] json, int start, int end) {
    if (tryMaskQuickly(actions, slot, json, start, end)) {
      return;
    }
    String masked =
        switch (json[start]) {
          case 'n' -> null;
          case '"' ->
              textProjector.mask(actions, slot, JsonStrings.decode(unmasked, json, start, end));
          case '{', '[', 't', 'f' ->
              textProjector.mask(actions, slot, unmasked.setState(Cell.UNREADABLE));
          default -> textProjector.mask(actions, slot, unmasked.setText(json, start, end));
        };
    if (masked == null) {
      out.add(NULL);
    } else if (json[start] != '"' && actions.maskForSlot(slot).output() == Mask.Output.NUMBER) {
      out.add(masked.getBytes(US_ASCII));
    } else {
      JsonStrings.encode(masked, out);
    }
  }

  /**
   * Takes a number, or a string with no escape and only ASCII, whose masked text then needs no
   * escape either.
   */
  private boolean tryMaskQuickly(FieldActions actions, int slot, byte[] json, int start, int end) {
    int quotes = json[start] == '"' ? 1 : 0;
    if (quotes == 1 ? JsonScanner.skipPlainText(json, start + 1) != end - 1 : json[start] > '9') {
      return false;
    }
    int before = out.size();
    out.add('"');
    if (textProjector.quickMask(actions, slot).tryMask(json, start + quotes, end - quotes, out)) {
      out.add('"');
      return true;
    }
    out.truncate(before);
    return false;
  }
}
