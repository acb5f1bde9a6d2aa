/** Schema registries, as every format sees them. */
@NullMarked
package io.sluice.registry;

import org.jspecify.annotations.NullMarked;
