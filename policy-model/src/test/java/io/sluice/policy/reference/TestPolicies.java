package io.sluice.policy.reference;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sluice.policy.engine.CompiledViews;
import io.sluice.policy.engine.Engine;
import io.sluice.policy.engine.EngineResources;
import io.sluice.policy.reader.PolicySource;
import io.sluice.policy.view.Deployment;
import io.sluice.policy.view.View;
import io.sluice.policy.view.ViewCatalog;
import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.SourceFile;
import io.sluice.policy.yaml.YamlParser;
import io.sluice.policy.yaml.YamlText;
import io.sluice.schemas.format.Format;
import io.sluice.schemas.hiding.mask.HashKey;
import java.util.List;
import java.util.Map;
import org.apache.avro.Schema;

/**
 * Small policies for tests. The table is {@code t.t}, and account {@code a} holds role {@code r}.
 */
public final class TestPolicies {
  private TestPolicies() {}

  public static ViewCatalog load(String yaml) {
    return new ViewCatalog(
        PolicySource.of("policy.yaml", FilterGenerator.listsUsedBy(yaml) + yaml, Map.of()),
        Deployment.DEFAULT);
  }

  /** The table's keys are given as the inside of a YAML flow mapping. */
  public static ViewCatalog catalogOfTable(String keys) {
    return load(
        "tables: {t.t: {"
            + keys
            + "}}\n"
            + "roles: {r: {grants: [{scope: t, permissions: [select_sql]}]}}\n"
            + "accounts: {a: {roles: [r]}}\n");
  }

  public static View view(String tableKeys) {
    return catalogOfTable(tableKeys).view("a", "t.t").orElseThrow();
  }

  public static String rowPolicyKeys(String filter) {
    return ", row_policies: {p: {roles: [r], filter: " + YamlText.quote(filter) + "}}";
  }

  public static String columnPolicyKeys(String restrictions) {
    return ", column_policies: {c: {roles: [r], " + restrictions + "}}";
  }

  /** Lets a test write a row as YAML, which needs no escaped quotes in a Java string. */
  public static String yamlToJson(String yaml) {
    return YamlText.toJson(YamlParser.parse(new SourceFile("row", yaml), new Problems()));
  }

  public static String avroKeys(Schema schema, String framing) {
    return "format: avro, framing: " + framing + ", schema: " + YamlText.quote(schema.toString());
  }

  public static String protobufKeys(String text) {
    return "format: protobuf, framing: raw, schema: " + YamlText.quote(text);
  }

  public static Format avroFormat(Schema schema) {
    return view(avroKeys(schema, "raw")).table().format();
  }

  /** An Avro view's schema, as a reader would parse it. */
  public static Schema avroSchema(View view) {
    return avroSchema(view.outputFormat());
  }

  public static Schema avroSchema(Format format) {
    return new Schema.Parser().parse(format.schema().orElseThrow().text());
  }

  public static Engine engine(View... views) {
    return new CompiledViews(views[0].table(), List.of(views))
        .newEngine(new EngineResources(HashKey.forTests(), null));
  }

  /** The one view's output as JSON, or null if it does not admit the record. */
  public static String runView(Engine engine, byte[] record) {
    return engine.process(record, /* schemaId= */ null) == 0
        ? null
        : new String(engine.outputAsJson(0), UTF_8);
  }

  public static String runView(String tableKeys, String json) {
    return runView(engine(view(tableKeys)), json.getBytes(UTF_8));
  }
}
