package io.sluice.json;

import io.sluice.format.Format;
import io.sluice.format.Log;
import io.sluice.format.LogFiles;
import io.sluice.format.RecordSchema;
import io.sluice.format.RowReader;
import io.sluice.mask.Masker;
import io.sluice.path.Places;
import io.sluice.path.Projection;
import io.sluice.registry.Subject;
import io.sluice.row.Layout;
import io.sluice.row.Row;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One JSON object in UTF-8 for each record, and one record for each line of a file. */
public record JsonFormat() implements Format, LogFiles {
  @Override
  public String name() {
    return "json";
  }

  @Override
  public Optional<RecordSchema> schema() {
    return Optional.empty();
  }

  @Override
  public boolean usesRegistry() {
    return false;
  }

  @Override
  public RowReader newReader(Places places, Row row, Masker masker, @Nullable Subject subject) {
    return new JsonReader(places, row, masker);
  }

  @Override
  public Format project(Layout layout, Projection projection) {
    return this;
  }

  @Override
  public byte[] toJson(byte[] record, @Nullable Subject subject) {
    return JsonRecords.asOneLine(record);
  }

  @Override
  public String converter() {
    return "org.apache.kafka.connect.storage.StringConverter";
  }

  @Override
  public LogFiles files() {
    return this;
  }

  @Override
  public String extension() {
    return ".jsonl";
  }

  @Override
  public Optional<Log> open(InputStream unzipped) {
    return Optional.empty();
  }

  @Override
  public LogFiles.Writer create(OutputStream file) {
    return new LogFiles.Writer() {
      @Override
      public void write(byte[] record) throws IOException {
        file.write(record);
        file.write('\n');
      }

      @Override
      public void close() throws IOException {
        file.close();
      }
    };
  }

  @Override
  public byte[] fromJson(byte[] json) {
    return json;
  }

  @Override
  public Format reading(Format writer) {
    return this;
  }

  @Override
  public byte[] frame(byte[] record, Format writer, Subject subject) {
    return record;
  }
}
