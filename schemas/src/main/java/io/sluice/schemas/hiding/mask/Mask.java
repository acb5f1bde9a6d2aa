package io.sluice.schemas.hiding.mask;

import static java.util.stream.Collectors.joining;

import io.sluice.schemas.hiding.detect.Detector;
import io.sluice.schemas.value.Cell;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A way to show less of a value. For example, {@code drop_query} turns {@code /a?token=x} into
 * {@code /a}.
 *
 * <p>Hiding, {@code diff} and {@code scan} rely on what a mask claims here, so each mask must state
 * its own claims. Only {@link #isDeep} has a default, which is the answer that hides more. {@code
 * MaskContractTest} checks those claims against what each mask really gives. A mask's {@code
 * toString} starts with its name in a policy, and is what {@code explain} prints.
 */
public sealed interface Mask {
  /** What a mask gives, as far as the rest of sluice needs to know. */
  enum Output {
    /** Text in which no piece of the value can be read, such as a hash. */
    OPAQUE,
    /** An IP address, so that a masked {@code ip} column is still one. */
    ADDRESS,
    /** A number, which stays a number in the formats that have room for one. */
    NUMBER,
    /**
     * Pieces of the value as they were. If the value is JSON in a string, those could hold a field
     * that is hidden, so such a value is dropped. {@code scan} searches this output for leaks.
     */
    PARTS_OF_TEXT
  }

  Output output();

  /**
   * Returns the scope of each key that the mask uses. It is empty if the mask needs no {@link
   * HashKey}.
   */
  Stream<HashScope> hashScopes();

  /**
   * Returns the rotations of the mask's keys. Each shows a reader which rows share a period of its
   * column.
   */
  default Stream<HashScope.Rotation> rotations() {
    return hashScopes().flatMap(scope -> scope.rotation().stream());
  }

  /** Whether the mask needs the {@link HashKey}. An instance without the key then waits. */
  default boolean usesHashKey() {
    return hashScopes().findAny().isPresent();
  }

  /**
   * Whether the mask applies to each value beneath its path. Beneath any other mask, everything is
   * blocked.
   */
  default boolean isDeep() {
    return this instanceof Scrub scrub && scrub.deep;
  }

  /** Whether the mask also takes a value that has no text, such as an object or a boolean. */
  boolean takesAnyValue();

  /**
   * Whether this mask reveals nothing that {@code other} does not. {@code diff} reports a gain
   * unless this is true, so when in doubt it must be false.
   */
  boolean revealsNoMoreThan(Mask other);

  /**
   * Returns this mask as a policy writes it, made of strings, numbers, lists and maps. {@code scan}
   * suggests masks in this form.
   */
  Object asPolicyValue();

  /**
   * Returns this mask as it applies in an {@code ip} column, where all spellings of an address are
   * one value.
   */
  default Mask forAddresses() {
    return this;
  }

  /**
   * Masks one value. Only {@link Masker#apply} calls this, after it has dealt with nulls.
   *
   * @param masker holds the key and the scratch space of the calling thread
   * @return null if the value is not of the kind that this mask reads
   */
  @Nullable String transform(Cell value, Masker masker);

  /** Gives the address of the value's network: with 24 bits, 192.0.2.7 becomes 192.0.2.0. */
  record IpPrefix(int v4Bits, int v6Bits) implements Mask {
    @Override
    public Output output() {
      return Output.ADDRESS;
    }

    @Override
    public Stream<HashScope> hashScopes() {
      return Stream.empty();
    }

    @Override
    public boolean takesAnyValue() {
      return false;
    }

    @Override
    public boolean revealsNoMoreThan(Mask other) {
      return other instanceof IpPrefix prefix && v4Bits <= prefix.v4Bits && v6Bits <= prefix.v6Bits;
    }

    @Override
    public @Nullable String transform(Cell value, Masker masker) {
      return masker.networkAddress(value, v4Bits, v6Bits);
    }

    @Override
    public Object asPolicyValue() {
      return Map.of("ip_prefix", List.of(v4Bits, v6Bits));
    }

    @Override
    public String toString() {
      return "ip_prefix [" + v4Bits + ", " + v6Bits + "]";
    }
  }

  /** Gives a URL without the named parameters or, with no names, without its whole query. */
  record DropQuery(ParameterNames names) implements Mask {
    @Override
    public Output output() {
      return Output.PARTS_OF_TEXT;
    }

    @Override
    public Stream<HashScope> hashScopes() {
      return Stream.empty();
    }

    @Override
    public boolean takesAnyValue() {
      return false;
    }

    @Override
    public boolean revealsNoMoreThan(Mask other) {
      if (names.isEmpty()) {
        // It is no narrower than dropping some names: it leaves /a&token whole, as that is no
        // query.
        return equals(other) || other instanceof KeepQuery;
      }
      return other instanceof DropQuery drop
          && !drop.names.isEmpty()
          && names.coversAll(drop.names);
    }

    @Override
    public String transform(Cell value, Masker masker) {
      return UrlMasks.dropQuery(value.text(), names);
    }

    @Override
    public Object asPolicyValue() {
      return names.isEmpty() ? "drop_query" : Map.of("drop_query", List.copyOf(names.names()));
    }

    @Override
    public String toString() {
      return names.isEmpty() ? "drop_query" : "drop_query " + names;
    }
  }

  /** Gives a URL with only the named parameters. */
  record KeepQuery(ParameterNames names) implements Mask {
    @Override
    public Output output() {
      return Output.PARTS_OF_TEXT;
    }

    @Override
    public Stream<HashScope> hashScopes() {
      return Stream.empty();
    }

    @Override
    public boolean takesAnyValue() {
      return false;
    }

    @Override
    public boolean revealsNoMoreThan(Mask other) {
      return other instanceof KeepQuery keep && keep.names.coversAll(names);
    }

    @Override
    public String transform(Cell value, Masker masker) {
      return UrlMasks.keepQuery(value.text(), names);
    }

    @Override
    public Object asPolicyValue() {
      return Map.of("keep_query", List.copyOf(names.names()));
    }

    @Override
    public String toString() {
      return "keep_query " + names;
    }
  }

  /**
   * Gives the text with {@code REDACTED} for all that the detectors and RE2 patterns find.
   *
   * @param hashScope if present, each finding is replaced by its hash instead
   * @param deep whether the mask applies to each value beneath its path
   */
  record Scrub(
      SortedSet<Detector> detectors,
      SortedSet<String> patterns,
      Optional<HashScope> hashScope,
      boolean deep)
      implements Mask {
    public Scrub(SortedSet<Detector> detectors, SortedSet<String> patterns) {
      this(detectors, patterns, Optional.empty(), /* deep= */ false);
    }

    @Override
    public Output output() {
      return Output.PARTS_OF_TEXT;
    }

    @Override
    public Stream<HashScope> hashScopes() {
      return hashScope.stream();
    }

    @Override
    public boolean takesAnyValue() {
      return false;
    }

    @Override
    public boolean revealsNoMoreThan(Mask other) {
      return other instanceof Scrub scrub
          && deep == scrub.deep
          && detectors.containsAll(scrub.detectors)
          && patterns.containsAll(scrub.patterns)
          && hashScope
              .map(own -> scrub.hashScope.filter(own::linksNoMoreThan).isPresent())
              .orElse(true);
    }

    @Override
    public String transform(Cell value, Masker masker) {
      return masker.scrubberFor(this).scrub(value.text());
    }

    @Override
    public Object asPolicyValue() {
      List<Object> find =
          Stream.concat(
                  detectors.stream().map(Detector::toString),
                  patterns.stream().<Object>map(regex -> Map.of("match", regex)))
              .toList();
      Map<String, Object> settings = new LinkedHashMap<>(Map.of("find", find));
      hashScope.ifPresent(scope -> settings.put("with", scope.asPolicyValue(Hash.NAME)));
      if (deep) {
        settings.put("deep", true);
      }
      return Map.of("scrub", settings.size() == 1 ? find : settings);
    }

    @Override
    public String toString() {
      return "scrub "
          + Stream.concat(detectors.stream(), patterns.stream().map(regex -> "match " + regex))
              .toList()
          + (deep ? " at any depth" : "")
          + hashScope.map(scope -> " with " + scope.describe(Hash.NAME)).orElse("");
    }
  }

  /**
   * Gives a keyed hash of the text, so that equal values still match.
   *
   * @param ofAddress whether the value is an IP address, all spellings of which get one hash
   */
  record Hash(boolean ofAddress, HashScope scope) implements Mask {
    public static final String NAME = "hash";

    @Override
    public Output output() {
      return Output.OPAQUE;
    }

    @Override
    public Stream<HashScope> hashScopes() {
      return Stream.of(scope);
    }

    @Override
    public boolean takesAnyValue() {
      return false;
    }

    @Override
    public boolean revealsNoMoreThan(Mask other) {
      return other instanceof Hash hash
          && ofAddress == hash.ofAddress
          && scope.linksNoMoreThan(hash.scope);
    }

    @Override
    public @Nullable String transform(Cell value, Masker masker) {
      return ofAddress ? masker.hashAddress(value, scope) : masker.hash(value, scope);
    }

    @Override
    public Mask forAddresses() {
      return new Hash(true, scope);
    }

    @Override
    public Object asPolicyValue() {
      return scope.asPolicyValue(NAME);
    }

    @Override
    public String toString() {
      return scope.describe(NAME);
    }
  }

  /** Gives another address of the same family. Addresses that share a prefix still do. */
  record IpPseudonym(HashScope scope) implements Mask {
    public static final String NAME = "ip_pseudonym";

    @Override
    public Output output() {
      return Output.ADDRESS;
    }

    @Override
    public Stream<HashScope> hashScopes() {
      return Stream.of(scope);
    }

    @Override
    public boolean takesAnyValue() {
      return false;
    }

    @Override
    public boolean revealsNoMoreThan(Mask other) {
      return other instanceof IpPseudonym pseudonym && scope.linksNoMoreThan(pseudonym.scope);
    }

    @Override
    public @Nullable String transform(Cell value, Masker masker) {
      return masker.addressPseudonym(value, scope);
    }

    @Override
    public Object asPolicyValue() {
      return scope.asPolicyValue(NAME);
    }

    @Override
    public String toString() {
      return scope.describe(NAME);
    }
  }

  /**
   * Gives the first or the last few characters, and stars for the rest: with the last 4, {@code
   * sk-live-91af} becomes {@code ****91af}. A value of up to twice that length is stars alone,
   * since half of it or more would show.
   */
  record KeepEnd(boolean keepsFirst, int count) implements Mask {
    private static final String STARS = "****";

    private String name() {
      return keepsFirst ? "keep_first" : "keep_last";
    }

    @Override
    public Output output() {
      return Output.PARTS_OF_TEXT;
    }

    @Override
    public Stream<HashScope> hashScopes() {
      return Stream.empty();
    }

    @Override
    public boolean takesAnyValue() {
      return false;
    }

    /**
     * To keep fewer characters is not narrower. Of {@code secret}, the last 4 show nothing, and the
     * last 2 show {@code et}.
     */
    @Override
    public boolean revealsNoMoreThan(Mask other) {
      return equals(other);
    }

    @Override
    public String transform(Cell value, Masker masker) {
      String text = value.text();
      if (text.codePointCount(0, text.length()) <= 2 * count) {
        return STARS;
      }
      return keepsFirst
          ? text.substring(0, text.offsetByCodePoints(0, count)) + STARS
          : STARS + text.substring(text.offsetByCodePoints(text.length(), -count));
    }

    @Override
    public Object asPolicyValue() {
      return Map.of(name(), count);
    }

    @Override
    public String toString() {
      return name() + " " + count;
    }
  }

  /** Gives a number with this many decimals: with one, 48.8566 becomes 48.9. */
  record Round(int decimals) implements Mask {

    @Override
    public Output output() {
      return Output.NUMBER;
    }

    @Override
    public Stream<HashScope> hashScopes() {
      return Stream.empty();
    }

    @Override
    public boolean takesAnyValue() {
      return false;
    }

    @Override
    public boolean revealsNoMoreThan(Mask other) {
      return other instanceof Round round && decimals <= round.decimals;
    }

    @Override
    public @Nullable String transform(Cell value, Masker masker) {
      return NumberRounding.round(value.text(), decimals);
    }

    @Override
    public Object asPolicyValue() {
      return Map.of("round", decimals);
    }

    @Override
    public String toString() {
      return "round " + decimals;
    }
  }

  /** Gives {@code REDACTED}, whatever the value. */
  record Redact() implements Mask {
    @Override
    public Output output() {
      return Output.OPAQUE;
    }

    @Override
    public Stream<HashScope> hashScopes() {
      return Stream.empty();
    }

    @Override
    public boolean takesAnyValue() {
      return true;
    }

    @Override
    public boolean revealsNoMoreThan(Mask other) {
      return true;
    }

    @Override
    public String transform(Cell value, Masker masker) {
      return Masker.PLACEHOLDER;
    }

    @Override
    public Object asPolicyValue() {
      return "redact";
    }

    @Override
    public String toString() {
      return "redact";
    }
  }

  /**
   * Applies several masks in order, each to what the one before gave. A policy writes it as a list,
   * such as <code>[{keep_query: [q]}, {scrub: [email]}]</code>.
   *
   * @param steps two or more masks, none of which is a chain
   */
  record Chain(List<Mask> steps) implements Mask {
    /** Returns the mask that applies these in order. One mask alone is that mask. */
    public static Mask of(List<Mask> masks) {
      List<Mask> steps = masks.stream().flatMap(mask -> stepsOf(mask).stream()).toList();
      return steps.size() == 1 ? steps.get(0) : new Chain(steps);
    }

    /** Returns the steps of a chain, or else the mask alone. */
    public static List<Mask> stepsOf(Mask mask) {
      return mask instanceof Chain chain ? chain.steps : List.of(mask);
    }

    @Override
    public Output output() {
      return steps.stream().anyMatch(step -> step.output() == Output.OPAQUE)
          ? Output.OPAQUE
          : steps.get(steps.size() - 1).output();
    }

    @Override
    public Stream<HashScope> hashScopes() {
      return steps.stream().flatMap(Mask::hashScopes);
    }

    @Override
    public boolean takesAnyValue() {
      return steps.get(0).takesAnyValue();
    }

    /**
     * A chain is narrower if it starts as the other does, narrows at most the other's last step,
     * and then adds any steps. To narrow an earlier step proves nothing: removing {@code password=}
     * from a text keeps a later {@code scrub} from finding the password.
     */
    @Override
    public boolean revealsNoMoreThan(Mask other) {
      List<Mask> others = stepsOf(other);
      int last = others.size() - 1;
      return last < steps.size()
          && steps.subList(0, last).equals(others.subList(0, last))
          && steps.get(last).revealsNoMoreThan(others.get(last));
    }

    @Override
    public Mask forAddresses() {
      return of(
          Stream.concat(Stream.of(steps.get(0).forAddresses()), steps.stream().skip(1)).toList());
    }

    @Override
    public @Nullable String transform(Cell value, Masker masker) {
      String text = steps.get(0).transform(value, masker);
      for (int i = 1; i < steps.size() && text != null; i++) {
        text = steps.get(i).transform(Cell.of(text), masker);
      }
      return text;
    }

    @Override
    public Object asPolicyValue() {
      return steps.stream().map(Mask::asPolicyValue).toList();
    }

    @Override
    public String toString() {
      return steps.stream().map(Mask::toString).collect(joining(", then "));
    }
  }
}
