/** The Flink SQL side of the end-to-end benchmark. */
@NullMarked
package io.sluice.flink;

import org.jspecify.annotations.NullMarked;
