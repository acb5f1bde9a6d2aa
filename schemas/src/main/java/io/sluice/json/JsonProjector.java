package io.sluice.json;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sluice.column.Bytes;
import io.sluice.column.Cell;
import io.sluice.format.Runs;
import io.sluice.mask.Mask;
import io.sluice.mask.Masker;
import io.sluice.path.Actions;
import io.sluice.path.Places;
import org.jspecify.annotations.Nullable;

/** Writes a projection of a record by copying the byte ranges of the members that it keeps. */
final class JsonProjector {
  /** Stands for the predictions of a record whose own keys changed them. */
  static final long UNPREDICTED = -1;

  private static final byte[] NULL = "null".getBytes(US_ASCII);

  private final Places places;
  private final @Nullable Plan[] plans;
  private final Members members;
  private final Masker masker;
  private final Bytes out = new Bytes();
  private final Cell unmasked = new Cell();

  /** A projection's actions, and what they come to for the keys of the last plain record. */
  private static final class Plan {
    final Actions actions;
    final Runs runs = new Runs();
    long predictions = UNPREDICTED;
    int count;
    boolean onlyCopies;

    Plan(Actions actions) {
      this.actions = actions;
    }
  }

  JsonProjector(Places places, Members members, Masker masker) {
    this.places = places;
    this.members = members;
    this.masker = masker;
    plans = new Plan[places.projectionCount()];
  }

  /**
   * Plain records with the same number of members and the same {@link Keys#predictions} have the
   * same keys.
   */
  byte[] project(byte[] json, int projection, long predictions) {
    Plan plan = plans[projection];
    if (plan == null) {
      plan = new Plan(places.actions(projection));
      plans[projection] = plan;
    }
    if (members.isPlain()) {
      if (predictions == UNPREDICTED
          || plan.predictions != predictions
          || plan.count != members.count()) {
        findRuns(plan, predictions);
      }
      if (plan.onlyCopies) {
        return plan.runs.covers(plan.count)
            ? json
            : braced(plan.runs.copy(json, members.borders(), 0, 1));
      }
    }
    out.clear().add('{');
    writeMembers(json, plan.actions, 0, members.count());
    out.add('}');
    return out.toArray();
  }

  private void findRuns(Plan plan, long predictions) {
    plan.predictions = predictions;
    plan.count = members.count();
    plan.runs.clear();
    boolean masks = false;
    for (int member = 0; member < plan.count; member++) {
      byte action = plan.actions.at(members.slot(member));
      masks |= action == Actions.MASK;
      if (action == Actions.COPY) {
        plan.runs.add(member);
      }
    }
    plan.onlyCopies = !masks && !plan.runs.isEmpty();
  }

  private static byte[] braced(byte[] members) {
    members[0] = '{';
    members[members.length - 1] = '}';
    return members;
  }

  private void writeMembers(byte[] json, Actions actions, int member, int limit) {
    int empty = out.size();
    while (member < limit) {
      byte action = actions.at(members.slot(member));
      if (action == Actions.DROP) {
        member = members.after(member);
        continue;
      }
      if (out.size() > empty) {
        out.add(',');
      }
      if (!isVerbatim(actions, member)) {
        rewrite(json, actions, member);
        member = members.after(member);
        continue;
      }
      // Neighbours with only a comma between them are one copy.
      int start = members.start(member);
      int end;
      do {
        end = members.end(member);
        member = members.after(member);
      } while (member < limit && members.start(member) == end + 1 && isVerbatim(actions, member));
      out.add(json, start, end);
    }
  }

  private boolean isVerbatim(Actions actions, int member) {
    return actions.at(members.slot(member)) == Actions.COPY
        && !members.has(member, Members.NEW_KEY | Members.RESPELT_WITHIN);
  }

  private void rewrite(byte[] json, Actions actions, int member) {
    int value = members.value(member);
    int end = members.end(member);
    if (members.has(member, Members.NEW_KEY)) {
      out.add(members.key(member));
    } else {
      out.add(json, members.start(member), value);
    }
    byte action = actions.at(members.slot(member));
    if (action == Actions.MASK) {
      writeMasked(actions.mask(members.slot(member)), json, value, end);
    } else if (members.has(
        member, action == Actions.ENTER ? Members.LISTED : Members.RESPELT_WITHIN)) {
      out.add(json[value]);
      writeMembers(json, actions, member + 1, members.after(member));
      out.add(json[end - 1]);
    } else {
      out.add(json, value, end);
    }
  }

  private void writeMasked(Mask mask, byte[] json, int start, int end) {
    String masked =
        switch (json[start]) {
          case 'n' -> null;
          case '"' -> masker.apply(mask, JsonStrings.decode(unmasked, json, start, end));
          case '{', '[', 't', 'f' -> masker.apply(mask, unmasked.setState(Cell.UNREADABLE));
          default -> masker.apply(mask, unmasked.setText(json, start, end));
        };
    if (masked == null) {
      out.add(NULL);
    } else {
      JsonStrings.encode(masked, out);
    }
  }
}
