package io.sluice.policy;

import io.sluice.file.Decoding;
import io.sluice.format.SchemaSource;
import io.sluice.yaml.Document;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The text of a policy and of the schema files that it names: all that is needed to load it. */
public final class PolicySource implements SchemaSource.Folder {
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

  /** No policy yet, but the files that one in the working folder could name. */
  public static SchemaSource.Folder workingFolder() {
    return new PolicySource(new Document("", ""), Path.of(""), Map.of());
  }

  /** A policy that reads nothing from disk. */
  public static PolicySource of(String name, String text, Map<String, String> files) {
    return new PolicySource(new Document(name, text), null, files);
  }

  public Document document() {
    return document;
  }

  /**
   * The schema files, by the names that the policy gives them; binary ones in base64. Complete once
   * it is loaded.
   */
  public Map<String, String> files() {
    return Collections.unmodifiableMap(files);
  }

  @Override
  public String text(String name) throws IOException {
    if (!files.containsKey(name)) {
      files.put(name, Decoding.readText(onDisk(name), Document.MAX_BYTES));
    }
    return files.get(name);
  }

  @Override
  public byte[] bytes(String name) throws IOException {
    if (!files.containsKey(name)) {
      files.put(
          name,
          Base64.getEncoder().encodeToString(Decoding.readBytes(onDisk(name), Document.MAX_BYTES)));
    }
    return Base64.getDecoder().decode(files.get(name));
  }

  private Path onDisk(String name) throws NoSuchFileException {
    if (folder == null) {
      throw new NoSuchFileException(name);
    }
    return folder.resolve(name);
  }
}
