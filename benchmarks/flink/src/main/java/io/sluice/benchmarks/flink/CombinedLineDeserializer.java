package io.sluice.benchmarks.flink;

import org.apache.flink.api.common.serialization.AbstractDeserializationSchema;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.table.data.GenericRowData;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.data.StringData;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a line of the {@code combined} layout into the benchmark's columns, with no copy. It only
 * looks for the separators. Unlike sluice, it decodes no escapes and checks nothing, so a client
 * could forge a field.
 */
final class CombinedLineDeserializer extends AbstractDeserializationSchema<RowData> {
  private byte[] line = new byte[0];
  private int at;

  CombinedLineDeserializer(TypeInformation<RowData> rowType) {
    super(rowType);
  }

  @Override
  public RowData deserialize(byte[] nextLine) {
    line = nextLine;
    at = 0;
    return GenericRowData.of(
        textBefore(" - "), // No row of the benchmark has an ident.
        textBefore(" ["),
        textBefore("] \""),
        textBefore("\" "),
        numberBefore(" "),
        numberBefore(" \""),
        textBefore("\" \""),
        textBefore("\""));
  }

  /** Returns the next field, or null for a dash, and moves past the separator. */
  private @Nullable StringData textBefore(String separator) {
    int start = at;
    int end = start;
    while (line[end] != separator.charAt(0)) {
      end++;
    }
    at = end + separator.length();
    return end == start + 1 && line[start] == '-'
        ? null
        : StringData.fromBytes(line, start, end - start);
  }

  private long numberBefore(String separator) {
    long number = 0;
    for (; line[at] != separator.charAt(0); at++) {
      number = number * 10 + line[at] - '0';
    }
    at += separator.length();
    return number;
  }
}
