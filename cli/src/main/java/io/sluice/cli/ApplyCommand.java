package io.sluice.cli;

import io.sluice.policy.view.ViewCatalog;
import io.sluice.policy.yaml.Problem;
import io.sluice.topology.cluster.Cluster;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/**
 * {@code sluice apply}: puts a policy file in force on a cluster. {@link ApplyOptions} prints the
 * plan and the result, and {@code Apply}, in the admin module, does the work.
 */
@Command(
    name = "apply",
    description = {
      "Create the topics, publish the policy and set the ACLs.",
      "It returns once the running instances enforce the new version. If it is interrupted, run it"
          + " again."
    })
final class ApplyCommand implements Subcommand {
  @Mixin PolicyOption policy;
  @Mixin ApplyOptions options;

  @Override
  public int run(Terminal terminal) throws IOException {
    ViewCatalog catalog = ViewCatalog.read(policy.file, options.cluster.name.deployment(terminal));
    for (Problem warning : catalog.warnings()) {
      terminal.printMessage(
          warning.span() + ": warning: " + Problem.replaceControlCharacters(warning.message()));
    }
    try (Cluster cluster = options.cluster.connect(terminal)) {
      return options.apply(cluster, catalog, terminal);
    }
  }
}
