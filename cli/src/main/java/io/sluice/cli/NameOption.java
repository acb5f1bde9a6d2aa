package io.sluice.cli;

import io.sluice.policy.view.Deployment;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/**
 * The {@code --name} option, which chooses the deployment. A deployment is one installation of
 * sluice on a cluster, and its name starts the names of its topics.
 */
final class NameOption {
  @Option(
      names = "--name",
      paramLabel = "NAME",
      order = 52,
      description =
          "The name of this deployment, with which the names of its topics start. Default:"
              + " SLUICE_NAME, or sluice.")
  @Nullable String name;

  Deployment deployment(Terminal terminal) {
    return UsageException.wrapIllegalArgument(
        () ->
            terminal
                .optionOrVariable(name, "SLUICE_NAME")
                .map(Deployment::new)
                .orElse(Deployment.DEFAULT));
  }
}
