policy: policy.yaml
tests:
  - name: a tenant gets its own logs from INFO up, with no email address
    account: acme
    input: logs.jsonl
    expect:
      count: 1
      every: >-
        resourceLogs.resource.attributes.tenant.id = 'acme'
        AND resourceLogs.scopeLogs.logRecords.attributes.user.email = 'REDACTED'
