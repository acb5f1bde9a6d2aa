policy: policy.yaml
tests:
  - name: a customer sees its own requests from its own countries, and nothing personal
    table: cdn.requests
    account: acme
    input: requests.jsonl
    expect:
      rows:
        - {tenant: acme, country: FR, status: 200, url: /}
        - {tenant: acme, country: BE, status: 502, url: /cart}

  - name: a customer with no countries sees nothing
    table: cdn.requests
    roles: [customer]
    attributes: {tenant: acme, countries: []}
    input: requests.jsonl
    expect: {count: 0}

  - name: a customer sees the purges that it asked for, without the operator
    table: cdn.purges
    account: fjord
    rows:
      - {requested_by: fjord, url: /ferries, operator_email: e@example.com}
      - {requested_by: acme, url: /cart, operator_email: e@example.com}
    expect: {rows: [{requested_by: fjord, url: /ferries}]}

  - name: support sees every tenant's failures, with pseudonyms
    table: cdn.requests
    account: support-desk
    input: requests.jsonl
    expect: {count: 2, every: "status >= 500 AND match(user_email, '^[0-9a-f]{32}$')"}
