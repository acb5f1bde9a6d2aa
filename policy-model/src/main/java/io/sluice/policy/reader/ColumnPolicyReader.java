package io.sluice.policy.reader;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import io.sluice.policy.definition.ColumnPolicy;
import io.sluice.policy.definition.Table;
import io.sluice.policy.yaml.MappingReader;
import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.YamlNode;
import io.sluice.schemas.format.Format;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.path.ColumnRestriction;
import io.sluice.schemas.hiding.path.ColumnVisibility;
import io.sluice.schemas.hiding.path.FieldTreatment;
import io.sluice.schemas.hiding.path.HidingRule;
import io.sluice.schemas.value.row.PathNode;
import io.sluice.schemas.value.row.PathTree;
import io.sluice.schemas.value.row.TableStructure;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Reads the {@code column_policies} of one table for {@link TableReader}, and adds the top-level
 * policies that apply to the table. {@link ColumnPathReader} turns the paths of a policy into
 * hiding rules, and {@link TagRuleBuilder} does the same for its tags.
 */
final class ColumnPolicyReader {
  private final String tableName;
  private final TagRuleBuilder tagRuleBuilder;
  private final PathTree paths;
  private final ColumnVisibility fullVisibility;
  private final ColumnPathReader pathReader;
  private final RequestPartRules requestParts;
  private final MaskChecks maskChecks;
  private final Set<String> roles;
  private final Problems problems;

  ColumnPolicyReader(
      String tableName,
      TableStructure structure,
      Format format,
      TableTags tags,
      Set<String> roles,
      Problems problems) {
    this.tableName = tableName;
    paths = structure.paths();
    fullVisibility = Table.visibility(structure, format, ColumnRestriction.SHOW_EVERYTHING);
    pathReader = new ColumnPathReader(tableName, structure, format, problems);
    maskChecks = new MaskChecks(tableName, structure, format, problems);
    tagRuleBuilder = new TagRuleBuilder(tags, structure, format, pathReader, maskChecks, problems);
    requestParts = new RequestPartRules(paths, fullVisibility);
    this.roles = roles;
    this.problems = problems;
  }

  /**
   * Returns the table's own policies, and then the top-level policies that name one of its tags.
   * Any other top-level policy is left out. It would hide nothing here, and since the most
   * revealing role wins, it would lift the blocks of an account's other roles.
   */
  List<ColumnPolicy> read(List<YamlNode.Entry> entries, List<TagPolicy> topLevel) {
    List<ColumnPolicy> policies =
        Stream.concat(
                entries.stream().map(this::readPolicy),
                topLevel.stream()
                    .filter(policy -> policy.appliesTo(tagRuleBuilder.tags()))
                    .map(
                        policy ->
                            buildPolicy(
                                policy, Set.of(), Optional.empty(), /* isTopLevel= */ true)))
            .toList();
    checkNothingListedBeneathMasks(policies);
    requestParts.checkMasksOnWhole(policies, problems);
    return policies;
  }

  /**
   * Refuses a mask on a {@code json} column, or on a path within one, if any policy of the table
   * names a path beneath it. An example is {@code hash} on {@code user} beside a block of {@code
   * user.email}. One treats the value as a scalar and the other as an object. Only {@code redact}
   * is allowed there, because it takes any value, and a deep {@code scrub}, which keeps the object.
   */
  private void checkNothingListedBeneathMasks(List<ColumnPolicy> policies) {
    Set<String> listed = exactPathsOf(policies);
    for (ColumnPolicy policy : policies) {
      for (HidingRule rule : policy.restriction().rules()) {
        Mask mask = rule.treatment().mask();
        if (!rule.isPattern() && mask != null && !mask.takesAnyValue() && !mask.isDeep()) {
          checkNothingListedBeneath(paths.node(rule.path()), listed, policy);
        }
      }
    }
  }

  private void checkNothingListedBeneath(PathNode masked, Set<String> listed, ColumnPolicy policy) {
    if (!masked.isInJsonColumn()) {
      return;
    }
    if (masked.column() != null && masked.column().dropsUndeclared()) {
      problems.error(
          policy.span(),
          "`" + masked.path() + "` is masked whole, while it has `undeclared: drop`",
          "mask the paths beneath it, or use `redact`");
      return;
    }
    Optional<String> beneath =
        masked.descendants().map(PathNode::path).filter(listed::contains).findFirst();
    if (beneath.isPresent()) {
      problems.error(
          policy.span(),
          "`"
              + masked.path()
              + "` is masked whole, while a column policy of this table names `"
              + beneath.get()
              + "`",
          "mask the paths beneath it, or use `redact`");
    }
  }

  /** Returns every path that the policies allow, block or mask, without the patterns. */
  private static Set<String> exactPathsOf(List<ColumnPolicy> policies) {
    Set<String> exactPaths = new HashSet<>();
    for (ColumnPolicy policy : policies) {
      policy.restriction().allowedColumns().ifPresent(exactPaths::addAll);
      for (HidingRule rule : policy.restriction().rules()) {
        if (!rule.isPattern()) {
          exactPaths.add(rule.path());
        }
      }
    }
    return exactPaths;
  }

  private ColumnPolicy readPolicy(YamlNode.Entry entry) {
    int errorsBefore = problems.errorCount();
    MappingReader mapping =
        MappingReader.of(
            entry,
            "column policy",
            problems,
            "blocked_columns",
            "allowed_columns",
            "masked_columns",
            "blocked_tags",
            "masked_tags",
            "roles");
    TagPolicy tagPolicy = new TagPolicy(entry, mapping, roles, problems);
    tagPolicy.requireTagsIn(List.of(tagRuleBuilder.tags()), "table " + tableName, problems);
    Set<HidingRule> rules = new LinkedHashSet<>();
    for (YamlNode.Scalar path : mapping.scalars("blocked_columns")) {
      rules.addAll(pathReader.readHidingRules(path, type -> FieldTreatment.BLOCKED));
    }
    Optional<Set<String>> allowed = readAllowedColumns(mapping);
    rules.addAll(readMaskedColumns(mapping));
    if (rules.isEmpty()
        && tagPolicy.tags().isEmpty()
        && allowed.isEmpty()
        && problems.errorCount() == errorsBefore) {
      problems.error(
          entry.key().span(),
          "column policy " + entry.name() + " restricts nothing",
          "list `blocked_columns`, `allowed_columns` or `masked_columns`; an empty column policy"
              + " would reveal what an account's other roles hide");
    }

    return buildPolicy(tagPolicy, rules, allowed, /* isTopLevel= */ false);
  }

  /** Returns empty if the key is absent, which allows every field. An empty list allows none. */
  private Optional<Set<String>> readAllowedColumns(MappingReader mapping) {
    if (mapping.get("allowed_columns").isEmpty()) {
      return Optional.empty();
    }
    return Optional.of(
        mapping.scalars("allowed_columns").stream()
            .flatMap(path -> pathReader.readAllowedPath(path).stream())
            .collect(toSet()));
  }

  private List<HidingRule> readMaskedColumns(MappingReader mapping) {
    List<HidingRule> rules = new ArrayList<>();
    // Two YAML keys can be one path, as `headers.Cookie` and `headers.cookie` are.
    Set<String> maskedPaths = new HashSet<>();
    for (YamlNode.Entry column : mapping.entries("masked_columns")) {
      List<HidingRule> columnRules =
          pathReader.readHidingRules(
              column.key(),
              type -> FieldTreatment.masked(new MaskReader(problems).read(column.value(), type)));
      for (HidingRule rule : columnRules) {
        if (!rule.isPattern()) {
          if (!maskedPaths.add(rule.path())) {
            problems.error(column.key().span(), "`" + column.name() + "` is masked twice");
          }
          pathReader.checkMaskable(
              rule.path(), requireNonNull(rule.treatment().mask()), column.key());
        }
        maskChecks.check(rule, column.value().span());
      }
      rules.addAll(columnRules);
    }
    return rules;
  }

  /**
   * Builds a policy from the rules that name paths, and from the rules that its tags stand for in
   * this table.
   */
  private ColumnPolicy buildPolicy(
      TagPolicy policy,
      Set<HidingRule> pathRules,
      Optional<Set<String>> allowed,
      boolean isTopLevel) {
    Set<HidingRule> rules = new LinkedHashSet<>(pathRules);
    Map<String, ColumnVisibility> visibilityByTag = new LinkedHashMap<>();
    tagRuleBuilder
        .rulesByTag(policy, pathRules)
        .forEach(
            (tag, tagRules) -> {
              rules.addAll(tagRules);
              visibilityByTag.put(
                  tag,
                  fullVisibility.withProjection(new ColumnRestriction(tagRules, Optional.empty())));
            });
    pathReader.warnOfSchemaGaps(rules);
    ColumnRestriction restriction =
        requestParts.extendToParts(new ColumnRestriction(rules, allowed));
    return new ColumnPolicy(
        policy.entry().name(),
        policy.entry().key().span(),
        restriction,
        fullVisibility.withProjection(restriction),
        policy.roles(),
        visibilityByTag,
        isTopLevel);
  }
}
