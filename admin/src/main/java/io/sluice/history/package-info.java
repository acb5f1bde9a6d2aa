/** The stored policy versions, and what they have left in the view topics. */
@NullMarked
package io.sluice.history;

import org.jspecify.annotations.NullMarked;
