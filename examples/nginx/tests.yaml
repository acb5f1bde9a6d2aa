policy: policy.yaml
tests:
  - name: a request that a retry saved still reaches the SREs, with networks for addresses
    account: sre
    input: access.log
    expect:
      count: 1
      every: >-
        status = 200 AND http_user_agent = 'Café "bot"'
        AND hasAll(http_x_forwarded_for, ['192.0.2.0', '203.0.113.0'])
  - name: no odd byte keeps a request from the security team
    account: security
    input: access.log
    expect: {count: 3, quarantined: 0}
