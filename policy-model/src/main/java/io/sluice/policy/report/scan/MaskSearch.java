package io.sluice.policy.report.scan;

import io.sluice.schemas.hiding.detect.Detector;
import io.sluice.schemas.hiding.detect.KeyShapes;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.mask.Masker;
import io.sluice.schemas.hiding.mask.ParameterNames;
import io.sluice.schemas.value.Cell;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Works out the mildest mask that would stop a path from leaking. {@link LeakFinder} gives it each
 * text that leaked, and it tries masks on that text before it suggests them.
 *
 * <p>It prefers {@code drop_query} with the leaking parameters, and then adds {@code scrub}. If
 * {@code url} leaks as in {@code /ann@example.com?ip=192.0.2.1}, the mask is <code>
 * [{drop_query: [ip]}, {scrub: [email]}]</code>.
 */
final class MaskSearch {
  private static final int MAX_PARAMETERS = 20;

  private final Masker masker = new Masker(null, Set.of());
  private final NavigableSet<String> parameters = new TreeSet<>();
  private final NavigableSet<Detector> detectors = new TreeSet<>();
  private boolean needsBlock;

  /**
   * Extends the mask to cover a text that leaked.
   *
   * @param text the text as the view delivered it
   * @param leaks tells whether a text still holds what must not come out
   */
  void cover(String text, Predicate<String> leaks) {
    if (needsBlock || stopsLeak(parameters, detectors, text, leaks)) {
      return;
    }
    Set<String> moreParameters = new TreeSet<>(parameters);
    moreParameters.addAll(leakingParameters(text, leaks));
    List<Set<Detector>> detectorChoices =
        Stream.concat(
                Stream.of(Detector.values()).map(this::detectorsWith),
                Stream.of(EnumSet.allOf(Detector.class)))
            .toList();
    if (tryMask(moreParameters, detectors, text, leaks)
        || detectorChoices.stream().anyMatch(choice -> tryMask(parameters, choice, text, leaks))
        || detectorChoices.stream()
            .anyMatch(choice -> tryMask(moreParameters, choice, text, leaks))) {
      return;
    }
    needsBlock = true;
  }

  /** Notes a leak that no mask can stop, such as one in a key. */
  void requireBlock() {
    needsBlock = true;
  }

  /** Extends the mask to cover all that another search does. */
  void addAll(MaskSearch other) {
    parameters.addAll(other.parameters);
    detectors.addAll(other.detectors);
    needsBlock |= other.needsBlock;
  }

  /**
   * Returns the mask that does all that the current one does and also stops the leaks, or empty if
   * the path must be blocked. It only extends or follows the current mask, so {@code diff} can
   * prove that it is narrower.
   */
  Optional<Mask> maskAfter(@Nullable Mask current) {
    // A deep scrub can find more, but no other mask can follow it.
    if (needsBlock || (current != null && current.isDeep() && !parameters.isEmpty())) {
      return Optional.empty();
    }
    List<Mask> steps = new ArrayList<>(current == null ? List.of() : Mask.Chain.stepsOf(current));
    stepsFor(parameters, detectors).forEach(step -> appendOrMerge(steps, step));
    return steps.isEmpty() ? Optional.empty() : Optional.of(Mask.Chain.of(steps));
  }

  private static void appendOrMerge(List<Mask> steps, Mask next) {
    Mask last = steps.isEmpty() ? null : steps.get(steps.size() - 1);
    if (last instanceof Mask.DropQuery one
        && !one.names().isEmpty()
        && next instanceof Mask.DropQuery other) {
      steps.set(
          steps.size() - 1,
          new Mask.DropQuery(
              new ParameterNames(union(one.names().names(), other.names().names()))));
    } else if (last instanceof Mask.Scrub one
        && next instanceof Mask.Scrub other
        && (one.deep() || !one.usesHashKey())) {
      // A new finding is never hashed, since its hash could link what other masks keep apart. A
      // deep scrub, which nothing can follow, stops hashing.
      steps.set(
          steps.size() - 1,
          new Mask.Scrub(
              union(one.detectors(), other.detectors()),
              one.patterns(),
              Optional.empty(),
              one.deep()));
    } else {
      steps.add(next);
    }
  }

  /** A name that could itself be a value is left out, because the report prints the names. */
  private static List<String> leakingParameters(String text, Predicate<String> leaks) {
    return HiddenValues.parseParameters(text)
        .filter(parameter -> leaks.test(parameter.getKey() + "=" + parameter.getValue()))
        .map(Map.Entry::getKey)
        .filter(name -> !KeyShapes.looksLikeAValue(name) && !leaks.test(name))
        .limit(MAX_PARAMETERS + 1)
        .toList();
  }

  private Set<Detector> detectorsWith(Detector extra) {
    return union(detectors, Set.of(extra));
  }

  /** Adopts these parameters and detectors if they stop the leak. */
  private boolean tryMask(
      Set<String> newParameters, Set<Detector> newDetectors, String text, Predicate<String> leaks) {
    boolean works =
        newParameters.size() <= MAX_PARAMETERS
            && stopsLeak(newParameters, newDetectors, text, leaks);
    if (works) {
      parameters.addAll(newParameters);
      detectors.addAll(newDetectors);
    }
    return works;
  }

  /** A mask that leaves nothing of the text does not count, as blocking is then the plainer fix. */
  private boolean stopsLeak(
      Set<String> dropped, Set<Detector> scrubbed, String text, Predicate<String> leaks) {
    List<Mask> steps = stepsFor(dropped, scrubbed);
    String masked = steps.isEmpty() ? null : masker.apply(Mask.Chain.of(steps), Cell.of(text));
    return masked != null
        && !masked.isEmpty()
        && !masked.equals(Masker.PLACEHOLDER)
        && !leaks.test(masked);
  }

  private static List<Mask> stepsFor(Set<String> dropped, Set<Detector> scrubbed) {
    List<Mask> steps = new ArrayList<>();
    if (!dropped.isEmpty()) {
      steps.add(new Mask.DropQuery(ParameterNames.of(dropped)));
    }
    if (!scrubbed.isEmpty()) {
      steps.add(new Mask.Scrub(new TreeSet<>(scrubbed), new TreeSet<>()));
    }
    return steps;
  }

  private static <T extends Comparable<T>> SortedSet<T> union(Set<T> one, Set<T> other) {
    SortedSet<T> both = new TreeSet<>(one);
    both.addAll(other);
    return both;
  }
}
