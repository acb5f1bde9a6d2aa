package io.sluice.cli;

import java.io.IOException;

/** One command, with its options filled in. */
interface Subcommand {
  /** Gives the exit status. */
  int run(Terminal terminal) throws IOException;
}
