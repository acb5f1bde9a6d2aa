package io.sluice.fuzz;

import io.sluice.reference.Markers;
import io.sluice.reference.ShapeMarkers;
import java.util.Random;

/** The input makes every choice of a policy and its rows, on which hidden must mean hidden. */
public final class HidingFuzzer {
  private HidingFuzzer() {}

  public static void fuzzerTestOneInput(byte[] input) {
    Random choices =
        new Random(input.length) {
          private int at;

          /** A small change of the input changes one choice. Past its end, they are seeded. */
          @Override
          public int nextInt(int bound) {
            return at < input.length ? (input[at++] & 0xFF) % bound : super.nextInt(bound);
          }

          @Override
          public boolean nextBoolean() {
            return nextInt(2) == 1;
          }
        };
    Markers.Kind kind =
        choices.nextBoolean()
            ? Markers.Kind.AVRO
            : input.length % 2 == 0 ? Markers.Kind.JSON : Markers.Kind.PROTOBUF;
    if (input.length % 3 == 0) {
      ShapeMarkers.assertShapeChangesNothing(choices, kind);
    } else {
      Markers.assertHiddenMeansHidden(choices, kind);
    }
  }
}
