package io.sluice.policy.reader;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toCollection;

import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.YamlNode;
import io.sluice.schemas.format.Format;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.path.FieldTreatment;
import io.sluice.schemas.hiding.path.HidingRule;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.row.TableStructure;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Turns the tags of a column policy into hiding rules for one table, for {@link
 * ColumnPolicyReader}. If {@code client_ip} and {@code email} have the tag {@code pii}, then {@code
 * blocked_tags: [pii]} gives the same rules as {@code blocked_columns: [client_ip, email]}.
 */
record TagRuleBuilder(
    TableTags tags,
    TableStructure structure,
    Format format,
    ColumnPathReader pathReader,
    MaskChecks maskChecks,
    Problems problems) {
  /**
   * Returns the rules that each tag of the policy stands for. A tag's mask is not applied to a path
   * that the same policy blocks, or masks by name. A field that the schema does not let take a mask
   * is blocked instead.
   *
   * @param pathRules the policy's rules from {@code blocked_columns} and {@code masked_columns}
   */
  Map<String, Set<HidingRule>> rulesByTag(TagPolicy policy, Set<HidingRule> pathRules) {
    Map<String, Set<HidingRule>> byTag = new LinkedHashMap<>();
    Set<String> decidedPaths =
        pathRules.stream().map(HidingRule::path).collect(toCollection(HashSet::new));
    for (YamlNode.Scalar tag : policy.blockedTags()) {
      for (String path : tags.pathsOf(tag.text())) {
        decidedPaths.add(path);
        addRules(byTag, tag, path, type -> FieldTreatment.BLOCKED);
      }
    }
    for (YamlNode.Entry mask : policy.maskedTags()) {
      Set<String> paths = tags.pathsOf(mask.name());
      for (String path : paths) {
        Function<ColumnType, FieldTreatment> treatment =
            type -> FieldTreatment.masked(new MaskReader(problems).read(mask.value(), type));
        // Reading the mask reports its mistakes, even if another rule wins for this path.
        Mask read = requireNonNull(treatment.apply(ColumnType.STRING).mask());
        if (!decidedPaths.contains(path)
            && !hasMaskedAncestor(
                path, ancestor -> paths.contains(ancestor) && !decidedPaths.contains(ancestor))) {
          boolean isMaskable =
              format.schema().flatMap(schema -> schema.whyNotMaskable(path, read)).isEmpty();
          addRules(
              byTag, mask.key(), path, isMaskable ? treatment : type -> FieldTreatment.BLOCKED);
        }
      }
    }
    for (YamlNode.Entry mask : policy.maskedTags()) {
      byTag
          .getOrDefault(mask.name(), Set.of())
          .forEach(rule -> maskChecks.check(rule, mask.value().span()));
    }
    policy.tags().forEach(this::warnOfIneffectiveSchemaTag);
    return byTag;
  }

  private void addRules(
      Map<String, Set<HidingRule>> byTag,
      YamlNode.Scalar tag,
      String path,
      Function<ColumnType, FieldTreatment> treatment) {
    YamlNode.Scalar written = new YamlNode.Scalar(tag.span(), path, tag.style());
    byTag
        .computeIfAbsent(tag.text(), unused -> new LinkedHashSet<>())
        .addAll(
            tags.isTaggedInPolicy(path)
                ? pathReader.readHidingRules(written, treatment)
                : pathReader.rulesForSchemaTag(written, treatment));
  }

  /**
   * Returns whether a {@code json} column above the path gets the same tag's mask. That mask covers
   * the path already, so the path needs no rule of its own.
   */
  private boolean hasMaskedAncestor(String path, Predicate<String> hasSameMask) {
    return IntStream.range(0, path.length())
        .filter(end -> path.charAt(end) == '.')
        .mapToObj(end -> path.substring(0, end))
        .anyMatch(
            ancestor ->
                hasSameMask.test(ancestor)
                    && structure.paths().columns().containsKey(ancestor)
                    && structure.paths().node(ancestor).isInJsonColumn());
  }

  private void warnOfIneffectiveSchemaTag(YamlNode.Scalar tag) {
    if (tags.isOnWholeRecord(tag.text())) {
      problems.warning(
          tag.span(),
          "the tag `" + tag.text() + "` on a table's whole record hides nothing",
          "only the tags of its fields do");
    }
    if (structure.keepUndeclared() && tags.isInSchema(tag.text())) {
      problems.warning(
          tag.span(),
          "a field that only a writer's schema has is kept, even with the tag `" + tag.text() + "`",
          "tags are read from the table's own schema; `undeclared: drop` drops such fields");
    }
  }
}
