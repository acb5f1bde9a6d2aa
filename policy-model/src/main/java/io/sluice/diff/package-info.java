/** Compares policies by reasoning over all possible rows. */
@NullMarked
package io.sluice.diff;

import org.jspecify.annotations.NullMarked;
