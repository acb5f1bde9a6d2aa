package io.sluice.cli;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/**
 * The {@code --service-principal} option, which names the Kafka principal that the service logs in
 * as, so that a plan can include the service's own ACLs.
 */
final class ServicePrincipalOption {
  @Option(
      names = "--service-principal",
      paramLabel = "PRINCIPAL",
      description =
          "The principal of `sluice run`, such as User:sluice. It gets the rights that the service"
              + " needs.")
  @Nullable String name;

  /**
   * Returns the principal, if one was given. It must have the form {@code Type:name}, with no
   * control characters, and may not be a wildcard such as {@code User:*}.
   */
  Optional<String> principal() {
    if (name != null && !name.matches("[A-Za-z]+:(?!\\*$)[^\\p{Cc}]+")) {
      throw new UsageException("--service-principal must name one principal, like User:sluice");
    }
    return Optional.ofNullable(name);
  }
}
