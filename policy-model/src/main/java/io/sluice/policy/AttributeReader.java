package io.sluice.policy;

import io.sluice.filter.Attribute;
import io.sluice.yaml.Fields;
import io.sluice.yaml.Node;
import io.sluice.yaml.Problems;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Reads the attributes of an account, or of a test that stands in for one. */
public final class AttributeReader {
  private AttributeReader() {}

  public static Map<String, Attribute> read(Fields account, Problems problems) {
    Map<String, Attribute> attributes = new LinkedHashMap<>();
    for (Node.Entry entry : account.entries("attributes")) {
      List<Node> given =
          entry.value() instanceof Node.Sequence list ? list.items() : List.of(entry.value());
      attributes.put(
          entry.name(),
          new Attribute(
              given.stream().map(value -> text(value, entry.name(), problems)).toList(),
              entry.value() instanceof Node.Sequence));
    }
    return attributes;
  }

  private static String text(Node value, String attribute, Problems problems) {
    if (value instanceof Node.Scalar scalar && !scalar.isNull()) {
      return scalar.text();
    }
    problems.error(
        value.span(),
        "the attribute `" + attribute + "` must be a value or a list of values",
        value.isNull() ? "quote it if it is text" : null);
    return "";
  }
}
