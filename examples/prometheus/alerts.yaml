# Alert rules for sluice. They expect each deployment to be scraped as one job, whose name starts with sluice.
groups:
  - name: sluice
    rules:
      - alert: SluiceTableWaits
        expr: max by (job, table) (sluice_table_waiting) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Table {{ $labels.table }} does not flow on some instance. `sluice status` says why."
      - alert: SluiceNotReady
        expr: max by (job) (sluice_ready) == 0 unless on (job) sluice_table_waiting
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No instance has loaded a policy. `sluice status` says why."
      - alert: SluiceDown
        expr: max by (job) (up{job=~"sluice.*"}) == 0 or absent(up{job=~"sluice.*"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No instance answers."
      - alert: SluiceTableLags
        expr: max by (job, table) (sluice_table_lag_seconds) > 300
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Rows of {{ $labels.table }} have waited for {{ $value | humanizeDuration }}."
      - alert: SluiceRowsLost
        # The second half catches a loss that an instance counts before its first scrape.
        expr: >-
          sum by (job, table) (
            increase(sluice_rows_lost_total[15m]) > 0
            or (sluice_rows_lost_total > 0 unless sluice_rows_lost_total offset 15m))
        labels: {severity: critical}
        annotations:
          summary: "The source of {{ $labels.table }} deleted rows before sluice read them."
      - alert: SluiceQuarantines
        expr: sum by (job, table, reason) (rate(sluice_rows_quarantined_total[5m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Records of {{ $labels.table }} keep going to quarantine as {{ $labels.reason }}."
      - alert: SluiceThrottled
        expr: max by (job) (sluice_throttled) == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A client quota is slowing the service."
