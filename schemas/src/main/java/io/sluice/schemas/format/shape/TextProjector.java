package io.sluice.schemas.format.shape;

import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.mask.QuickMask;
import io.sluice.schemas.hiding.mask.Scrubber;
import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.hiding.path.FieldState;
import io.sluice.schemas.value.Cell;
import org.jspecify.annotations.Nullable;

/**
 * Masks strings, and projects the JSON or the log line within them. Every format's reader uses it,
 * so that an Avro or Protobuf string is treated exactly as a JSON one is. Not thread-safe: each
 * engine has its own.
 */
public interface TextProjector {
  /**
   * Masks a value that is not null, in a slot whose action is {@link FieldActions#MASK}.
   *
   * @param value the value's text, or an unreadable cell if it has none
   * @return the masked text, or null if the mask cannot read the value
   */
  @Nullable String mask(FieldActions actions, int slot, Cell value);

  /** Returns a quicker way to {@link #mask} most values of a slot. */
  QuickMask quickMask(FieldActions actions, int slot);

  /**
   * Returns what is shown of the JSON or the line in a string whose action is {@link
   * FieldActions#ENTER}. Returns null if the string must be dropped, because it does not fit its
   * column's type or is past a limit.
   */
  @Nullable String projectEmbedded(FieldActions actions, FieldState state, Cell text);

  /**
   * Returns what applies a deep {@code scrub}, which only JSON's reader does. Under such a mask,
   * {@link #mask} shows nothing.
   */
  Scrubber scrubberFor(Mask.Scrub mask);

  /**
   * Parses the JSON in a string. Returns null if the text is not JSON, or is only another JSON
   * string, which could hold anything.
   */
  @Nullable Datum parseJson(Cell text);
}
