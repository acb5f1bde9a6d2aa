/**
 * Runs past source records through a policy again, to show them or to audit a view. Writes nothing.
 */
@NullMarked
package io.sluice.replay;

import org.jspecify.annotations.NullMarked;
