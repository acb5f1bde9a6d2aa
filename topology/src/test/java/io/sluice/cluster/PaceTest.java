package io.sluice.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class PaceTest {
  @Test
  void itStartsSmallAndNeverRunsFarAheadOfWhatTheBrokersHaveTaken() {
    Pace pace = new Pace();
    byte[] row = new byte[1_000];
    List<Integer> bursts = new ArrayList<>();
    int taken = 0;

    while (bursts.size() < 50) {
      int rows = 1;
      while (!pace.isReachedBy(row)) {
        rows++;
      }
      pace.confirmed();
      assertThat(rows).isLessThanOrEqualTo(Math.max(17, taken / 8 + 1));
      bursts.add(rows);
      taken += rows;
    }

    assertThat(bursts.get(49)).isGreaterThan(50 * bursts.get(0));
  }
}
