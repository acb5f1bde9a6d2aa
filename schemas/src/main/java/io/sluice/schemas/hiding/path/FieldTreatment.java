package io.sluice.schemas.hiding.path;

import io.sluice.schemas.hiding.mask.Mask;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/**
 * What a view does with a field: blocks it, masks it, or shows it in clear.
 *
 * @param mask null unless the field is shown through a mask
 */
public record FieldTreatment(boolean shown, @Nullable Mask mask) {
  public static final FieldTreatment CLEAR = new FieldTreatment(true, null);
  public static final FieldTreatment BLOCKED = new FieldTreatment(false, null);

  static final Comparator<FieldTreatment> BY_REVEAL_RANK =
      Comparator.comparingInt(FieldTreatment::revealRank);

  public static FieldTreatment masked(Mask mask) {
    return new FieldTreatment(true, mask);
  }

  /** Whether the value comes out through a mask that lets pieces of its text through. */
  public boolean showsPartsOfText() {
    return mask != null && mask.output() == Mask.Output.PARTS_OF_TEXT;
  }

  /** Whether the value comes out through a mask that gives a number. */
  public boolean givesNumber() {
    return mask != null && mask.output() == Mask.Output.NUMBER;
  }

  /** Whether the value, and each one beneath it, comes out through a deep {@code scrub}. */
  public boolean isDeep() {
    return mask != null && mask.isDeep();
  }

  public boolean usesHashKey() {
    return mask != null && mask.usesHashKey();
  }

  public boolean isMasked() {
    return mask != null;
  }

  /** Orders treatments by how much they reveal: blocked, then masked, then clear. */
  public int revealRank() {
    if (!shown) {
      return 0;
    }
    return isMasked() ? 1 : 2;
  }

  /**
   * Returns the treatment that the fields beneath this one inherit. What lies beneath a masked
   * field is blocked, unless the mask is deep.
   */
  public FieldTreatment forDescendants() {
    return isMasked() && !isDeep() ? BLOCKED : this;
  }

  public boolean revealsNoMoreThan(FieldTreatment other) {
    return (mask != null && other.mask != null)
        ? mask.revealsNoMoreThan(other.mask)
        : revealRank() <= other.revealRank();
  }

  @Override
  public String toString() {
    if (!shown) {
      return "blocked";
    }
    return isMasked() ? "masked (" + mask + ")" : "clear";
  }
}
