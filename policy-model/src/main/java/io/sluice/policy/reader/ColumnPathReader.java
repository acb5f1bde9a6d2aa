package io.sluice.policy.reader;

import static java.util.Objects.requireNonNull;

import io.sluice.policy.definition.Table;
import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.SourceSpan;
import io.sluice.policy.yaml.SpellingSuggestions;
import io.sluice.policy.yaml.YamlNode;
import io.sluice.schemas.format.Format;
import io.sluice.schemas.format.RecordSchema;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.path.ColumnRestriction;
import io.sluice.schemas.hiding.path.ColumnVisibility;
import io.sluice.schemas.hiding.path.FieldTreatment;
import io.sluice.schemas.hiding.path.HidingRule;
import io.sluice.schemas.hiding.path.PathPattern;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.row.PathNode;
import io.sluice.schemas.value.row.PathTree;
import io.sluice.schemas.value.row.RecordLimits;
import io.sluice.schemas.value.row.TableStructure;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Turns the paths in one table's column policies into hiding rules, for {@link ColumnPolicyReader}.
 * An <em>exact path</em>, such as {@code headers.cookie}, names a column or a field beneath a
 * {@code json} column. A <em>pattern</em> has a wildcard or an index, as {@code headers.x-*} and
 * {@code hops[0].ip} do.
 *
 * <p>A path that can hide nothing is an error, because the field that its author meant would stay
 * visible. Reading an exact path beneath a {@code json} column adds it to the table's {@link
 * PathTree}.
 */
final class ColumnPathReader {

  /**
   * Finds the path syntax of other tools, as in {@code a['b']}, {@code a[1:3]} or {@code ^a|b$}.
   * Here those signs are only characters of a key.
   */
  private static final Pattern FOREIGN_PATH_SYNTAX =
      Pattern.compile("[\"',?|\\\\^]|\\[(?:[-0-9]*:|[A-Z][a-z]])|\\$$");

  private final String tableName;
  private final ColumnVisibility fullVisibility;
  private final PathTree paths;
  private final Format format;
  private final boolean keepsUndeclared;
  private final Problems problems;

  /** Caches whether each pattern can match a field, as that takes a search of the table. */
  private final Map<String, Boolean> mayMatchByPattern = new HashMap<>();

  /** Where the current policy names each exact path, for {@link #warnOfSchemaGaps}. */
  private final Map<String, SourceSpan> exactPathSpans = new LinkedHashMap<>();

  ColumnPathReader(String tableName, TableStructure structure, Format format, Problems problems) {
    this.tableName = tableName;
    fullVisibility = Table.visibility(structure, format, ColumnRestriction.SHOW_EVERYTHING);
    this.paths = structure.paths();
    this.format = format;
    keepsUndeclared = structure.keepUndeclared();
    this.problems = problems;
  }

  /**
   * Returns the rules for one blocked or masked path. A path with an index, such as {@code
   * hops.0.ip}, can give two: a pattern for the elements of an array, and an exact rule for a key
   * that is spelt {@code 0}.
   *
   * @param treatmentOf gives the treatment for the type of the column, or for {@code json} if the
   *     path is no column
   */
  List<HidingRule> readHidingRules(
      YamlNode.Scalar written, Function<ColumnType, FieldTreatment> treatmentOf) {
    String path = written.text();
    boolean isPattern =
        PathPattern.isPattern(path) && path.split("\\.", -1).length <= RecordLimits.MAX_DEPTH;
    boolean isColumn = paths.columns().containsKey(path);
    if (!isPattern && paths.isOnlyParentOfColumns(path)) {
      return rulesForParent(written, treatmentOf.apply(ColumnType.JSON));
    }
    boolean isOnlyPattern = path.contains("*") && isPattern && !isColumn;
    Optional<PathNode> node =
        isOnlyPattern ? Optional.empty() : resolvePath(written, /* required= */ !isPattern);
    FieldTreatment treatment =
        treatmentOf.apply(node.map(PathNode::column).map(Column::type).orElse(ColumnType.JSON));
    List<HidingRule> rules = new ArrayList<>();
    node.ifPresent(
        found -> {
          rules.add(new HidingRule(found.path(), false, treatment));
          exactPathSpans.put(found.path(), written.span());
        });
    if (isPattern) {
      rules.add(new HidingRule(node.map(PathNode::path).orElse(path), true, treatment));
    }
    if (isPattern && !isColumn) {
      checkPattern(written, node.isPresent());
    }
    if (!isColumn && !rules.isEmpty() && FOREIGN_PATH_SYNTAX.matcher(path).find()) {
      problems.warning(
          written.span(),
          "`" + path + "` matches only keys that are spelt with these very signs",
          "a path is names with dots between them, and its only wildcards are `*` and `**`");
    }
    return rules;
  }

  /**
   * A path such as {@code cookies}, where only {@code cookies.name} is a column, can be blocked.
   */
  private List<HidingRule> rulesForParent(YamlNode.Scalar path, FieldTreatment treatment) {
    if (treatment.isMasked()) {
      problems.error(
          path.span(),
          "table " + tableName + " has no column `" + path.text() + "`, only columns beneath it",
          "mask those, or block `" + path.text() + "`");
      return List.of();
    }
    return List.of(new HidingRule(path.text(), false, treatment));
  }

  /**
   * Returns the rules for a path that has a tag in the schema. The schema lists every path with the
   * tag, so a tagged column is not noted for {@link #warnOfSchemaGaps}.
   */
  List<HidingRule> rulesForSchemaTag(
      YamlNode.Scalar path, Function<ColumnType, FieldTreatment> treatmentOf) {
    Column column = paths.columns().get(path.text());
    return column != null && !PathPattern.isPattern(path.text())
        ? List.of(new HidingRule(column.name(), false, treatmentOf.apply(column.type())))
        : readHidingRules(path, treatmentOf);
  }

  /**
   * Reads an entry of {@code allowed_columns}, and returns empty after an error. A star is no
   * wildcard there. If it were, policies from before sluice had patterns would now show more.
   */
  Optional<String> readAllowedPath(YamlNode.Scalar written) {
    Optional<String> path = resolvePath(written, /* required= */ true).map(PathNode::path);
    if (path.isPresent()
        && !paths.node(path.get()).isDeclared()
        && paths.node(path.get()).isInColumnThatDropsUndeclared()) {
      problems.error(
          written.span(),
          "`" + written.text() + "` is no column, and lies in one that has `undeclared: drop`",
          "add it to `columns`");
    }
    if (path.isPresent()
        && written.text().contains("*")
        && !paths.columns().containsKey(written.text())) {
      problems.warning(
          written.span(),
          "in `allowed_columns` a star is no wildcard, so `"
              + written.text()
              + "` allows only a key that is spelt so",
          "list the paths, or allow their parent and block what it must not show");
    }
    return path;
  }

  /** Reports an error if the table's schema does not let the field take a mask. */
  void checkMaskable(String path, Mask mask, YamlNode.Scalar written) {
    format
        .schema()
        .flatMap(schema -> schema.whyNotMaskable(path, mask))
        .ifPresent(
            cause ->
                problems.error(
                    written.span(),
                    "`" + path + "` cannot be masked: " + cause,
                    "block it, or mask the text within it"));
  }

  /**
   * Warns of each exact path that hides less than its author probably meant. For example, in a
   * recursive type {@code ip} hides only the first level, and {@code **.ip} hides all. There is no
   * warning if the policy has that pattern too.
   *
   * <p>Call this once after reading each policy, with all of its rules. It covers the paths that
   * were read since the last call.
   */
  void warnOfSchemaGaps(Set<HidingRule> rules) {
    for (Map.Entry<String, SourceSpan> entry : exactPathSpans.entrySet()) {
      String path = entry.getKey();
      RecordSchema.HidingGap gap =
          format.schema().flatMap(schema -> schema.findHidingGap(path)).orElse(null);
      if (gap != null
          && rules.stream().noneMatch(rule -> rule.path().equals(gap.suggestedPattern()))) {
        problems.warning(
            entry.getValue(),
            "`" + path + "` " + gap.cause(),
            "`" + gap.suggestedPattern() + "` hides it in all of them");
      }
    }
    exactPathSpans.clear();
  }

  private void checkPattern(YamlNode.Scalar written, boolean isExactPathToo) {
    String path = written.text();
    List<String> steps = Stream.of(path.split("\\.", -1)).map(String::strip).toList();
    if (steps.stream().anyMatch(step -> step.contains("**") && !step.equals("**"))) {
      problems.errorUnlessStored(
          written.span(),
          "in `" + path + "`, `**` must stand alone between dots",
          "`**.name` is that name at any depth, and one `*` is any part of a key");
    } else if (steps.contains("")) {
      problems.error(written.span(), "`" + path + "` has a dot with no name beside it");
    } else if (!isExactPathToo
        && !mayMatchByPattern.computeIfAbsent(
            path, unused -> fullVisibility.mayMatch(path, /* inScalarColumns= */ false))) {
      reportUnmatchedPattern(written, steps);
    } else if (PathPattern.parse(path).hasElementIndex()) {
      problems.warning(
          written.span(),
          "in an array, `" + path + "` covers every element, whatever its number",
          "`[*]` in place of the number says so");
    }
  }

  /**
   * Reports a pattern that matches no field. This is an error, except that a pattern such as {@code
   * **.password} gets a warning if the table has a string column: it still drops a string that
   * holds JSON.
   */
  private void reportUnmatchedPattern(YamlNode.Scalar written, List<String> steps) {
    String path = written.text();
    String hint =
        "a pattern matches columns, what lies beneath `json` columns, and undeclared fields that"
            + " are kept";
    boolean hasStringColumn =
        paths.columns().values().stream().anyMatch(column -> column.type() == ColumnType.STRING);
    if (steps.contains("**")
        && hasStringColumn
        && fullVisibility.mayMatch(path, /* inScalarColumns= */ true)) {
      problems.warning(
          written.span(),
          "`"
              + path
              + "` matches no field of table "
              + tableName
              + ", and only guards its columns against JSON within them",
          hint);
    } else {
      String nearest =
          steps.get(0).contains("*") || paths.columns().containsKey(steps.get(0))
              ? null
              : SpellingSuggestions.hint(steps.get(0), paths.columns().keySet());
      problems.errorUnlessStored(
          written.span(),
          "`" + path + "` can match nothing in table " + tableName,
          nearest == null ? hint : nearest);
    }
  }

  /**
   * Finds the node of an exact path, and adds one if the path lies beneath a {@code json} column.
   *
   * @param required whether to report a path that the table lacks, or that looks misspelt
   */
  private Optional<PathNode> resolvePath(YamlNode.Scalar name, boolean required) {
    try {
      boolean fitsSchema =
          format.schema().map(schema -> schema.mayContainPath(name.text())).orElse(true);
      Optional<PathNode> node = fitsSchema ? paths.findOrAdd(name.text()) : Optional.empty();
      if (required) {
        if (node.filter(found -> !isMissingFromLayout(found)).isPresent()) {
          checkForTypo(node.get(), name);
        } else {
          reportUnknownColumn(name);
        }
      }
      return node;
    } catch (IllegalArgumentException e) {
      problems.error(name.span(), requireNonNull(e.getMessage()));
      return Optional.empty();
    }
  }

  /**
   * Whether a path lies in a {@code line} column whose layout lists its fields, and is none of
   * them.
   */
  private static boolean isMissingFromLayout(PathNode node) {
    PathNode nearest = node;
    while (nearest.column() == null) {
      nearest = requireNonNull(nearest.parent());
    }
    return !nearest.equals(node)
        && nearest.fieldsInText().filter(fields -> !fields.columns().isEmpty()).isPresent();
  }

  private void reportUnknownColumn(YamlNode.Scalar name) {
    String message = "table " + tableName + " has no column `" + name.text() + "`";
    if (keepsUndeclared) {
      String nearest = SpellingSuggestions.hint(name.text(), paths.columns().keySet());
      String advice =
          "(to hide an undeclared field, declare it, or write `**." + name.text() + "`)";
      problems.error(name.span(), message, nearest == null ? advice : nearest + " " + advice);
    } else {
      problems.unknownName(name, message, paths.columns().keySet());
    }
  }

  /**
   * Reports a path that is spelt almost like a declared one, such as {@code headers.cokie} where
   * {@code headers.cookie} is a column. Any path is valid beneath a {@code json} column, so a
   * misspelt one would otherwise hide nothing and go unnoticed.
   */
  private void checkForTypo(PathNode node, YamlNode.Scalar written) {
    PathNode parent = requireNonNull(node.parent());
    if (!parent.isDeclared()) {
      checkForTypo(parent, written);
    } else if (!node.isDeclared()) {
      parent.children().stream()
          .filter(
              other ->
                  other.isDeclared() && SpellingSuggestions.isLikelyTypo(node.name(), other.name()))
          .findFirst()
          .ifPresent(
              other ->
                  problems.error(
                      written.span(),
                      "table " + tableName + " has no column `" + node.path() + "`",
                      "did you mean `" + other.path() + "`? If not, add this path to `columns`"));
    }
  }
}
