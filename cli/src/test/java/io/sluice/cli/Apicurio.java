package io.sluice.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;

/** A real schema registry, which the profile {@code peers} unpacks. */
final class Apicurio {
  private Apicurio() {}

  static String url(int port) {
    return "http://127.0.0.1:" + port + "/apis/ccompat/v6";
  }

  static Program start(Lab lab, int port) throws IOException {
    try (Stream<Path> files = Files.walk(Path.of("target/registry"))) {
      Path jar =
          files
              .filter(file -> file.toString().endsWith("-runner.jar"))
              .findFirst()
              .orElseThrow()
              .toAbsolutePath();
      return lab.closeLater(
              new Program(
                  lab.folder,
                  Map.of(),
                  Program.JAVA,
                  "-XX:TieredStopAtLevel=1",
                  "-Dquarkus.http.host=127.0.0.1",
                  "-Dquarkus.http.port=" + port,
                  "-jar",
                  jar))
          .awaitOutput("Listening on");
    }
  }
}
