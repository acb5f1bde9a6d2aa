package io.sluice.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The input of a benchmark: a list of JSON rows, which is repeated as often as needed, and the
 * views over those rows. {@link WorkloadPolicy} turns it into a policy for sluice.
 *
 * @param sourceFormat how the rows are written in a source topic: {@code json} or {@code text}
 */
record Workload(List<byte[]> rows, List<ViewSpec> viewSpecs, String sourceFormat) {
  static final String TABLE = "bench.requests";

  static final String HASH_KEY = "a key for benchmarks";

  private static final String MASKS =
      "{client_ip: {ip_prefix: [24, 48]}, user: hash, url: {drop_query: [token]}}";
  private static final int DISTINCT_ROWS = 4096;
  private static final int NARROW_FIELDS = 5;
  private static final int WIDE_FIELDS = 40;
  private static final int FIRST_TENANT = 1000;

  /** A prime, so that consecutive rows go to scattered tenants and every tenant gets some. */
  private static final int TENANT_STRIDE = 7919;

  // The views of the combined log test these two columns, which have four values each, as the usual
  // two do.
  private static final List<String> REFERERS =
      List.of(
          "https://example.com/sports/",
          "https://example.com/business/",
          "https://search.example/",
          "-");
  private static final List<String> USERS = List.of("partner", "monitor", "crawler", "-");

  private static final ObjectMapper JSON = new ObjectMapper();

  /**
   * A view, in a form that every contender in a benchmark can run.
   *
   * @param anyColumnEquals a row is admitted if any of these columns has the given value; an empty
   *     map admits every row
   * @param filterSuffix text that is added to the filter, such as {@code " AND response_code <
   *     1000"}. It must be true of every row, because the {@link Baseline}s ignore it.
   * @param isMasked whether the view has the {@link Workload#MASKS}
   */
  record ViewSpec(
      String account,
      Map<String, String> anyColumnEquals,
      String filterSuffix,
      Optional<String> blockedColumn,
      boolean isMasked) {
    ViewSpec(
        String account,
        Map<String, String> anyColumnEquals,
        String filterSuffix,
        Optional<String> blockedColumn) {
      this(account, anyColumnEquals, filterSuffix, blockedColumn, /* isMasked= */ false);
    }

    /** Returns a view that has the masks instead, if this view blocks {@code client_ip}. */
    ViewSpec withMasks() {
      return blockedColumn.equals(Optional.of("client_ip"))
          ? new ViewSpec(
              account, anyColumnEquals, filterSuffix, Optional.empty(), /* isMasked= */ true)
          : this;
    }

    Optional<String> columnPolicyYaml() {
      return isMasked
          ? Optional.of("masked_columns: " + MASKS)
          : blockedColumn.map(column -> "blocked_columns: [" + column + "]");
    }

    String filter() {
      return anyColumnEquals.entrySet().stream()
              .map(test -> test.getKey() + " = '" + test.getValue() + "'")
              .collect(joining(" OR "))
          + filterSuffix;
    }
  }

  /**
   * Returns the workload with this name:
   *
   * <ul>
   *   <li>{@code narrow}, {@code wide} or {@code fields-N}: rows of 5, 40 or N fields, and six
   *       views;
   *   <li>{@code combined}: the fields of that log format, and six views;
   *   <li>{@code tenants-N}: N views, of which each row matches one;
   *   <li>{@code masked-NAME}: that workload, with a user and a URL in each row, and with masks;
   *   <li>anything else: the rows of the Fastly log at that path, and six views.
   * </ul>
   */
  static Workload named(String name) throws IOException {
    if (name.startsWith("masked-")) {
      return named(name.substring("masked-".length())).withMasks();
    } else if (name.equals("combined")) {
      return new Workload(
          generateCombinedRows(),
          sixViews("http_referer", REFERERS.get(0), "remote_user", USERS.get(0), "remote_addr"),
          "text");
    } else if (name.startsWith("tenants-")) {
      return ofTenants(Integer.parseInt(name.substring("tenants-".length())));
    } else if (name.matches("narrow|wide|fields-[0-9]+")) {
      int fields =
          switch (name) {
            case "narrow" -> NARROW_FIELDS;
            case "wide" -> WIDE_FIELDS;
            default -> Integer.parseInt(name.substring("fields-".length()));
          };
      return new Workload(
          generateRows(fields, (row, n) -> {}),
          sixViews("section", "Sports", "cciso", "FR", "client_ip"),
          "json");
    }
    return new Workload(
        Files.readAllLines(Path.of(name)).stream().map(row -> row.getBytes(UTF_8)).toList(),
        sixViews("tls_version", "", "client_continent", "EU", "client_ip"),
        "json");
  }

  private static Workload ofTenants(int count) {
    // Numbers start at 1000, so each view's bound on response_code admits all of its tenant's rows.
    List<byte[]> rows =
        generateRows(
            NARROW_FIELDS,
            (row, n) -> row.put("tenant", "t" + (FIRST_TENANT + n * TENANT_STRIDE % count)));
    return new Workload(
        rows,
        IntStream.range(FIRST_TENANT, FIRST_TENANT + count)
            .mapToObj(
                n ->
                    new ViewSpec(
                        "t" + n,
                        Map.of("tenant", "t" + n),
                        " AND response_code < " + n,
                        Optional.of("client_ip")))
            .toList(),
        "json");
  }

  /**
   * Returns the index in {@link #rows} of the row at an offset of a source topic that has the usual
   * number of partitions. Rows are dealt to the source's partitions in turn.
   */
  int rowIndexAt(int partition, long offset) {
    return (int) ((offset * BenchmarkCluster.PARTITIONS + partition) % rows.size());
  }

  /**
   * Maps each column to one of the four arguments, by the JSON type of its value in the first row.
   */
  <T> Map<String, T> columnTypes(T text, T integer, T decimal, T bool) {
    Map<String, T> columns = new LinkedHashMap<>();
    try {
      JSON.readTree(rows.get(0))
          .forEachEntry(
              (name, value) -> {
                if (value.isTextual()) {
                  columns.put(name, text);
                } else if (value.isIntegralNumber()) {
                  columns.put(name, integer);
                } else if (value.isNumber()) {
                  columns.put(name, decimal);
                } else {
                  columns.put(name, bool);
                }
              });
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return columns;
  }

  private Workload withMasks() throws IOException {
    Random random = new Random(2);
    List<byte[]> longer = new ArrayList<>();
    for (byte[] row : rows) {
      longer.add(
          JSON.writeValueAsBytes(
              ((ObjectNode) JSON.readTree(row))
                  .put("user", "user-" + random.nextInt(1_000_000))
                  .put(
                      "url",
                      "/articles/%d?page=%d&token=%x&ref=home"
                          .formatted(
                              random.nextInt(100_000), random.nextInt(20), random.nextLong()))));
    }
    return new Workload(longer, viewSpecs.stream().map(ViewSpec::withMasks).toList(), sourceFormat);
  }

  /**
   * Returns six views that test two columns. The parameters are named after the generated rows'
   * columns and values; a Fastly log passes its own.
   */
  private static List<ViewSpec> sixViews(
      String section, String sports, String country, String france, String addressColumn) {
    Optional<String> address = Optional.of(addressColumn);
    return List.of(
        new ViewSpec("sports", Map.of(section, sports), "", address),
        new ViewSpec("france", Map.of(country, france), "", address),
        new ViewSpec("netops", Map.of(), "", Optional.of(section)),
        new ViewSpec("both", new TreeMap<>(Map.of(section, sports, country, france)), "", address),
        new ViewSpec("anonymous", Map.of(), "", address),
        new ViewSpec("legal", Map.of(country, france), "", Optional.empty()));
  }

  /**
   * Generates the same rows on every call. Past the first five fields, a third are numbers and the
   * rest are text; 40 fields make 1.4 kB.
   *
   * @param finish gets each row and its index, and may add fields
   */
  private static List<byte[]> generateRows(int fields, BiConsumer<ObjectNode, Integer> finish) {
    Random random = new Random(1);
    List<String> words =
        List.of(
            "Mozilla/5.0",
            "assets",
            "article",
            "cache",
            "origin",
            "TLS_AES_128",
            "text/html",
            "gzip",
            "edge");
    List<byte[]> rows = new ArrayList<>();
    for (int n = 0; n < DISTINCT_ROWS; n++) {
      ObjectNode row =
          JSON.createObjectNode()
              .put(
                  "section",
                  List.of("Sports", "Business", "Lifestyle", "Politics").get(random.nextInt(4)))
              .put("client_ip", "198.51.100." + random.nextInt(256))
              .put("cciso", List.of("FR", "GB", "DE", "BR").get(random.nextInt(4)))
              .put("response_code", random.nextInt(8) == 0 ? 404 : 200)
              .put("response_bytes", random.nextInt(200_000));
      for (int field = NARROW_FIELDS; field < fields; field++) {
        String name = "attribute_%03d".formatted(field);
        if (field % 3 == 0) {
          row.put(name, random.nextInt(1_000_000));
        } else {
          row.put(
              name,
              Stream.generate(() -> words.get(random.nextInt(words.size())))
                      .limit(1 + field % 4)
                      .collect(joining(" "))
                  + "-"
                  + random.nextInt(10_000));
        }
      }
      finish.accept(row, n);
      rows.add(row.toString().getBytes(UTF_8));
    }
    return rows;
  }

  /** Generates the same rows on every call. As lines they have about 230 bytes. */
  private static List<byte[]> generateCombinedRows() {
    Random random = new Random(1);
    return IntStream.range(0, DISTINCT_ROWS)
        .mapToObj(
            n ->
                JSON.createObjectNode()
                    .put(
                        "remote_addr",
                        "198.51.%d.%d".formatted(random.nextInt(256), random.nextInt(256)))
                    .put("remote_user", USERS.get(random.nextInt(4)))
                    .put(
                        "time_local",
                        "31/Jan/2026:08:%02d:%02d +0000".formatted(n / 60 % 60, n % 60))
                    .put(
                        "request",
                        "GET /articles/%d?page=%d HTTP/1.1"
                            .formatted(random.nextInt(100_000), random.nextInt(20)))
                    .put("status", random.nextInt(8) == 0 ? 404 : 200)
                    .put("body_bytes_sent", random.nextInt(200_000))
                    .put("http_referer", REFERERS.get(random.nextInt(4)))
                    .put(
                        "http_user_agent",
                        "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/%d.0.0.0 Safari/537.36"
                            .formatted(100 + random.nextInt(40)))
                    .toString()
                    .getBytes(UTF_8))
        .toList();
  }
}
