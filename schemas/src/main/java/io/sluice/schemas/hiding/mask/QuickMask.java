package io.sluice.schemas.hiding.mask;

import io.sluice.schemas.value.ByteBuilder;

/**
 * Masks the usual values straight from their bytes into a view's record, with no strings in
 * between. It declines all others, which then go through {@link Mask#transform}. That is the plain
 * definition, and {@code QuickMaskTest} holds the two together. Not thread-safe: it belongs to one
 * {@link Masker}.
 */
@FunctionalInterface
public interface QuickMask {
  QuickMask NONE = (text, start, end, out) -> false;

  /**
   * Adds the masked text to {@code out}, and returns true. If it returns false, the caller must
   * discard what was added. The result holds only bytes of the text, digits and letters, so it
   * needs no escape that the text does not. It is never meant as a number.
   */
  boolean tryMask(byte[] text, int start, int end, ByteBuilder out);
}
