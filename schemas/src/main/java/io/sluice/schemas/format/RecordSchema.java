package io.sluice.schemas.format;

import io.sluice.schemas.format.registry.SchemaRegistry;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.path.SchemaOutline;
import io.sluice.schemas.value.Column;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * The Avro or Protobuf schema of a table or a view. Loading a policy, {@code diff} and {@code
 * infer} ask it what is known of the records without reading one, and need not know the format.
 */
public interface RecordSchema {
  /** Returns the schema as the text that a schema registry accepts. */
  String text();

  /**
   * Returns the YAML keys, such as {@code format} and {@code schema}, that {@code infer} writes for
   * a table with this schema. The schema is written inline, unless that would lose something and
   * there is a file to refer to.
   *
   * @param file the name of the schema's file, already quoted for YAML
   */
  String tableKeysAsYaml(Optional<String> file);

  /**
   * Returns the columns that the schema gives its table.
   *
   * @throws IllegalArgumentException if there are too many
   */
  List<Column> columns();

  /**
   * Returns the arrays of scalars among those {@linkplain #columns columns} that are {@code json}.
   * Filters may read each as an array. Masks still take it for one value, as they always have,
   * unless the policy declares the array.
   */
  List<Column> arraysForFilters();

  /**
   * Returns, for each tag in the schema, the paths and patterns of the fields that have it. The
   * empty path is the record itself.
   */
  Map<String, Set<String>> pathsByTag();

  /**
   * Whether a record could have a value at this path. A map may have any key, and a string may hold
   * JSON with any path.
   */
  boolean mayContainPath(String path);

  SchemaOutline outline();

  /** Whether the column gets a value other than NULL when a producer's schema lacks the field. */
  boolean hasDefault(String column);

  /**
   * Returns what decides how a filter reads this column, such as its default. If two schemas give
   * equal signatures, a filter sees the same value under both in any record. {@code diff} relies on
   * that.
   */
  List<Object> columnSignature(String column);

  /**
   * Finds what a rule on this exact path leaves visible, although its author probably meant to hide
   * it. {@code check} warns of that.
   */
  Optional<HidingGap> findHidingGap(String path);

  /** Why an exact path hides less than it seems to, and a pattern that would hide the rest. */
  record HidingGap(String cause, String suggestedPattern) {
    /**
     * Describes a path whose start, {@code before}, leads to a recursive type. For {@code node.}
     * and {@code node.ip}, it suggests {@code node.**.ip}.
     */
    public static HidingGap inRecursion(String before, String path) {
      return new HidingGap(
          "hides only one level of a recursive type",
          before + "**." + path.substring(before.length()));
    }

    /**
     * Describes a path whose start, {@code before}, leads to a map. For {@code peers.} and {@code
     * peers.ip}, it suggests {@code peers.*.ip}.
     */
    public static HidingGap inMap(String before, String path) {
      return new HidingGap(
          "names a key of a map, not a field of its values",
          before + "*." + path.substring(before.length()));
    }
  }

  /**
   * Returns why a column can never equal this text, such as a misspelt name of a Protobuf enum, or
   * empty if it can.
   */
  default Optional<String> whyValueIsImpossible(String column, String text) {
    return Optional.empty();
  }

  /** Returns why the field at an exact path cannot take this mask, or empty if it can. */
  Optional<String> whyNotMaskable(String path, Mask mask);

  /**
   * Returns the names that affect how fields are matched but are not columns: aliases, field
   * numbers, and fields within maps. {@code diff} compares them between two schemas.
   */
  Set<String> nonColumnNames();

  /**
   * Returns why consumers with an earlier schema cannot read records of this one, or empty if they
   * can.
   */
  Optional<String> whyUnreadableBy(RecordSchema readers);

  /** Parses a registry's entry as another schema of this format. Returns empty if it is not one. */
  Optional<RecordSchema> parse(SchemaRegistry.Entry entry);
}
