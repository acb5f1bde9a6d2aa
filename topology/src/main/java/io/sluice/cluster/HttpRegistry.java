package io.sluice.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.NullNode;
import io.sluice.registry.SchemaRegistry;
import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/** A schema registry that speaks Confluent's HTTP API. */
public final class HttpRegistry implements SchemaRegistry {
  public static final String PREFIX = "schema.registry.";
  public static final String URL = PREFIX + "url";

  private static final Duration TIMEOUT = Duration.ofSeconds(4);
  private static final int UNKNOWN_SCHEMA = 40403;
  private static final ObjectMapper JSON = new ObjectMapper();

  private final String base;
  private final @Nullable String authorization;
  private final HttpClient client;
  private final Map<String, Entry> schemasByPath = new ConcurrentHashMap<>();
  private final Map<List<String>, Integer> idsBySubjectAndSchema = new ConcurrentHashMap<>();

  private record Answer(int status, JsonNode body) {}

  /**
   * Takes the settings that start with {@link #PREFIX}, under the names that Confluent's clients
   * use.
   */
  public HttpRegistry(Map<String, String> settings) {
    base = settings.getOrDefault(URL, "").replaceFirst("/+$", "");
    if (!base.matches("https?://[^\\s@,/]+(/\\S*)?")) {
      throw new IllegalArgumentException(
          "the schema registry's address must be one http or https URL, with no password in it");
    }
    String user =
        settings.getOrDefault(
            PREFIX + "basic.auth.user.info", settings.get("basic.auth.user.info"));
    authorization =
        user == null ? null : "Basic " + Base64.getEncoder().encodeToString(user.getBytes(UTF_8));
    client =
        HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .connectTimeout(TIMEOUT)
            .sslContext(tls(settings))
            .build();
  }

  @Override
  public Optional<Entry> byId(int id) {
    return id < 0 ? Optional.empty() : fetch("/schemas/ids/" + id);
  }

  @Override
  public Optional<Entry> byGuid(UUID guid) {
    return fetch("/schemas/guids/" + guid);
  }

  @Override
  public int register(String subject, String schema) {
    return idsBySubjectAndSchema.computeIfAbsent(
        List.of(subject, schema),
        unused -> {
          Answer answer = call(subjectPath(subject) + "/versions", schema);
          if (answer.status() == 409) {
            throw new Unavailable(
                "the schema registry refuses a new schema for the subject "
                    + subject
                    + " as incompatible; relax that subject's compatibility rule",
                null);
          }
          JsonNode id = expectOk(answer).path("id");
          if (!id.isInt()) {
            throw unavailable("gave no schema id", null);
          }
          return id.intValue();
        });
  }

  /** Whether {@link #register} would succeed. Changes nothing. */
  public boolean wouldAccept(String subject, String schema) {
    Answer answer = call("/compatibility" + subjectPath(subject) + "/versions/latest", schema);
    return answer.status() == 404
        || expectOk(answer).path("is_compatible").asBoolean()
        || call(subjectPath(subject), schema).status() == 200;
  }

  private Optional<Entry> fetch(String path) {
    Entry known = schemasByPath.get(path);
    if (known != null) {
      return Optional.of(known);
    }
    Answer answer = call(path, null);
    // Any other 404 could be a wrong address, which must not send good records to quarantine.
    if (answer.status() == 404 && answer.body().path("error_code").asInt() == UNKNOWN_SCHEMA) {
      return Optional.empty();
    }
    JsonNode found = expectOk(answer);
    List<String> references = new ArrayList<>();
    Entry schema = new Entry(textOf(found, references, new HashSet<>()), references);
    schemasByPath.put(path, schema);
    return Optional.of(schema);
  }

  /** Also fetches the schemas that this one refers to. */
  private String textOf(JsonNode entry, List<String> references, Set<String> seen) {
    for (JsonNode reference : entry.path("references")) {
      String path =
          subjectPath(reference.path("subject").asText())
              + "/versions/"
              + reference.path("version").asInt();
      if (seen.add(path)) {
        references.add(textOf(expectOk(call(path, null)), references, seen));
      }
    }
    if (!entry.path("schema").isTextual()) {
      throw unavailable("gave no schema", null);
    }
    return entry.path("schema").asText();
  }

  private Answer call(String path, @Nullable String posted) {
    HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(base + path)).timeout(TIMEOUT);
    if (authorization != null) {
      request.header("Authorization", authorization);
    }
    if (posted != null) {
      request
          .header("Content-Type", "application/vnd.schemaregistry.v1+json")
          .POST(
              HttpRequest.BodyPublishers.ofString(
                  JSON.createObjectNode().put("schema", posted).toString()));
    }
    try {
      // The request's own timeout ends at the headers, and would let a stalled body hang.
      HttpResponse<String> response =
          client
              .sendAsync(request.build(), HttpResponse.BodyHandlers.ofString())
              .orTimeout(2 * TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
              .join();
      return new Answer(
          response.statusCode(),
          response.body().stripLeading().startsWith("{")
              ? JSON.readTree(response.body())
              : NullNode.getInstance());
    } catch (IOException | CompletionException e) {
      throw unavailable(
          "does not answer ("
              + Objects.requireNonNullElse(e.getCause(), e).getClass().getSimpleName()
              + ")",
          e);
    }
  }

  private JsonNode expectOk(Answer answer) {
    if (answer.status() != 200 || !answer.body().isObject()) {
      throw unavailable(
          "answers with HTTP "
              + answer.status()
              + (answer.status() == 401 || answer.status() == 403
                  ? "; check " + PREFIX + "basic.auth.user.info"
                  : ""),
          null);
    }
    return answer.body();
  }

  private Unavailable unavailable(String what, @Nullable Throwable cause) {
    return new Unavailable("the schema registry at " + base + " " + what, cause);
  }

  private static String subjectPath(String subject) {
    return "/subjects/" + URLEncoder.encode(subject, UTF_8).replace("+", "%20");
  }

  static SSLContext tls(Map<String, String> settings) {
    try {
      TrustManagerFactory trust =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      trust.init(store(settings, "ssl.truststore"));
      KeyManagerFactory keys =
          KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
      keys.init(
          store(settings, "ssl.keystore"),
          settings
              .getOrDefault(
                  PREFIX + "ssl.key.password",
                  settings.getOrDefault(PREFIX + "ssl.keystore.password", ""))
              .toCharArray());
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
      return context;
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalArgumentException(
          "the schema registry's TLS settings cannot be used: " + e.getMessage(), e);
    }
  }

  private static @Nullable KeyStore store(Map<String, String> settings, String name)
      throws IOException, GeneralSecurityException {
    String location = settings.get(PREFIX + name + ".location");
    String password = settings.get(PREFIX + name + ".password");
    return location == null
        ? null
        : KeyStore.getInstance(
            new File(location), password == null ? null : password.toCharArray());
  }
}
