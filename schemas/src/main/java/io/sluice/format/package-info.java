/** The one place that chooses among the record formats. */
@NullMarked
package io.sluice.format;

import org.jspecify.annotations.NullMarked;
