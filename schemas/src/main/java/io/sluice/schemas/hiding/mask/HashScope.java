package io.sluice.schemas.hiding.mask;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/**
 * Says which hashes or address pseudonyms match each other: those of the same domain and, if they
 * rotate, of the same period. With <code>{domain: ads, rotate: day, by: time}</code>, a visitor has
 * one id for each day, and no other domain has that id.
 *
 * @param domain empty if the policy names none
 */
public record HashScope(String domain, Optional<Rotation> rotation) {
  /** The scope of a plain {@code hash}, which matches everywhere and for ever. */
  public static final HashScope GLOBAL = new HashScope("", Optional.empty());

  /** How often ids change, and the {@code datetime} column that gives each row its period. */
  public record Rotation(Period period, String column) {
    /** Whether each period of this rotation lies within one of the other. */
    public boolean liesWithin(Rotation other) {
      return column.equals(other.column) && period.compareTo(other.period) <= 0;
    }
  }

  /** The periods of UTC, from the shortest. Each lies wholly within one of the next. */
  public enum Period {
    HOUR("2026-01-31T08".length()),
    DAY("2026-01-31".length()),
    MONTH("2026-01".length());

    private final int nameLength;

    Period(int nameLength) {
      this.nameLength = nameLength;
    }

    /**
     * Names the period that holds an hour, as {@code 2026-01-31} names a day. The name goes into
     * the key, so it must never change.
     */
    String nameAt(long epochHour) {
      return Instant.EPOCH.plus(epochHour, ChronoUnit.HOURS).toString().substring(0, nameLength);
    }

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /**
   * Whether any two values that match in this scope also match in the other. Another domain never
   * counts, since its readers could then join their rows with those of other teams.
   */
  boolean linksNoMoreThan(HashScope other) {
    return domain.equals(other.domain)
        && other
            .rotation
            .map(theirs -> rotation.filter(own -> own.liesWithin(theirs)).isPresent())
            .orElse(true);
  }

  /** Returns a mask of this name in this scope, as a policy writes it. */
  Object asPolicyValue(String maskName) {
    Map<String, String> settings = new LinkedHashMap<>();
    if (!domain.isEmpty()) {
      settings.put("domain", domain);
    }
    rotation.ifPresent(
        each -> {
          settings.put("rotate", each.period.toString());
          settings.put("by", each.column);
        });
    return settings.isEmpty() ? maskName : Map.of(maskName, settings);
  }

  /** Returns a phrase such as {@code hash in domain ads for each day of time}. */
  String describe(String maskName) {
    return maskName
        + (domain.isEmpty() ? "" : " in domain " + domain)
        + rotation.map(each -> " for each " + each.period + " of " + each.column).orElse("");
  }
}
