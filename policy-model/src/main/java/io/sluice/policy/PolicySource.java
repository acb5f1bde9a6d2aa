package io.sluice.policy;

import io.sluice.file.Decoding;
import io.sluice.yaml.Document;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The text of a policy and of the schema files that it names: all that is needed to load it. */
public final class PolicySource {
  private final Document document;
  private final @Nullable Path folder;
  private final Map<String, String> files;

  private PolicySource(Document document, @Nullable Path folder, Map<String, String> files) {
    this.document = document;
    this.folder = folder;
    this.files = new TreeMap<>(files);
  }

  /** A policy on disk, whose schema files are read from beside it when it is loaded. */
  public static PolicySource read(Path file) throws IOException {
    Path folder = Decoding.isStream(file) ? Path.of("") : file.toAbsolutePath().getParent();
    return new PolicySource(Document.read(file), folder, Map.of());
  }

  /** A policy that reads nothing from disk. */
  public static PolicySource of(String name, String text, Map<String, String> files) {
    return new PolicySource(new Document(name, text), null, files);
  }

  public Document document() {
    return document;
  }

  /** The schema files, by the names that the policy gives them. Complete once it is loaded. */
  public Map<String, String> files() {
    return Collections.unmodifiableMap(files);
  }

  String file(String name) throws IOException {
    String text = files.get(name);
    if (text == null) {
      if (folder == null) {
        throw new NoSuchFileException(name);
      }
      text = Decoding.readText(folder.resolve(name), Document.MAX_BYTES);
      files.put(name, text);
    }
    return text;
  }
}
