package io.sluice.policy.reader;

import io.sluice.policy.filter.Regexes;
import io.sluice.policy.yaml.MappingReader;
import io.sluice.policy.yaml.Problems;
import io.sluice.policy.yaml.YamlNode;
import io.sluice.schemas.hiding.detect.Detector;
import io.sluice.schemas.hiding.mask.HashScope;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.mask.ParameterNames;
import io.sluice.schemas.value.ColumnType;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads one mask of {@code masked_columns} or {@code masked_tags}. A mask is a name, as in {@code
 * hash}, or a name with settings, as in {@code {ip_prefix: [24, 48]}}. A list of masks applies them
 * in order. After reporting an error it returns a stand-in, usually {@code redact}, so that reading
 * can go on.
 */
record MaskReader(Problems problems) {
  static final List<String> MASK_NAMES =
      List.of(
          "ip_prefix",
          "drop_query",
          "keep_query",
          "scrub",
          "hash",
          "ip_pseudonym",
          "keep_first",
          "keep_last",
          "round",
          "redact");

  private static final int MAX_KEPT_CHARACTERS = 1000;
  private static final int MAX_DECIMALS = 15;
  private static final List<String> DETECTOR_NAMES =
      Stream.of(Detector.values()).map(String::valueOf).toList();

  /**
   * Reads a mask for a column of this type. Only {@code hash} depends on the type: in an {@code ip}
   * column it hashes the address in its usual form.
   */
  Mask read(YamlNode node, ColumnType type) {
    List<YamlNode> steps =
        node instanceof YamlNode.Sequence list && !list.items().isEmpty()
            ? list.items()
            : List.of(node);
    Mask mask = Mask.Chain.of(steps.stream().map(this::readOne).toList());
    if (mask instanceof Mask.Chain chain && chain.steps().stream().anyMatch(Mask::isDeep)) {
      problems.error(
          node.span(),
          "a deep `scrub` cannot be one of several masks",
          "the other masks take only text, but a deep `scrub` gives objects and lists");
      return new Mask.Redact();
    }
    return type == ColumnType.IP ? mask.forAddresses() : mask;
  }

  private Mask readOne(YamlNode node) {
    YamlNode.Entry withSettings = onlyEntry(node);
    YamlNode nameNode = withSettings == null ? node : withSettings.key();
    if (!(nameNode instanceof YamlNode.Scalar name)) {
      problems.error(
          node.span(),
          "a column takes one mask, or a list of them",
          "write it like `hash`, `{ip_prefix: [24, 48]}`, `{scrub: {find: [email], deep: true}}` or"
              + " `[drop_query, hash]`");
      return new Mask.Redact();
    }
    YamlNode settings = withSettings == null ? node : withSettings.value();
    return switch (name.text()) {
      case "ip_prefix" -> readIpPrefix(settings);
      case "drop_query" ->
          new Mask.DropQuery(
              withSettings == null
                  ? ParameterNames.of(List.of())
                  : readParameterNames(name, settings));
      case "keep_query" -> new Mask.KeepQuery(readParameterNames(name, settings));
      case "scrub" -> readScrub(settings);
      case "hash" -> new Mask.Hash(/* ofAddress= */ false, readScope(name, withSettings));
      case "ip_pseudonym" -> new Mask.IpPseudonym(readScope(name, withSettings));
      case "keep_first", "keep_last" ->
          new Mask.KeepEnd(
              name.text().equals("keep_first"),
              readNumber(name, withSettings, 1, MAX_KEPT_CHARACTERS));
      case "round" -> new Mask.Round(readNumber(name, withSettings, 0, MAX_DECIMALS));
      case "redact" -> {
        if (withSettings != null) {
          problems.error(node.span(), "`redact` takes no settings");
        }
        yield new Mask.Redact();
      }
      default -> {
        problems.unknownName(name, "there is no mask `" + name.text() + "`", MASK_NAMES);
        yield new Mask.Redact();
      }
    };
  }

  private int readNumber(
      YamlNode.Scalar mask, YamlNode.@Nullable Entry withSettings, int min, int max) {
    if (withSettings == null) {
      problems.error(
          mask.span(),
          "`" + mask.text() + "` needs a number",
          "write it like {" + mask.text() + ": 2}");
      return min;
    }
    return MappingReader.number(withSettings.value(), "`" + mask.text() + "`", min, max, problems)
        .orElse(min);
  }

  /**
   * Reads the settings of {@code hash} or {@code ip_pseudonym}. {@link MaskChecks} later checks the
   * column of {@code by}.
   */
  private HashScope readScope(YamlNode.Scalar mask, YamlNode.@Nullable Entry withSettings) {
    if (withSettings == null) {
      return HashScope.GLOBAL;
    } else if (!(withSettings.value() instanceof YamlNode.Mapping given)
        || given.entries().isEmpty()
        || given.entries().stream().anyMatch(setting -> setting.name().startsWith("key"))) {
      problems.error(
          mask.span(),
          "`" + mask.text() + "` takes no settings but `domain`, `rotate` and `by`",
          "write it like {"
              + mask.text()
              + ": {domain: ads}}; its key comes from --hash-key-file or SLUICE_HASH_KEY, never"
              + " from the policy");
      return HashScope.GLOBAL;
    }
    MappingReader settings =
        new MappingReader(
            withSettings.value(),
            mask.span(),
            "`" + mask.text() + "`",
            problems,
            "domain",
            "rotate",
            "by");
    if (settings.has("rotate") != settings.has("by")) {
      problems.error(
          mask.span(),
          settings.has("by") ? "`by` needs `rotate`" : "`rotate` needs `by`",
          "write it like {rotate: day, by: time}, where `time` is a datetime column");
    }
    Optional<YamlNode.Scalar> domain = settings.scalar("domain");
    domain
        .filter(name -> name.text().isBlank())
        .ifPresent(name -> problems.error(name.span(), "`domain` needs a name"));
    Optional<HashScope.Period> period =
        settings
            .choice("rotate", Stream.of(HashScope.Period.values()).map(String::valueOf).toList())
            .map(name -> HashScope.Period.valueOf(name.toUpperCase(Locale.ROOT)));
    return new HashScope(
        domain.map(YamlNode.Scalar::text).orElse(""),
        settings
            .text("by")
            .flatMap(column -> period.map(each -> new HashScope.Rotation(each, column))));
  }

  /**
   * Reads {@code scrub}'s list of what to find, or its longer form with {@code find}, {@code with}
   * and {@code deep}.
   */
  private Mask readScrub(YamlNode node) {
    if (!(node instanceof YamlNode.Mapping)) {
      return readScrub(node, Optional.empty(), /* deep= */ false);
    }
    MappingReader settings =
        new MappingReader(node, node.span(), "`scrub`", problems, "find", "with", "deep")
            .require("find");
    Optional<HashScope> hashScope = settings.get("with").flatMap(this::readReplacement);
    return settings
        .get("find")
        .map(list -> readScrub(list, hashScope, settings.flag("deep")))
        .orElseGet(Mask.Redact::new);
  }

  private Optional<HashScope> readReplacement(YamlNode with) {
    int errorsBefore = problems.errorCount();
    Mask mask = readOne(with);
    if (!(mask instanceof Mask.Hash || mask instanceof Mask.Redact)
        && problems.errorCount() == errorsBefore) {
      problems.error(with.span(), "`with` takes `hash` or `redact`");
    }
    return mask instanceof Mask.Hash hash ? Optional.of(hash.scope()) : Optional.empty();
  }

  private Mask readIpPrefix(YamlNode lengths) {
    if (lengths instanceof YamlNode.Sequence pair && pair.items().size() == 2) {
      Mask.IpPrefix prefix =
          new Mask.IpPrefix(
              MappingReader.number(pair.items().get(0), "the IPv4 prefix", 0, 32, problems)
                  .orElse(0),
              MappingReader.number(pair.items().get(1), "the IPv6 prefix", 0, 128, problems)
                  .orElse(0));
      if (prefix.v4Bits() == 32 || prefix.v6Bits() == 128) {
        problems.warning(
            lengths.span(), "a prefix of that length is the whole address", "[24, 48] is usual");
      }
      return prefix;
    }
    problems.error(
        lengths.span(),
        "`ip_prefix` needs two lengths, for IPv4 and IPv6",
        "write {ip_prefix: [24, 48]}");
    return new Mask.Redact();
  }

  private ParameterNames readParameterNames(YamlNode.Scalar mask, YamlNode list) {
    List<YamlNode.Scalar> written =
        list instanceof YamlNode.Sequence
            ? MappingReader.scalars(list, "`" + mask.text() + "`", problems)
            : List.of();
    ParameterNames names = ParameterNames.of(written.stream().map(YamlNode.Scalar::text).toList());
    if (names.isEmpty() || names.names().contains("")) {
      problems.error(
          list.span(),
          "`" + mask.text() + "` needs the names of parameters",
          "write {" + mask.text() + ": [a, b]}; plain `drop_query` removes the whole query");
    }
    for (YamlNode.Scalar name : written) {
      if (name.text().matches("(?s).*[=?&;#].*")) {
        problems.errorUnlessStored(
            name.span(),
            "no parameter can be named `" + name.text() + "`",
            "give the name alone, with none of =?&;#");
      } else if (name.text().contains(",")) {
        problems.warning(
            name.span(),
            "`" + name.text() + "` is the name of one parameter",
            "put each name in quotes of its own");
      }
    }
    return names;
  }

  private Mask readScrub(YamlNode list, Optional<HashScope> hashScope, boolean deep) {
    List<YamlNode> items =
        list instanceof YamlNode.Sequence sequence ? sequence.items() : List.of();
    if (items.isEmpty()) {
      problems.error(
          list.span(),
          "`scrub` needs a list of what to find",
          "write {scrub: [ip, email, card, credential, {match: 'RE2'}]}");
    }
    SortedSet<Detector> detectors = new TreeSet<>();
    SortedSet<String> patterns = new TreeSet<>();
    for (YamlNode item : items) {
      YamlNode.Entry match = onlyEntry(item);
      if (item instanceof YamlNode.Scalar name && DETECTOR_NAMES.contains(name.text())) {
        detectors.add(Detector.valueOf(name.text().toUpperCase(Locale.ROOT)));
      } else if (item instanceof YamlNode.Scalar name) {
        problems.unknownName(name, "`scrub` cannot find `" + name.text() + "`", DETECTOR_NAMES);
      } else if (match != null && match.name().equals("match")) {
        MappingReader.scalar(match.value(), "`match`", problems)
            .ifPresent(
                regex -> {
                  checkRegex(regex);
                  patterns.add(regex.text());
                });
      } else {
        problems.error(
            item.span(),
            "`scrub` cannot find this",
            "write a pattern like {match: 'order-[0-9]+'}");
      }
    }
    return new Mask.Scrub(detectors, patterns, hashScope, deep);
  }

  private void checkRegex(YamlNode.Scalar regex) {
    if (regex.text().isEmpty()) {
      problems.error(regex.span(), "an empty pattern finds nothing");
    } else {
      Regexes.validationError(regex.text()).ifPresent(fault -> problems.error(regex.span(), fault));
    }
  }

  /** Returns the entry of a mapping that has exactly one, or null for any other node. */
  private static YamlNode.@Nullable Entry onlyEntry(YamlNode node) {
    return node instanceof YamlNode.Mapping mapping && mapping.entries().size() == 1
        ? mapping.entries().get(0)
        : null;
  }
}
