package io.sluice.cli;

import io.sluice.cli.broker.DevBroker;
import io.sluice.cli.broker.JaasConfig;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/**
 * {@code sluice dev}: runs a local Kafka broker until the process is stopped. {@link DevBroker} is
 * the broker.
 */
@Command(
    name = "dev",
    description = {
      "Run a real single-node Kafka broker on loopback, until it is stopped.",
      "It prints `ready` once it serves. It is for trials only."
    })
final class DevCommand implements Subcommand {
  @Option(names = "--port", paramLabel = "N", description = "The port to listen on. Default: 9092.")
  int port = 9092;

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "Keep the data here. Default: a temporary folder.")
  @Nullable Path data;

  @Option(
      names = "--user",
      paramLabel = "NAME:PASSWORD",
      description =
          "Turn on SASL/PLAIN and ACLs. Repeat it for each user; the first is the administrator.")
  List<String> users = List.of();

  @Override
  public int run(Terminal terminal) throws IOException {
    if (port < 0 || port > 65535) {
      throw new UsageException("--port must be from 0 to 65535");
    }
    Map<String, String> passwords = passwordsByUser();
    CompletableFuture<Boolean> stopped = new CompletableFuture<>();
    try (ShutdownHook unused = new ShutdownHook(() -> stopped.complete(true));
        DevBroker broker = new DevBroker(port, data, passwords)) {
      terminal.printMessage(
          "Kafka is listening on " + broker.bootstrap() + ". Stop it with Ctrl-C.");
      if (!passwords.isEmpty()) {
        String admin = passwords.keySet().iterator().next();
        terminal.printMessage(
            "To log in, pass --command-config with a file like this:\n"
                + "  security.protocol=SASL_PLAINTEXT\n"
                + "  sasl.mechanism=PLAIN\n"
                + "  sasl.jaas.config="
                + JaasConfig.loginModule("PLAIN", admin, "PASSWORD"));
      }
      terminal.print("ready\n");
      stopped.join();
    }
    return Sluice.EXIT_OK;
  }

  /** Parses the {@code --user} options. Their order is kept, as the first is the administrator. */
  private Map<String, String> passwordsByUser() {
    Map<String, String> passwords = new LinkedHashMap<>();
    for (String user : users) {
      String[] parts = user.split(":", 2);
      boolean wellFormed =
          parts.length == 2 && parts[0].matches("[a-zA-Z0-9._-]+") && !parts[1].isEmpty();
      if (!wellFormed || passwords.containsKey(parts[0])) {
        throw new UsageException(
            "--user takes NAME:PASSWORD, each name once, and made of letters, digits, `.`, `_` and"
                + " `-`");
      }
      passwords.put(parts[0], parts[1]);
    }
    return passwords;
  }
}
