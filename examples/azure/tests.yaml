policy: policy.yaml
tests:
  - name: the shop gets a batch of just its errors, and their properties are still a string
    account: shop
    input: events.jsonl
    expect:
      rows:
        - records:
            - time: "2026-01-31T08:00:00Z"
              resourceId: /SUBSCRIPTIONS/0000/RESOURCEGROUPS/SHOP/PROVIDERS/MICROSOFT.WEB/SITES/SHOP
              category: AppServiceHTTPLogs
              properties: '{"CIp":"192.0.2.0","CsUriStem":"/cart","ScStatus":500}'
