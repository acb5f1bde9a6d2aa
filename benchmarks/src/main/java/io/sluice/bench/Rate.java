package io.sluice.bench;

import java.util.Locale;

/** What one side did with a backlog. The times are CPU milliseconds for a million rows. */
record Rate(double rowsPerSecond, double sideCpu, double brokerCpu) {

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT, "%,.0f rows/s, %,.0f ms of CPU for a million", rowsPerSecond, sideCpu);
  }

  void addTo(Samples samples, String name) {
    samples.add(name, rowsPerSecond);
    samples.add(name + " cpu", sideCpu);
    samples.add(name + " broker", brokerCpu);
  }
}
