package io.sluice.schemas.format.json;

import io.sluice.schemas.format.shape.TextProjector;
import io.sluice.schemas.hiding.detect.PercentDecoder;
import io.sluice.schemas.hiding.detect.SecretNames;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.mask.Masker;
import io.sluice.schemas.hiding.mask.Scrubber;
import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.hiding.path.FieldState;
import io.sluice.schemas.hiding.path.FieldStates;
import io.sluice.schemas.hiding.path.PairKeys;
import io.sluice.schemas.value.ByteBuilder;
import io.sluice.schemas.value.Cell;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Applies a deep {@code scrub} to the members that {@link JsonProjector} writes. That mask needs
 * their keys, which no other does. With {@code email} and {@code credential}, the object
 *
 * <pre>
 * {"by":"ann@example.com","ms":12,"token":{"id":7},"seen":{"ann@example.com":3}}
 * {"by":"REDACTED","ms":12,"token":{"id":"REDACTED"},"seen":{}}
 * </pre>
 *
 * <p>A value is a secret if any key or pair's name on the way to it is a secret's, even one above
 * the masked path. Not thread-safe.
 */
final class DeepScrub {
  private final FieldStates states;
  private final MemberIndex members;
  private final TextProjector textProjector;
  private final Cell text = new Cell();

  /** The members that are being written, the innermost first. */
  private final Deque<Level> levels = new ArrayDeque<>();

  /**
   * A secret pair is one such as {@code ["password", "x"]}, of which all but the name is secret.
   */
  private record Level(int member, boolean isSecret, boolean isSecretPair) {}

  DeepScrub(FieldStates states, MemberIndex members, TextProjector textProjector) {
    this.states = states;
    this.members = members;
    this.textProjector = textProjector;
  }

  /** Forgets the members of a record that failed halfway. */
  void reset() {
    levels.clear();
  }

  /**
   * Starts on a member. Returns false if its key has a finding, and the member must be left out.
   * Otherwise {@link #leave} must follow.
   */
  boolean tryEnter(byte[] json, FieldActions actions, int member) {
    String key = keyOf(json, member);
    FieldState state = states.stateOfSlot(members.slot(member));
    int value = members.valueStart(member);
    List<String> pairNames = PairLookAhead.namesAt(json, value);
    if (actions.keyTreatment(state).mask() instanceof Mask.Scrub scrub) {
      Scrubber scrubber = textProjector.scrubberFor(scrub);
      if ((key != null && scrubber.findsAnythingIn(key))
          || (state.isPair() && pairNames.stream().anyMatch(scrubber::findsAnythingIn))) {
        return false;
      }
    }
    Level parent = levels.peek();
    boolean isSecret = key != null && isSecretName(key);
    if (parent != null) {
      boolean isPairName = key == null ? member == parent.member + 1 : PairKeys.isNameKey(key);
      isSecret |= parent.isSecret || (parent.isSecretPair && !isPairName);
    }
    levels.push(new Level(member, isSecret, pairNames.stream().anyMatch(DeepScrub::isSecretName)));
    return true;
  }

  void leave() {
    levels.pop();
  }

  /** Whether the member that was last entered lies under a secret's name. */
  boolean isInSecret() {
    return levels.element().isSecret;
  }

  /**
   * Writes the string, number or boolean that was last entered. It stays as it is, unless it has a
   * finding.
   */
  void writeValue(byte[] json, Mask.Scrub mask, ByteBuilder out) {
    int start = members.valueStart(levels.element().member);
    int end = members.end(levels.element().member);
    if (json[start] == 't' || json[start] == 'f' || json[start] == 'n') {
      out.add(json, start, end);
      return;
    }
    Cell value =
        json[start] == '"'
            ? JsonStrings.decode(text, json, start, end)
            : text.setText(json, start, end);
    if (value.state != Cell.VALUE) {
      // A string that is not valid Unicode cannot be searched.
      JsonStrings.encode(Masker.PLACEHOLDER, out);
      return;
    }
    String original = value.text();
    Scrubber scrubber = textProjector.scrubberFor(mask);
    String scrubbed = isInSecret() ? scrubber.scrubSecret(original) : scrubber.scrub(original);
    if (scrubbed.equals(original)) {
      out.add(json, start, end);
    } else {
      JsonStrings.encode(scrubbed, out);
    }
  }

  private static boolean isSecretName(String name) {
    return SecretNames.isSecret(PercentDecoder.decode(name));
  }

  /** Returns null for an element of an array. */
  private @Nullable String keyOf(byte[] json, int member) {
    int start = members.start(member);
    int end = members.valueStart(member);
    if (start == end) {
      return null;
    }
    while (json[end - 1] != '"') {
      end--;
    }
    return JsonStrings.decode(text, json, start, end).text();
  }
}
