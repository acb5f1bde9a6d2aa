/** What a record format must do. Each one is a package behind {@link io.sluice.format.Format}. */
@NullMarked
package io.sluice.format;

import org.jspecify.annotations.NullMarked;
