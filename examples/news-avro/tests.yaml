policy: policy.yaml
tests:
  - name: the sports desk sees Sports rows, without addresses
    table: news.requests
    account: sports
    input: requests.avro
    expect: {count: 252, absent: [client_ip], every: "section = 'Sports'"}

  - name: rows written in a test are encoded with the table's schema
    table: news.requests
    account: netops
    rows: [{section: Sports, client_ip: 192.0.2.1, cciso: FR, response_code: 200, response_bytes: 5}]
    expect:
      rows: [{client_ip: 192.0.2.1, cciso: FR, response_code: 200, response_bytes: 5}]
