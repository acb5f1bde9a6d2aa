policy: policy.yaml
tests:
  - name: the team gets one whole session, whose ids change at midnight, and not the office's
    account: analytics
    input: requests.jsonl
    expect:
      rows:
        - {time: "2026-01-31T23:58:00Z", session: 0882eae0665ebd65ebe084104c1e121d, visitor: a938e176098f8da74d3f6085d483ee8b, client_ip: 198.51.0.0, url: "/shoes?page=2", status: 200}
        - {time: "2026-01-31T23:59:00Z", session: 0882eae0665ebd65ebe084104c1e121d, visitor: a938e176098f8da74d3f6085d483ee8b, client_ip: 198.51.0.0, url: "/cart", status: 200}
        - {time: "2026-02-01T00:01:00Z", session: 1c13ce904b7ec29e05ccd490b48ced2b, visitor: ae280e59e97e73c07e0a0b59bee72001, client_ip: 198.51.0.0, url: "/pay", status: 302}
  - name: the contractor gets no row from after the contract
    account: agency
    input: requests.jsonl
    expect: {count: 2, every: "time < '2026-02-01'"}
