package io.sluice.schemas.format.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sluice.schemas.value.row.BadRecordException;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

class PairLookAheadTest {
  @Test
  void itGivesWhatTheRuleGivesEvenForBrokenText() {
    Random random = new Random(1);
    int pairs = 0;
    for (int n = 0; n < 30_000; n++) {
      byte[] whole = ("[" + new RandomJson(random).object(2) + "]").getBytes(UTF_8);
      byte[] json = n % 4 == 0 ? Arrays.copyOf(whole, 1 + random.nextInt(whole.length)) : whole;
      if (n % 4 == 1) {
        json[1 + random.nextInt(json.length - 1)] = (byte) "\"\\,:{}[ x".charAt(random.nextInt(9));
      }

      if (JsonScanner.peek(json, 1) == '{') {
        Object expected = namesOrError(() -> PairLookAhead.namesByTheRule(json, 1));
        assertThat(namesOrError(() -> PairLookAhead.namesAt(json, 1)))
            .as(() -> new String(json, UTF_8))
            .isEqualTo(expected);
        pairs += expected instanceof List<?> names && !names.isEmpty() ? 1 : 0;
      }
    }
    assertThat(pairs).isGreaterThan(1_000);
  }

  private static Object namesOrError(Supplier<List<String>> lookAhead) {
    try {
      return lookAhead.get();
    } catch (BadRecordException bad) {
      return bad.getMessage();
    }
  }
}
