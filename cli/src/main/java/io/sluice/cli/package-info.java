/** The commands. They parse options and print; the rules live in the other modules. */
@NullMarked
package io.sluice.cli;

import org.jspecify.annotations.NullMarked;
