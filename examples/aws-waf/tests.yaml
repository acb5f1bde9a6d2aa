policy: policy.yaml
tests:
  - name: a site gets its requests with two headers, and none that names two hosts
    account: shop
    input: requests.json      # as Firehose writes them, with nothing between
    expect:
      rows:
        - timestamp: 1769846400000
          action: BLOCK
          terminatingRuleId: sql-injection
          httpRequest:
            uri: /search
            headers: [{name: Host, value: shop.example}, {name: User-Agent, value: curl/8.5.0}]
