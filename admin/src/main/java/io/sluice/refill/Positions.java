package io.sluice.refill;

import io.sluice.stream.Stamps;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;

/** A set of source positions, at about one bit for each offset that it spans. */
final class Positions {
  private static final int CHUNK = 1 << 16;

  private final Map<Stamps.Position, BitSet> chunks = new HashMap<>();

  void add(Stamps.Position position) {
    chunks
        .computeIfAbsent(chunkOf(position), unused -> new BitSet())
        .set((int) (position.offset() % CHUNK));
  }

  boolean contains(Stamps.Position position) {
    BitSet chunk = chunks.get(chunkOf(position));
    return chunk != null && chunk.get((int) (position.offset() % CHUNK));
  }

  private static Stamps.Position chunkOf(Stamps.Position position) {
    return new Stamps.Position(position.partition(), position.offset() / CHUNK);
  }
}
