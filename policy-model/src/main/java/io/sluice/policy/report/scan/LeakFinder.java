package io.sluice.policy.report.scan;

import static java.util.Objects.requireNonNull;

import io.sluice.policy.definition.Table;
import io.sluice.policy.view.View;
import io.sluice.schemas.hiding.detect.AddressNames;
import io.sluice.schemas.hiding.detect.Detector;
import io.sluice.schemas.hiding.detect.SecretNames;
import io.sluice.schemas.hiding.mask.HashKey;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.mask.Masker;
import io.sluice.schemas.hiding.path.FieldActions;
import io.sluice.schemas.hiding.path.FieldTreatment;
import io.sluice.schemas.value.Cell;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import io.sluice.schemas.value.row.TableStructure;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Searches what the views of one table deliver for things that should not be there: a value that
 * the view hides elsewhere in the same row, a credential, a client's address, an email address or a
 * card number. For example, a view that blocks {@code client_ip} leaks it if the same address is in
 * {@code url}.
 *
 * <p>{@link TableScanner} calls {@link #scanRow} for each view that admits a row, and {@link
 * #findings} when the scan ends. A view is identified by its index in the engine. Not thread-safe.
 */
final class LeakFinder {
  /** Bounds memory. A row that hides more values than this is searched for them in portions. */
  private static final int MAX_HIDDEN_VALUES = 100_000;

  /**
   * One view's copy of a row.
   *
   * @param actions what the view does with each field
   * @param source the fields of the source row
   * @param delivered the fields of the view's copy
   * @param keyAndHeaders the text of the record's kept key and headers, by their names in a report
   */
  record ViewRow(
      int view,
      FieldActions actions,
      RowFields source,
      RowFields delivered,
      Map<String, String> keyAndHeaders) {}

  /**
   * A piece of text that a view delivers.
   *
   * @param field null if the text is a key, a Kafka key or a header, which no mask can change
   */
  private record ShownText(
      ReportedPath path, String text, @Nullable ScannedField field, @Nullable Mask mask) {}

  private final TableStructure structure;
  private final Masker masker;
  private final ValueFrequencies frequencies = new ValueFrequencies();
  private final FindingCounters counters;
  private final BitSet viewsThatHideAddresses = new BitSet();
  private final Map<String, ReportedPath> keyAndHeaderPaths = new HashMap<>();

  // These describe the row that is being searched.
  private long rowNumber;
  private HiddenValues hiddenValues = new HiddenValues();

  LeakFinder(Table table, List<View> views) {
    structure = table.structure();
    // Only the text that a mask leaves matters here, so any time will do for those that rotate.
    masker = new Masker(HashKey.forTests(), structure.nullValues(), column -> 0);
    counters = new FindingCounters(table, frequencies);
    for (int view = 0; view < views.size(); view++) {
      viewsThatHideAddresses.set(view, hidesAnAddressColumn(views.get(view)));
    }
  }

  /**
   * Searches one view's copy of a row.
   *
   * @param isHideable tells whether a policy decides on a field of the source row
   */
  void scanRow(ViewRow row, Predicate<ScannedField> isHideable) {
    rowNumber = counters.nextRow(row.view);
    hiddenValues = new HiddenValues();
    row.source.forEach(
        field -> {
          if (isHideable.test(field)) {
            addIfHidden(field, row.actions.scalarTreatment(field.state()));
          }
          if (hiddenValues.size() >= MAX_HIDDEN_VALUES) {
            findRepeats(row);
            hiddenValues = new HiddenValues();
          }
        });
    findRepeats(row);
    forEachShownText(row, shown -> findSensitive(row.view, shown));
    row.keyAndHeaders.forEach(
        (name, text) -> {
          if (SecretNames.isSecret(name) && !SecretNames.isPlaceholder(text)) {
            count(row.view, Finding.Kind.CREDENTIAL, keyOrHeader(name, text), masked -> true);
          }
        });
  }

  List<Finding> findings(Map<String, Integer> viewByAccount) {
    return counters.findings(viewByAccount);
  }

  private static boolean hidesAnAddressColumn(View view) {
    return view.columnTreatments().entrySet().stream()
        .filter(entry -> !entry.getValue().equals(FieldTreatment.CLEAR))
        .map(Map.Entry::getKey)
        .anyMatch(
            path -> {
              Column column = view.table().paths().columns().get(path);
              return (column != null && column.type() == ColumnType.IP)
                  || AddressNames.meansClient(path);
            });
  }

  private void addIfHidden(ScannedField field, FieldTreatment treatment) {
    if (field.hasText()
        && !field.isPairName()
        && !treatment.equals(FieldTreatment.CLEAR)
        && !structure.nullValues().contains(field.text())) {
      field.reportedPath().recordHiddenValue(field.text());
      hiddenValues.add(field, maskedText(field, treatment.mask()));
    }
  }

  /**
   * Returns what a mask shows of a hidden field, or null if no part of the field's text is shown.
   */
  private @Nullable String maskedText(ScannedField field, @Nullable Mask mask) {
    if (mask == null || mask.output() == Mask.Output.OPAQUE) {
      return null;
    }
    Cell value = Cell.of(field.text());
    return field.state().splitsTextIntoElements()
        ? masker.applyToEachElement(mask, value)
        : masker.apply(mask, value);
  }

  /** Searches all that the view delivers for the values that are now in {@link #hiddenValues}. */
  private void findRepeats(ViewRow row) {
    HiddenValues hidden = hiddenValues;
    if (hidden.size() == 0) {
      return;
    }
    hidden
        .all()
        .mapToInt(value -> frequencies.bucketOf(row.view, value.text()))
        .distinct()
        .forEach(frequencies::increment);
    // A key that holds a hidden value must not be printed as part of a path.
    row.source.forEach(
        field -> {
          if (field.hasUndeclaredKey()
              && field.reportedPath().printsItsKey()
              && !hidden.foundIn(field.key()).isEmpty()) {
            field.reportedPath().markKeyAsHiddenValue();
          }
        });
    forEachShownText(
        row,
        shown -> {
          for (HiddenValues.HiddenValue repeated : hidden.foundIn(shown.text)) {
            Integer bucket =
                repeated.isIdentifying() ? null : frequencies.bucketOf(row.view, repeated.text());
            count(
                new FindingCounters.FindingKey(
                    row.view, Finding.Kind.REPEATED, shown.path, repeated.hiddenPath()),
                bucket,
                shown,
                masked ->
                    hidden.foundIn(masked).stream()
                        .anyMatch(other -> other.hiddenPath().equals(repeated.hiddenPath())));
          }
        });
  }

  /** Searches a text for what is sensitive by its shape or by its field's name. */
  private void findSensitive(int view, ShownText shown) {
    // What a scrub has hashed still looks like a credential, as in `token=5f1c...`.
    boolean hashesCredentials =
        shown.mask != null
            && Mask.Chain.stepsOf(shown.mask).stream()
                .anyMatch(
                    step ->
                        step instanceof Mask.Scrub scrub
                            && scrub.usesHashKey()
                            && scrub.detectors().contains(Detector.CREDENTIAL));
    for (Detector detector : Detector.ALWAYS_SENSITIVE) {
      Predicate<String> leaks = text -> !detector.likelyFindings(text).isEmpty();
      if (!(hashesCredentials && detector == Detector.CREDENTIAL) && leaks.test(shown.text)) {
        count(view, Finding.Kind.valueOf(detector.name()), shown, leaks);
      }
    }
    ScannedField field = shown.field;
    // To show the end of a key is what keep_last is for.
    boolean isMeant =
        shown.mask instanceof Mask.KeepEnd
            || (hashesCredentials && requireNonNull(shown.mask).isDeep());
    if (field != null && !isMeant && isSecretByName(field)) {
      // The whole value is the secret, so no mask leaves less of it than a block.
      count(view, Finding.Kind.CREDENTIAL, shown, masked -> true);
    }
    if (viewsThatHideAddresses.get(view) && hasOtherClientAddress(field, shown.text)) {
      count(view, Finding.Kind.ADDRESS, shown, masked -> hasOtherClientAddress(field, masked));
    }
  }

  /**
   * Whether a text has an address under a name that means the client's. One that the view hides is
   * reported as a repeat instead.
   */
  private boolean hasOtherClientAddress(@Nullable ScannedField field, String text) {
    if (field == null
        || (text.indexOf('.') < 0 && text.indexOf(':') < 0)
        || HiddenValues.personalAddressesIn(text).isEmpty()) {
      return false;
    }
    Stream<String> named =
        AddressNames.meansClient(field.lastKeys())
            ? Stream.of(text)
            : HiddenValues.parseParameters(text)
                .filter(parameter -> AddressNames.meansClient(parameter.getKey()))
                .map(Map.Entry::getValue);
    return named
        .flatMap(value -> HiddenValues.personalAddressesIn(value).stream())
        .anyMatch(address -> hiddenValues.foundIn(address).isEmpty());
  }

  /**
   * Passes on each value that is shown in whole or in part, each key that the table does not name,
   * and the Kafka key and headers.
   */
  private void forEachShownText(ViewRow row, Consumer<ShownText> action) {
    row.delivered.forEach(
        field -> {
          Mask mask = row.actions.scalarTreatment(field.state()).mask();
          if (field.hasUndeclaredKey()) {
            action.accept(new ShownText(field.reportedPath(), field.key(), null, null));
          }
          if (field.hasText()
              && (mask == null || mask.output() == Mask.Output.PARTS_OF_TEXT)
              && !structure.nullValues().contains(field.text())) {
            action.accept(new ShownText(field.reportedPath(), field.text(), field, mask));
          }
        });
    row.keyAndHeaders.forEach((name, text) -> action.accept(keyOrHeader(name, text)));
  }

  private ShownText keyOrHeader(String name, String text) {
    return new ShownText(
        keyAndHeaderPaths.computeIfAbsent(name, ReportedPath::new), text, null, null);
  }

  private void count(int view, Finding.Kind kind, ShownText shown, Predicate<String> leaks) {
    count(new FindingCounters.FindingKey(view, kind, shown.path, null), null, shown, leaks);
  }

  /**
   * Counts the row for a finding, and extends that finding's mask to cover the text.
   *
   * @param bucket see {@link FindingCounter#countRow}
   * @param leaks tells whether a masked text would still have the finding
   */
  private void count(
      FindingCounters.FindingKey key,
      @Nullable Integer bucket,
      ShownText shown,
      Predicate<String> leaks) {
    FindingCounter counter =
        counters.counterFor(key, shown.mask, shown.field == null ? 0 : shown.field.arrayDepth());
    counter.countRow(rowNumber, bucket);
    if (shown.field == null) {
      counter.maskSearch.requireBlock();
    } else {
      counter.maskSearch.cover(shown.text, leaks);
    }
  }

  /**
   * Whether a field's name, such as {@code password}, marks it as a secret. So does the value of
   * each cookie in {@code cookies}. A number of up to five characters is taken for a count.
   */
  private static boolean isSecretByName(ScannedField field) {
    String text = field.text();
    boolean isCookieValue =
        field.parent() != null
            && field.parent().key().equalsIgnoreCase("cookies")
            && !field.isPairName()
            && !SecretNames.isCookieAttribute(field.key());
    return (SecretNames.isSecret(field.key()) || isCookieValue)
        && !SecretNames.isPlaceholder(text)
        && !text.endsWith(Masker.PLACEHOLDER)
        && (field.isString() || text.length() > 5);
  }
}
