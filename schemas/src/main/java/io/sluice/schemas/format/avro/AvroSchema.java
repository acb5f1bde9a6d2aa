package io.sluice.schemas.format.avro;

import io.sluice.schemas.format.RecordSchema;
import io.sluice.schemas.format.registry.SchemaRegistry;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.value.Column;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.avro.AvroRuntimeException;
import org.apache.avro.Schema;
import org.apache.avro.SchemaCompatibility;
import org.apache.avro.SchemaFormatter;

/**
 * An Avro record's schema, as the code that loads, checks and compares policies sees it. It answers
 * their questions about columns, tags, defaults and compatibility, and reads no records.
 *
 * <p>An outline tells which fields can lie beneath a path. A hiding gap is a reason why a rule may
 * hide less than its author meant, as in a recursive type.
 */
record AvroSchema(Schema schema) implements RecordSchema {
  /** Parses a registry's entry with its references. Returns empty if it is no valid Avro schema. */
  static Optional<Schema> parseEntry(SchemaRegistry.Entry entry) {
    try {
      return Optional.of(AvroSchemaParser.parse(entry.text(), entry.references().values()));
    } catch (AvroRuntimeException notAvro) {
      return Optional.empty();
    }
  }

  @Override
  public String text() {
    return schema.toString();
  }

  /**
   * The schema is always written inline, since its text loses nothing, so {@code file} is not used.
   */
  @Override
  public String tableKeysAsYaml(Optional<String> file) {
    return """
    format: avro
    framing: confluent    # or single-object, or raw
    schema: |
    """
        + SchemaFormatter.format("json/pretty", schema).indent(2);
  }

  @Override
  public List<Column> columns() {
    return AvroColumns.of(schema);
  }

  @Override
  public List<Column> arraysForFilters() {
    return AvroColumns.arraysOfScalars(schema);
  }

  @Override
  public Map<String, Set<String>> pathsByTag() {
    return AvroTags.of(schema);
  }

  @Override
  public boolean mayContainPath(String path) {
    return AvroColumns.mayContainPath(schema, path);
  }

  @Override
  public AvroOutline outline() {
    return new AvroOutline(Set.of(schema));
  }

  /** Only defaults can make a filter see different values in one record under two Avro schemas. */
  @Override
  public List<Object> columnSignature(String column) {
    return outline().defaultsAlongPath(column).<Object>map(Object::toString).toList();
  }

  @Override
  public boolean hasDefault(String column) {
    return !columnSignature(column).isEmpty();
  }

  @Override
  public Optional<HidingGap> findHidingGap(String path) {
    return outline().findHidingGap(path);
  }

  /** Any Avro field can be masked, because the view's schema makes it an optional string. */
  @Override
  public Optional<String> whyNotMaskable(String path, Mask mask) {
    return Optional.empty();
  }

  @Override
  public Set<String> nonColumnNames() {
    return AvroColumns.nonColumnNames(schema);
  }

  @Override
  public Optional<String> whyUnreadableBy(RecordSchema readers) {
    if (!(readers instanceof AvroSchema earlier)) {
      return Optional.of("its format changes");
    }
    return SchemaCompatibility.checkReaderWriterCompatibility(earlier.schema, schema)
        .getResult()
        .getIncompatibilities()
        .stream()
        .map(AvroSchema::describe)
        .reduce((earlierFaults, fault) -> earlierFaults + "; " + fault);
  }

  @Override
  public Optional<RecordSchema> parse(SchemaRegistry.Entry entry) {
    return parseEntry(entry).map(AvroSchema::new);
  }

  private static String describe(SchemaCompatibility.Incompatibility fault) {
    return fault.getType()
            == SchemaCompatibility.SchemaIncompatibilityType.READER_FIELD_MISSING_DEFAULT_VALUE
        ? "the field " + fault.getMessage() + " goes, and has no default"
        : fault.getMessage();
  }
}
