policy: policy.yaml
tests:
  - name: checkout sees the cart, and no one's address, email or cookie
    account: checkout
    input: hits.jsonl
    expect:
      count: 2
      absent: [email, client.port, headers.cookie]
      every: "section = 'CART' AND client.ip IN ('192.0.2.0', '2001:db8:1::')"
