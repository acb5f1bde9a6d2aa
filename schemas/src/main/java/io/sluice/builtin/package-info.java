/** The one place that chooses among the record formats. */
@NullMarked
package io.sluice.builtin;

import org.jspecify.annotations.NullMarked;
