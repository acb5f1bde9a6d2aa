package io.sluice.schemas.value;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * A growing byte buffer that is reused from row to row, with static helpers for ranges of bytes.
 * Not thread-safe.
 */
public final class ByteBuilder {
  private static final VarHandle LONG_VIEW =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private byte[] array = new byte[64];
  private int size;

  /** Reads the eight bytes from {@code at} as a little-endian long. */
  public static long longAt(byte[] bytes, int at) {
    return (long) LONG_VIEW.get(bytes, at);
  }

  /**
   * Returns whether two ranges hold the same bytes. For the short strings of a log, this beats
   * {@link Arrays#equals}.
   */
  public static boolean rangesEqual(
      byte[] left, int leftAt, byte[] right, int rightAt, int length) {
    if (length < 8) {
      for (int i = 0; i < length; i++) {
        if (left[leftAt + i] != right[rightAt + i]) {
          return false;
        }
      }
      return true;
    }
    int last = length - 8;
    for (int i = 0; i < last; i += 8) {
      if (longAt(left, leftAt + i) != longAt(right, rightAt + i)) {
        return false;
      }
    }
    // The last eight bytes may overlap those that the loop compared.
    return longAt(left, leftAt + last) == longAt(right, rightAt + last);
  }

  public static int hash(int seed, byte[] bytes, int start, int end) {
    long hash = seed;
    for (int i = start; i < end; i++) {
      hash = (hash ^ bytes[i]) * 0x9E3779B97F4A7C15L;
    }
    return (int) (hash >>> 32);
  }

  /**
   * Returns a copy of the bytes from {@code start} to {@code end}, in which those from {@code from}
   * to {@code to} are replaced.
   */
  public static byte[] splice(
      byte[] bytes, int start, int from, byte[] replacement, int to, int end) {
    byte[] result = new byte[from - start + replacement.length + end - to];
    System.arraycopy(bytes, start, result, 0, from - start);
    System.arraycopy(replacement, 0, result, from - start, replacement.length);
    System.arraycopy(bytes, to, result, from - start + replacement.length, end - to);
    return result;
  }

  public ByteBuilder clear() {
    size = 0;
    return this;
  }

  /** Adds one byte, the lowest of {@code value}. */
  public void add(int value) {
    reserve(1);
    array[size++] = (byte) value;
  }

  public void add(byte[] bytes) {
    add(bytes, 0, bytes.length);
  }

  public void add(byte[] bytes, int start, int end) {
    reserve(end - start);
    System.arraycopy(bytes, start, array, size, end - start);
    size += end - start;
  }

  /** Adds a code point as UTF-8. A lone surrogate is encoded too, which gives invalid UTF-8. */
  public void addCodePoint(int codePoint) {
    if (codePoint < 0x80) {
      add(codePoint);
      return;
    }
    int continuationBytes = continuationByteCount(codePoint);
    add((0xFF80 >> continuationBytes) | (codePoint >> (6 * continuationBytes)));
    for (int i = continuationBytes - 1; i >= 0; i--) {
      add(0x80 | ((codePoint >> (6 * i)) & 0x3F));
    }
  }

  public void truncate(int size) {
    this.size = size;
  }

  /** Returns the backing array, not a copy. It is valid until the next write. */
  public byte[] array() {
    return array;
  }

  public int size() {
    return size;
  }

  public byte[] toArray() {
    return Arrays.copyOf(array, size);
  }

  private static int continuationByteCount(int nonAsciiCodePoint) {
    if (nonAsciiCodePoint < 0x800) {
      return 1;
    }
    return nonAsciiCodePoint < 0x10000 ? 2 : 3;
  }

  private void reserve(int more) {
    if (more > array.length - size) {
      array = Arrays.copyOf(array, Math.max(size + more, array.length + array.length / 2));
    }
  }

  /**
   * Adds the lowest {@code count} bytes of a number, the lowest first, as Avro and Protobuf write a
   * float or a double.
   */
  public void addLittleEndian(long bits, int count) {
    for (int i = 0; i < count; i++) {
      add((int) (bits >>> (Byte.SIZE * i)));
    }
  }
}
