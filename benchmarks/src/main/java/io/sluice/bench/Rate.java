package io.sluice.bench;

/** What one side did with a backlog. The times are CPU milliseconds for a million rows. */
record Rate(double rowsPerSecond, double sideCpu, double brokerCpu) {

  void addTo(Samples samples, String name) {
    samples.add(name, rowsPerSecond);
    samples.add(name + " cpu", sideCpu);
    samples.add(name + " broker", brokerCpu);
  }
}
