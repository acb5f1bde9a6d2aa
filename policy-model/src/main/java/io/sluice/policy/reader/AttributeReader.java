package io.sluice.policy.reader;

import io.sluice.policy.filter.Attribute;
import io.sluice.policy.filter.NamedLists;
import io.sluice.policy.yaml.MappingReader;
import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.YamlNode;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Reads the {@code attributes} of an account, or of a policy test that stands in for an account. In
 * {@code {tenant: acme, countries: [FR, BE]}}, one attribute is a value and the other is a list.
 * Values are kept as text, and get their type from the filter that uses them. A policy's {@code
 * lists} are read in the same way.
 */
public final class AttributeReader {
  private AttributeReader() {}

  public static Map<String, Attribute> read(MappingReader account, Problems problems) {
    Map<String, Attribute> attributes = new LinkedHashMap<>();
    for (YamlNode.Entry entry : account.entries("attributes")) {
      List<YamlNode> values =
          entry.value() instanceof YamlNode.Sequence list ? list.items() : List.of(entry.value());
      String mistake = "the attribute `" + entry.name() + "` must be a value or a list of values";
      attributes.put(
          entry.name(),
          new Attribute(
              values.stream().map(value -> readValue(value, mistake, problems)).toList(),
              entry.value() instanceof YamlNode.Sequence));
    }
    return attributes;
  }

  /** Reads the {@code lists} at the top level of a policy. */
  static NamedLists readLists(MappingReader policy, Problems problems) {
    Map<String, Attribute> lists = new LinkedHashMap<>();
    for (YamlNode.Entry entry : policy.entries("lists")) {
      String mistake = "the list `" + entry.name() + "` must be a list of values";
      List<String> values = List.of();
      if (entry.value() instanceof YamlNode.Sequence list) {
        values = list.items().stream().map(value -> readValue(value, mistake, problems)).toList();
      } else {
        problems.error(entry.key().span(), mistake, "write it like [a, b], or [] if it is empty");
      }
      lists.put(entry.name(), new Attribute(values, /* isList= */ true));
    }
    return new NamedLists(lists);
  }

  private static String readValue(YamlNode value, String mistake, Problems problems) {
    if (value instanceof YamlNode.Scalar scalar && !scalar.isNull()) {
      return scalar.text();
    }
    problems.error(value.span(), mistake, value.isNull() ? "quote it if it is text" : null);
    return "";
  }
}
