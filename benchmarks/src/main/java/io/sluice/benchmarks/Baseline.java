package io.sluice.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toMap;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.DescriptorValidationException;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.google.protobuf.DynamicMessage;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.BinaryEncoder;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.io.EncoderFactory;

/**
 * What sluice's engine is compared with: the usual way to make views, which parses a row into
 * objects once, and then copies and serialises it for each view. There is a baseline for each
 * format. None is thread-safe.
 *
 * <p>A {@link Workload} is a set of rows and the views over them.
 */
@FunctionalInterface
interface Baseline {
  /** Receives each output, with the index of its view among the workload's views. */
  @FunctionalInterface
  interface OutputSink {
    void accept(int view, byte[] output);
  }

  void process(byte[] record, OutputSink sink) throws IOException;

  static Baseline forFormat(String format, Workload workload) {
    return switch (format) {
      case "avro" -> genericRecord(workload);
      case "protobuf" -> dynamicMessage(workload);
      case "text" -> regexAndJackson(workload);
      default -> jacksonTree(workload);
    };
  }

  /** Returns the JSON baseline, which is the only one that applies masks. */
  static Baseline jacksonTree(Workload workload) {
    ObjectMapper json = new ObjectMapper();
    TreeMasks masks = new TreeMasks();
    List<Workload.ViewSpec> specs = workload.viewSpecs();
    return (record, sink) -> {
      ObjectNode row = (ObjectNode) json.readTree(record);
      for (int view = 0; view < specs.size(); view++) {
        if (admits(specs.get(view), column -> row.path(column).asText())) {
          ObjectNode copy = row.deepCopy();
          specs.get(view).blockedColumn().ifPresent(copy::remove);
          if (specs.get(view).isMasked()) {
            masks.apply(copy);
          }
          sink.accept(view, json.writeValueAsBytes(copy));
        }
      }
    };
  }

  /**
   * Returns the baseline for {@code combined} lines. It reuses one matcher, and like the usual
   * pattern it decodes no escapes.
   */
  static Baseline regexAndJackson(Workload workload) {
    Matcher line =
        Pattern.compile(
                "(\\S+) (\\S+) (\\S+) \\[([^]]+)] \"([^\"]*)\" (\\d+) (\\S+) \"([^\"]*)\""
                    + " \"([^\"]*)\"")
            .matcher("");
    List<String> names =
        List.of(
            "remote_addr",
            "ident",
            "remote_user",
            "time_local",
            "request",
            "status",
            "body_bytes_sent",
            "http_referer",
            "http_user_agent");
    ObjectMapper json = new ObjectMapper();
    List<Workload.ViewSpec> specs = workload.viewSpecs();
    return (record, sink) -> {
      if (!line.reset(new String(record, UTF_8)).matches()) {
        throw new IOException("a line does not match");
      }
      ObjectNode row = json.createObjectNode();
      for (int field = 0; field < names.size(); field++) {
        String name = names.get(field);
        String value = line.group(field + 1);
        if (name.equals("status") || name.equals("body_bytes_sent")) {
          row.put(name, Long.parseLong(value));
        } else if (!value.equals("-")) {
          row.put(name, value);
        }
      }
      for (int view = 0; view < specs.size(); view++) {
        if (admits(specs.get(view), column -> row.path(column).asText())) {
          ObjectNode copy = row.deepCopy();
          specs.get(view).blockedColumn().ifPresent(copy::remove);
          sink.accept(view, json.writeValueAsBytes(copy));
        }
      }
    };
  }

  /** Returns the Avro baseline. It reuses its reader, writers, decoder, encoder and buffer. */
  static Baseline genericRecord(Workload workload) {
    Schema schema = new WorkloadPolicy(workload).avroSchema();
    List<Workload.ViewSpec> specs = workload.viewSpecs();
    List<Schema> schemas = specs.stream().map(spec -> viewSchema(schema, spec)).toList();
    List<int[]> sourcePositionsByView =
        schemas.stream()
            .map(
                view ->
                    view.getFields().stream()
                        .mapToInt(field -> schema.getField(field.name()).pos())
                        .toArray())
            .toList();
    List<GenericDatumWriter<GenericRecord>> writers =
        schemas.stream().map(GenericDatumWriter<GenericRecord>::new).toList();
    GenericDatumReader<GenericRecord> reader = new GenericDatumReader<>(schema);
    ByteArrayOutputStream buffer = new ByteArrayOutputStream();
    BinaryDecoder decoder = DecoderFactory.get().binaryDecoder(new byte[0], /* reuse= */ null);
    BinaryEncoder encoder = EncoderFactory.get().binaryEncoder(buffer, /* reuse= */ null);
    return (record, sink) -> {
      GenericRecord row =
          reader.read(/* reuse= */ null, DecoderFactory.get().binaryDecoder(record, decoder));
      for (int view = 0; view < specs.size(); view++) {
        if (admits(specs.get(view), column -> row.get(column).toString())) {
          GenericRecord copy = new GenericData.Record(schemas.get(view));
          int[] sourcePositions = sourcePositionsByView.get(view);
          for (int field = 0; field < sourcePositions.length; field++) {
            copy.put(field, row.get(sourcePositions[field]));
          }
          buffer.reset();
          writers.get(view).write(copy, encoder);
          encoder.flush();
          sink.accept(view, buffer.toByteArray());
        }
      }
    };
  }

  /**
   * Returns the Protobuf baseline. Like the others, it serialises the row anew even for a view that
   * blocks nothing.
   */
  static Baseline dynamicMessage(Workload workload) {
    Descriptor type;
    try {
      type =
          FileDescriptor.buildFrom(
                  new WorkloadPolicy(workload).protoDescriptor(), new FileDescriptor[0])
              .getMessageTypes()
              .get(0);
    } catch (DescriptorValidationException e) {
      throw new IllegalStateException(e);
    }
    Map<String, FieldDescriptor> fields =
        type.getFields().stream().collect(toMap(FieldDescriptor::getName, field -> field));
    List<Workload.ViewSpec> specs = workload.viewSpecs();
    return (record, sink) -> {
      DynamicMessage row = DynamicMessage.parseFrom(type, record);
      for (int view = 0; view < specs.size(); view++) {
        if (admits(specs.get(view), column -> row.getField(fields.get(column)).toString())) {
          DynamicMessage copy =
              specs
                  .get(view)
                  .blockedColumn()
                  .map(column -> row.toBuilder().clearField(fields.get(column)).buildPartial())
                  .orElse(row);
          sink.accept(view, copy.toByteArray());
        }
      }
    };
  }

  /** Returns the source's Avro schema without the column that the view blocks. */
  private static Schema viewSchema(Schema source, Workload.ViewSpec spec) {
    List<Schema.Field> fields =
        source.getFields().stream()
            .filter(field -> !spec.blockedColumn().equals(Optional.of(field.name())))
            .map(field -> new Schema.Field(field, field.schema()))
            .toList();
    return Schema.createRecord(
        "Request", /* doc= */ null, /* namespace= */ null, /* isError= */ false, fields);
  }

  private static boolean admits(Workload.ViewSpec spec, UnaryOperator<String> valueOfColumn) {
    for (Map.Entry<String, String> test : spec.anyColumnEquals().entrySet()) {
      if (valueOfColumn.apply(test.getKey()).equals(test.getValue())) {
        return true;
      }
    }
    return spec.anyColumnEquals().isEmpty();
  }
}
