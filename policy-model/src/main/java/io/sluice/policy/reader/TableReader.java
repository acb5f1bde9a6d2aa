package io.sluice.policy.reader;

import static java.util.stream.Collectors.toSet;

import io.sluice.policy.definition.ColumnPolicy;
import io.sluice.policy.definition.RowPolicy;
import io.sluice.policy.definition.Table;
import io.sluice.policy.definition.TableKey;
import io.sluice.policy.filter.FilterTemplate;
import io.sluice.policy.filter.NamedLists;
import io.sluice.policy.yaml.MappingReader;
import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.YamlNode;
import io.sluice.schemas.format.Format;
import io.sluice.schemas.format.builtin.Formats;
import io.sluice.schemas.format.registry.SchemaRegistry;
import io.sluice.schemas.value.row.PathTree;
import io.sluice.schemas.value.row.TableStructure;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * Reads one entry of {@code tables} into a {@link Table}. {@link PolicyReader} makes one reader for
 * each table.
 *
 * <p>The order of the steps matters. The format comes first, since a schema declares columns. The
 * key {@code columns} then adds to those, and {@code rows} and the policies are checked against the
 * result.
 */
final class TableReader {

  /**
   * Kafka allows 249 characters, of which the suffix {@code .quarantine} needs 11. It also refuses
   * the names {@code .} and {@code ..}.
   */
  private static final String LEGAL_TOPIC = "(?!\\.\\.?$)[a-zA-Z0-9._-]{1,238}";

  private static final List<String> TOPIC_CONFIG_KEYS =
      List.of(
          "retention.ms",
          "retention.bytes",
          "segment.ms",
          "segment.bytes",
          "max.message.bytes",
          "min.insync.replicas");

  private final YamlNode.Entry entry;
  private final Set<String> roles;
  private final NamedLists lists;
  private final PolicySource source;
  private final Problems problems;
  private final MappingReader mapping;
  private final PathTree paths = new PathTree();

  TableReader(
      YamlNode.Entry entry,
      Set<String> roles,
      NamedLists lists,
      PolicySource source,
      Problems problems) {
    this.lists = lists;
    this.entry = entry;
    this.roles = roles;
    this.source = source;
    this.problems = problems;
    String[] keys = Stream.of(TableKey.values()).map(TableKey::toString).toArray(String[]::new);
    mapping = MappingReader.of(entry, "table", problems, keys);
  }

  Table read(TopLevelPolicies topLevel) {
    if (!entry.name().matches("[^.*]+\\.[^*]+")) {
      problems.error(
          entry.key().span(),
          "a table's name has the form project.table",
          "name it like logs." + entry.name() + ", and set `topic` if the topic has another name");
    }
    YamlNode.Scalar topic = mapping.scalar("topic").orElse(entry.key());
    checkTopicName(topic, "topic", "source");
    Optional<YamlNode.Scalar> quarantine = mapping.scalar("quarantine_topic");
    quarantine.ifPresent(name -> checkTopicName(name, "quarantine_topic", "quarantine"));
    Optional<Format> usableFormat = new TableFormatReader(mapping, source, paths, problems).read();
    // If the schema or the layout cannot be used, JSON stands in, so that the other keys are still
    // checked.
    Format format = usableFormat.orElse(Formats.JSON);
    TableTags tags = new TableTags(format);
    topLevel.addTableTags(tags, usableFormat.isPresent());
    new ColumnReader(format, paths, tags, problems).readAll(mapping.entries("columns"));
    Set<String> nullValues =
        mapping.scalars("null_values").stream().map(YamlNode.Scalar::text).collect(toSet());
    boolean keepsUndeclared =
        mapping.choice("undeclared", List.of("drop", "keep")).orElse("drop").equals("keep");
    Optional<List<String>> rowsPath =
        usableFormat.isPresent()
            ? mapping.scalar("rows").flatMap(new RowsPathReader(format, paths, problems)::read)
            : Optional.empty();
    TableStructure structure = new TableStructure(paths, keepsUndeclared, nullValues, rowsPath);
    List<RowPolicy> rowPolicies = List.of();
    List<ColumnPolicy> columnPolicies = List.of();
    // Without its schema the table lacks columns, and each use of one would be reported as well.
    if (usableFormat.isPresent()) {
      rowPolicies = mapping.entries("row_policies").stream().map(this::readRowPolicy).toList();
      columnPolicies =
          new ColumnPolicyReader(entry.name(), structure, format, tags, roles, problems)
              .read(mapping.entries("column_policies"), topLevel.policies());
    }
    return new Table(
        entry.name(),
        topic.text(),
        topic.span(),
        quarantine.map(YamlNode.Scalar::text).orElse(Table.defaultQuarantineTopic(topic.text())),
        quarantine.orElse(topic).span(),
        structure,
        format,
        mapping.flag("keep_key"),
        readKeptHeaders(),
        readTopicSettings(),
        mapping.get("require_row_policy").map(unused -> mapping.flag("require_row_policy")),
        rowPolicies,
        columnPolicies);
  }

  private void checkTopicName(YamlNode.Scalar topic, String key, String kind) {
    if (!topic.text().matches(LEGAL_TOPIC)) {
      problems.error(
          topic.span(),
          "`" + topic.text() + "` cannot be a " + kind + " topic",
          "set `" + key + "` to at most 238 of a-z, A-Z, 0-9, `.`, `_` and `-`");
    }
  }

  private RowPolicy readRowPolicy(YamlNode.Entry policy) {
    MappingReader policyKeys =
        MappingReader.of(policy, "row policy", problems, "filter", "restrictive", "roles")
            .require("filter", "roles");
    // A missing filter has been reported. One that admits no row stands in for it.
    YamlNode.Scalar filter =
        policyKeys
            .scalar("filter")
            .orElse(new YamlNode.Scalar(policy.key().span(), "false", YamlNode.Style.PLAIN));
    FilterTemplate template = new FilterTemplate(filter, entry.name(), paths, lists, problems);
    return new RowPolicy(
        policy.name(),
        policy.key().span(),
        template,
        template.withoutAccount(),
        Map.of(),
        policyKeys.flag("restrictive"),
        problems.keepKnownAndReportRest(policyKeys.scalars("roles"), roles, "role"));
  }

  private Set<String> readKeptHeaders() {
    Set<String> headers = new TreeSet<>();
    for (YamlNode.Scalar header : mapping.scalars("keep_headers")) {
      if (header.text().startsWith("sluice.")
          || header.text().equals(SchemaRegistry.SCHEMA_ID_HEADER)) {
        problems.error(
            header.span(),
            "the header `" + header.text() + "` cannot be kept",
            "readers would take this header for a fact about the view's record, and not about the"
                + " source's");
      }
      headers.add(header.text());
    }
    return headers;
  }

  private Table.TopicSettings readTopicSettings() {
    YamlNode node =
        mapping.get("view_topics").orElse(new YamlNode.Mapping(entry.key().span(), List.of()));
    String[] keys =
        Stream.concat(Stream.of("partitions", "replication_factor"), TOPIC_CONFIG_KEYS.stream())
            .toArray(String[]::new);
    MappingReader settings = new MappingReader(node, node.span(), "`view_topics`", problems, keys);
    Map<String, String> config = new TreeMap<>();
    for (String key : TOPIC_CONFIG_KEYS) {
      settings.scalar(key).ifPresent(value -> config.put(key, readTopicConfigValue(key, value)));
    }
    return new Table.TopicSettings(
        settings.number("partitions", 1, 100_000),
        settings.number("replication_factor", 1, Short.MAX_VALUE),
        config);
  }

  /** A retention may be 0, or -1 for no limit. Every other setting must be positive. */
  private String readTopicConfigValue(String key, YamlNode.Scalar value) {
    String legalValues = key.startsWith("retention") ? "-1|[0-9]{1,18}" : "[1-9][0-9]{0,17}";
    if (!value.text().matches(legalValues)) {
      problems.error(value.span(), "`" + key + "` must be a whole number");
    }
    return value.text();
  }
}
