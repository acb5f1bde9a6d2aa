package io.sluice.policy.reference;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.policy.definition.Table;
import io.sluice.policy.engine.Engine;
import io.sluice.policy.filter.Condition;
import io.sluice.policy.report.diff.ViewComparer;
import io.sluice.policy.view.View;
import io.sluice.schemas.format.builtin.FormatType;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.path.ColumnRestriction;
import io.sluice.schemas.hiding.path.FieldTreatment;
import io.sluice.schemas.hiding.path.HidingRule;
import io.sluice.schemas.hiding.path.PathPattern;
import io.sluice.schemas.hiding.path.Projection;
import io.sluice.schemas.value.row.BadRecordException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The laws that hold {@code diff} and {@code explain} to what the engine really delivers. */
public final class ReportLaws {
  private static final Pattern JSON_STRING = Pattern.compile("\"(?:[^\"\\\\]|\\\\.)*+\"");
  private static final int ROWS_PER_POLICY = 150;

  private ReportLaws() {}

  /**
   * Law: if {@code diff} finds no gain, then no row, and no marker or placeholder in one, is
   * gained.
   */
  public static void assertDiffMissesNoGain(Random random) {
    PolicyPair pair = new PolicyPair(random);
    if (new ViewComparer()
        .compare(Optional.of(pair.before), Optional.of(pair.after))
        .mayWidenAccess()) {
      return;
    }
    Engine before = TestPolicies.engine(pair.before);
    Engine after = TestPolicies.engine(pair.after);
    for (int n = 0; n < ROWS_PER_POLICY; n++) {
      byte[] record = pair.nextRecord();
      Optional<String> now = deliver(after, record);
      if (now.isPresent()) {
        Optional<String> old = deliver(before, record);
        String given = "%s%s%n%s%n%s".formatted(pair, new String(record, UTF_8), old, now);
        assertThat(old).as(given).isPresent();
        assertThat(MarkerLaw.findMarkers(old.get()))
            .as(given)
            .containsAll(MarkerLaw.findMarkers(now.get()));
        assertThat(countDashes(now.get())).as(given).isLessThanOrEqualTo(countDashes(old.get()));
      }
    }
  }

  /** The law below, for a table with every shape of column. */
  public static void assertExplainIsTrueOfShapes(Random random) {
    PolicyPair pair = new PolicyPair(random);
    Table table = pair.after.table();
    // The reference knows neither batches, nor columns such as `a` and `A` that differ only in
    // case.
    boolean fitsReference =
        table.structure().rowsPath().isEmpty()
            && table.paths().root().children().stream()
                .allMatch(node -> node.spellings().size() == 1);
    for (int n = 0; fitsReference && n < ROWS_PER_POLICY / 5; n++) {
      assertNothingHiddenComesOut(pair.after, pair.nextRecord());
    }
  }

  /** The law below, for every form of path and pattern in one format. */
  public static void assertExplainIsTrueOfPatterns(Random random, FormatType format) {
    MarkerLaw law = new MarkerLaw(random, format);
    for (View view : law.randomViews()) {
      for (int n = 0; n < 4; n++) {
        assertNothingHiddenComesOut(view, law.randomRow());
      }
    }
  }

  /**
   * Law: no marker comes out from a path that {@code explain} calls blocked, nor from one that it
   * says has a mask which shows no text.
   */
  private static void assertNothingHiddenComesOut(View view, byte[] record) {
    Engine engine = TestPolicies.engine(view);
    Optional<String> delivered = deliver(engine, record);
    if (delivered.isEmpty()) {
      return;
    }
    String json = new String(engine.inputAsJson(), UTF_8);
    List<String> hidden = new ArrayList<>(view.blockedColumns());
    view.maskedColumns()
        .forEach(
            (path, mask) -> {
              if (mask.output() == Mask.Output.OPAQUE) {
                hidden.add(path);
              }
            });
    // The key `a.b` may have a mask of its own beside one on `a`, and explain lists that one too.
    boolean showsText =
        view.maskedColumns().values().stream()
            .anyMatch(mask -> mask.output() == Mask.Output.PARTS_OF_TEXT);
    String withoutDottedKeys = json.replaceAll("(?<=[a-zA-Z])\\.(?=[a-zA-Z])", "_");
    // In a masked array column, what a pair holds comes out as an element, with no name and under
    // that mask.
    hidden.removeIf(
        path ->
            view.maskedColumns().keySet().stream()
                .map(view.table().paths().columns()::get)
                .anyMatch(
                    column ->
                        column != null
                            && column.isArray()
                            && path.startsWith(column.name() + ".")
                            && view.projection()
                                .allRules()
                                .noneMatch(rule -> rule.path().equals(path))));
    for (String path : hidden) {
      Set<String> leaked =
          markersAt(
              path,
              view,
              showsText && view.maskedColumns().containsKey(path) ? withoutDottedKeys : json);
      leaked.retainAll(MarkerLaw.findMarkers(delivered.get()));
      assertThat(leaked)
          .as(
              "%s in %s with %s%n%s%n%s",
              path,
              view.table().paths().columns().values(),
              view.projection(),
              json,
              delivered.get())
          .isEmpty();
    }
  }

  /**
   * Returns the markers at or within a path: those that the reference hides under a mask on that
   * path alone. Marked text is first made a number, since text on the way to a path is dropped too.
   */
  private static Set<String> markersAt(String path, View view, String json) {
    String numbered =
        JSON_STRING
            .matcher(json)
            .replaceAll(
                text ->
                    Matcher.quoteReplacement(
                        MarkerLaw.findMarkers(text.group()).stream()
                            .findAny()
                            .orElse(text.group())));
    Object row = ReferenceJson.parse(numbered.getBytes(UTF_8)).orElseThrow();
    boolean isPattern =
        PathPattern.isPattern(path) && !view.table().paths().columns().containsKey(path);
    HidingRule rule = new HidingRule(path, isPattern, FieldTreatment.masked(new Mask.Redact()));
    Set<String> markers =
        new HashSet<>(shownByReference(view, ColumnRestriction.SHOW_EVERYTHING, row));
    markers.removeAll(
        shownByReference(view, new ColumnRestriction(Set.of(rule), Optional.empty()), row));
    return markers;
  }

  private static Set<String> shownByReference(View view, Projection projection, Object row) {
    View probe =
        new View(
            view.table(),
            "",
            List.of(),
            List.of(),
            Condition.TRUE,
            view.table().visibility(projection));
    return MarkerLaw.findMarkers(new ReferenceHiding(probe).project(row).toString());
  }

  private static Optional<String> deliver(Engine engine, byte[] record) {
    try {
      return Optional.ofNullable(TestPolicies.runView(engine, record));
    } catch (BadRecordException quarantined) {
      return Optional.empty();
    }
  }

  private static int countDashes(String json) {
    return json.split("\"-\"", -1).length;
  }
}
