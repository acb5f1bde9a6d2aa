package io.sluice.suite;

import static java.util.stream.Collectors.joining;

import io.sluice.policy.PolicySource;
import io.sluice.view.Catalog;
import io.sluice.yaml.JsonText;
import io.sluice.yaml.Node;
import io.sluice.yaml.Problems;
import io.sluice.yaml.YamlParser;
import java.util.List;

/** Gives a set of roles an account, and so a topic, in a copy of a policy. */
final class ExtraAccount {
  static final String NAME = "(the roles under test)";

  private ExtraAccount() {}

  static Catalog addTo(Catalog policy, List<String> roles) {
    PolicySource source = policy.source();
    Node.Mapping root = (Node.Mapping) YamlParser.parse(source.document(), new Problems());
    String account =
        JsonText.quote(NAME)
            + ": {\"roles\": ["
            + roles.stream().map(JsonText::quote).collect(joining(", "))
            + "]}";
    String rest =
        root.entries().stream()
            .filter(entry -> !entry.name().equals("accounts"))
            .map(entry -> JsonText.quote(entry.name()) + ":" + JsonText.forYaml(entry.value()))
            .collect(joining(",\n"));
    return new Catalog(
        PolicySource.of(
            source.document().name() + " with the test's roles",
            "{\"accounts\": {" + account + "},\n" + rest + "}",
            source.files()),
        policy.deployment());
  }
}
