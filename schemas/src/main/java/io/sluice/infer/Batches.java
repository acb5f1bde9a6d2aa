package io.sluice.infer;

import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Tells a batch from a row that happens to hold a list. */
final class Batches {
  /** What services that send batches call their rows. */
  private static final Pattern ROWS =
      Pattern.compile(
          "records|rows|(log_?)?events|logs|entries|batch|items|data|messages|resource_?(logs|spans)");

  /** The further levels of OpenTelemetry. */
  private static final Pattern DEEPER = Pattern.compile("scope_?(logs|spans)|log_?records|spans");

  /** An envelope has few fields of its own. */
  private static final int MAX_AROUND = 6;

  private Batches() {}

  /** The paths on the way to the rows; none if each record seems to be one row. */
  static List<Seen> wayToRows(Seen record) {
    long values = weight(record);
    for (Map.Entry<String, Seen> child : record.children.entrySet()) {
      Seen next = child.getValue();
      int around = record.children.size() - 1;
      if (2 * weight(next) > values
          && (around == 0 || (around <= MAX_AROUND && ROWS.matcher(child.getKey()).matches()))) {
        List<Seen> rest =
            next.listsOfObjects > 0 ? deeper(next) : next.objects > 0 ? wayToRows(next) : List.of();
        return next.listsOfObjects == 0 && rest.isEmpty()
            ? List.of()
            : Stream.concat(Stream.of(next), rest.stream()).toList();
      }
    }
    return List.of();
  }

  private static List<Seen> deeper(Seen branch) {
    return branch.children.entrySet().stream()
        .filter(
            child ->
                child.getValue().listsOfObjects > 0 && DEEPER.matcher(child.getKey()).matches())
        .limit(1)
        .flatMap(
            child -> Stream.concat(Stream.of(child.getValue()), deeper(child.getValue()).stream()))
        .toList();
  }

  private static long weight(Seen path) {
    return path.all().mapToLong(each -> each.scalars).sum();
  }
}
