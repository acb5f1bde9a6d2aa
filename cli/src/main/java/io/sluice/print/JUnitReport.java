package io.sluice.print;

import static io.sluice.print.Markup.xml;

import java.math.BigDecimal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Test results in the XML that CI servers read. */
public final class JUnitReport {
  private final Map<String, List<Result>> byFile = new LinkedHashMap<>();

  private record Result(String name, Duration time, List<String> failure) {}

  /** A test passed if its failure has no lines. */
  public void add(String file, String name, Duration time, List<String> failure) {
    byFile.computeIfAbsent(file, unused -> new ArrayList<>()).add(new Result(name, time, failure));
  }

  @Override
  public String toString() {
    StringBuilder out =
        new StringBuilder("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n");
    byFile.forEach(
        (file, results) -> {
          out.append(
              "  <testsuite name=\"%s\" tests=\"%s\" failures=\"%s\" errors=\"0\">\n"
                  .formatted(
                      xml(file),
                      results.size(),
                      results.stream().filter(result -> !result.failure().isEmpty()).count()));
          for (Result result : results) {
            out.append(
                "    <testcase classname=\"%s\" name=\"%s\" time=\"%s\">"
                    .formatted(
                        xml(file),
                        xml(result.name()),
                        BigDecimal.valueOf(result.time().toMillis(), 3)));
            if (!result.failure().isEmpty()) {
              out.append(
                  "<failure message=\"%s\">%s</failure>"
                      .formatted(
                          xml(result.failure().get(0)), xml(String.join("\n", result.failure()))));
            }
            out.append("</testcase>\n");
          }
          out.append("  </testsuite>\n");
        });
    return out + "</testsuites>\n";
  }
}
