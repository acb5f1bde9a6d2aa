package io.sluice.format;

import java.io.IOException;
import java.util.Optional;

/**
 * What a table says of its schema.
 *
 * @param schema the name of a file, or the schema's text
 * @param message which of the schema's types the records have
 */
public record SchemaSource(String schema, String framing, Optional<String> message, Folder folder) {

  /** Where the files are. Either method may throw {@link NoSuchFileException}. */
  public interface Folder {
    String text(String name) throws IOException;

    byte[] bytes(String name) throws IOException;
  }

  /** Makes a format, or throws with the cause if the schema is unusable. */
  public interface Loader {
    Format load(SchemaSource source) throws IOException;
  }
}
