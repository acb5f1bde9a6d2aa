package io.sluice.mask;

import java.util.SortedSet;

/** A way to show less of a value. {@link Masker} applies it. */
public sealed interface Mask {

  /** Whether this mask reveals nothing that {@code other} does not. */
  boolean revealsNoMoreThan(Mask other);

  /** The address of the value's network. */
  record IpPrefix(int v4Bits, int v6Bits) implements Mask {
    @Override
    public boolean revealsNoMoreThan(Mask other) {
      return other instanceof IpPrefix prefix && v4Bits <= prefix.v4Bits && v6Bits <= prefix.v6Bits;
    }

    @Override
    public String toString() {
      return "ip_prefix [" + v4Bits + ", " + v6Bits + "]";
    }
  }

  /** A URL without the named parameters or, with no names, without its query. */
  record DropQuery(SortedSet<String> names) implements Mask {
    /** The form in which names are held and compared. */
    public static String nameOf(String written) {
      return Queries.decode(written);
    }

    @Override
    public boolean revealsNoMoreThan(Mask other) {
      return other instanceof DropQuery drop
          && (names.isEmpty() || (!drop.names.isEmpty() && names.containsAll(drop.names)));
    }

    @Override
    public String toString() {
      return names.isEmpty() ? "drop_query" : "drop_query " + names;
    }
  }

  /**
   * A keyed HMAC.
   *
   * @param ofAddress whether all spellings of one address get one hash
   */
  record Hash(boolean ofAddress) implements Mask {
    @Override
    public boolean revealsNoMoreThan(Mask other) {
      return equals(other);
    }

    @Override
    public String toString() {
      return "hash";
    }
  }

  /** A fixed placeholder. */
  record Redact() implements Mask {
    @Override
    public boolean revealsNoMoreThan(Mask other) {
      return true;
    }

    @Override
    public String toString() {
      return "redact";
    }
  }
}
