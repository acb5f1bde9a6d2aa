package io.sluice.format;

import io.sluice.avro.AvroContainer;
import io.sluice.file.Decoding;
import io.sluice.json.JsonRecords;
import io.sluice.row.Records;
import java.io.IOException;
import java.io.InputStream;

/** Opens a log, whatever it is saved as. */
public final class Formats {
  private Formats() {}

  /** An {@link AvroContainer} if the file is one, and otherwise its JSON records. */
  public static Records open(InputStream file) throws IOException {
    InputStream in = Decoding.unzip(file);
    return AvroContainer.hasMagic(Decoding.peek(in, AvroContainer.MAGIC_LENGTH))
        ? new AvroContainer(in)
        : new JsonRecords(in);
  }
}
