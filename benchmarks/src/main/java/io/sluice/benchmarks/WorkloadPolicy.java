package io.sluice.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.google.protobuf.DescriptorProtos.DescriptorProto;
import com.google.protobuf.DescriptorProtos.FieldDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import io.sluice.policy.engine.CompiledViews;
import io.sluice.policy.engine.Engine;
import io.sluice.policy.engine.EngineResources;
import io.sluice.policy.reader.PolicySource;
import io.sluice.policy.view.Deployment;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.policy.yaml.YamlText;
import io.sluice.schemas.format.FileFormat;
import io.sluice.schemas.hiding.mask.HashKey;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import org.apache.avro.Schema;

/**
 * Describes a {@link Workload} (a set of rows and the views over them) to sluice: as a policy, and
 * as Avro and Protobuf schemas.
 */
record WorkloadPolicy(Workload workload) {
  private static final String DESCRIPTOR_FILE = "request.desc";

  Schema avroSchema() {
    return Schema.createRecord(
        "Request",
        /* doc= */ null,
        /* namespace= */ null,
        /* isError= */ false,
        workload
            .columnTypes(
                Schema.Type.STRING, Schema.Type.LONG, Schema.Type.DOUBLE, Schema.Type.BOOLEAN)
            .entrySet()
            .stream()
            .map(column -> new Schema.Field(column.getKey(), Schema.create(column.getValue())))
            .toList());
  }

  FileDescriptorProto protoDescriptor() {
    DescriptorProto.Builder message = DescriptorProto.newBuilder().setName("Request");
    workload
        .columnTypes("string", "int64", "double", "bool")
        .forEach(
            (name, type) ->
                message
                    .addFieldBuilder()
                    .setName(name)
                    .setNumber(message.getFieldCount())
                    .setType(
                        FieldDescriptorProto.Type.valueOf(
                            "TYPE_" + type.toUpperCase(Locale.ROOT))));
    return FileDescriptorProto.newBuilder()
        .setName("request.proto")
        .setSyntax("proto3")
        .addMessageType(message)
        .build();
  }

  /**
   * Returns a policy with one table, and with a role and an account for each view.
   *
   * @param format {@code json}, {@code avro}, {@code protobuf} or {@code text}
   */
  String policyYaml(String topic, String format) {
    return "tables:\n  "
        + Workload.TABLE
        + ":\n    topic: "
        + topic
        + "\n    "
        + columnsYaml(format)
        + "\n    row_policies:\n"
        + linePerView(
            spec ->
                spec.anyColumnEquals().isEmpty()
                    ? ""
                    : "      %1$s: {filter: %2$s, roles: [%1$s]}\n"
                        .formatted(spec.account(), YamlText.quote(spec.filter())))
        + "    column_policies:\n"
        + linePerView(
            spec ->
                spec.columnPolicyYaml()
                    .map(
                        keys ->
                            "      %1$s: {%2$s, roles: [%1$s]}\n".formatted(spec.account(), keys))
                    .orElse(""))
        + "roles:\n"
        + linePerView(
            spec ->
                "  %s: {grants: [{scope: bench, permissions: [select_sql]}]}\n"
                    .formatted(spec.account()))
        + "accounts:\n"
        + linePerView(spec -> "  %1$s: {roles: [%1$s]}\n".formatted(spec.account()));
  }

  /**
   * Returns the table's keys that give its columns: a layout for text, a mapping for JSON, and
   * otherwise a schema.
   */
  String columnsYaml(String format) {
    if (format.equals("text")) {
      return "format: text\n    layout: combined";
    } else if (format.equals("json")) {
      // A map prints as {a=string}, which is YAML once each = is a colon.
      return "columns: "
          + workload
              .columnTypes("string", "int64", "double", "boolean")
              .toString()
              .replace("=", ": ");
    }
    String schema =
        format.equals("avro") ? YamlText.quote(avroSchema().toString()) : DESCRIPTOR_FILE;
    return "format: " + format + "\n    framing: raw\n    schema: " + schema;
  }

  /** Returns the parsed policy, whose views are in the order of {@link Workload#viewSpecs}. */
  ViewCatalog catalog(String topic, String format, Deployment deployment) {
    byte[] descriptors =
        FileDescriptorSet.newBuilder().addFile(protoDescriptor()).build().toByteArray();
    Map<String, String> files =
        format.equals("protobuf")
            ? Map.of(DESCRIPTOR_FILE, Base64.getEncoder().encodeToString(descriptors))
            : Map.of();
    return new ViewCatalog(
        PolicySource.of("benchmark", policyYaml(topic, format), files), deployment);
  }

  /** Returns the workload's rows as records of this format. */
  byte[][] encodeRows(String format) {
    FileFormat fileFormat =
        catalog(Workload.TABLE, format, Deployment.DEFAULT)
            .subscribedViews()
            .iterator()
            .next()
            .table()
            .format()
            .fileFormat();
    return workload.rows().stream().map(fileFormat::fromJson).toArray(byte[][]::new);
  }

  Engine newEngine(String format) {
    List<View> views =
        List.copyOf(catalog(Workload.TABLE, format, Deployment.DEFAULT).subscribedViews());
    return new CompiledViews(views.get(0).table(), views)
        .newEngine(
            new EngineResources(
                new HashKey(Workload.HASH_KEY.getBytes(UTF_8)), /* registry= */ null));
  }

  private String linePerView(Function<Workload.ViewSpec, String> line) {
    return workload.viewSpecs().stream().map(line).collect(joining());
  }
}
