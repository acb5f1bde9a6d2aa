/** What all record formats share: paths, projections, limits, and the contract of a reader. */
@NullMarked
package io.sluice.row;

import org.jspecify.annotations.NullMarked;
