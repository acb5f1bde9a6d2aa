/** Guesses a table's columns from a sample of its records. */
@NullMarked
package io.sluice.infer;

import org.jspecify.annotations.NullMarked;
