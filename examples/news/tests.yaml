# Run with: sluice test examples/news/tests.yaml --coverage
policy: policy.yaml
tests:
  - name: a role with no grant gives no access
    table: news.requests
    account: nobody
    expect: {denied: true}

  - name: read_only sees everything
    table: news.requests
    account: auditor
    input: requests.jsonl
    expect: {count: 1000}

  - name: a grant on the table sees everything
    table: news.requests
    account: reader
    input: requests.jsonl
    expect: {count: 1000}

  - name: policies alone give no access
    table: news.requests
    account: sports-unscoped
    expect: {denied: true}

  - name: the sports desk sees Sports rows, without addresses
    table: news.requests
    account: sports
    input: requests.jsonl
    expect: {count: 252, absent: [client_ip], every: "section = 'Sports'"}

  - name: the France desk sees French rows, without addresses
    table: news.requests
    account: france
    input: requests.jsonl
    expect: {count: 250, absent: [client_ip], every: "cciso = 'FR'"}

  - name: network operations see every row, without its section
    table: news.requests
    account: netops
    input: requests.jsonl
    expect: {count: 1000, absent: [section], every: client_ip IS NOT NULL}

  - name: analysts see everything
    table: news.requests
    account: analyst
    input: requests.jsonl
    expect: {count: 1000, every: client_ip IS NOT NULL AND section IS NOT NULL}

  - name: a role with no grant still narrows rows, but blocks no column
    table: news.requests
    account: sports-unscoped-auditor
    input: requests.jsonl
    expect: {count: 252, every: "section = 'Sports' AND client_ip IS NOT NULL"}

  - name: read_only neither adds rows nor reveals columns
    table: news.requests
    account: sports-auditor
    input: requests.jsonl
    expect: {count: 252, absent: [client_ip], every: "section = 'Sports'"}

  - name: row policies are joined with OR
    table: news.requests
    account: sports-france
    input: requests.jsonl
    expect: {count: 439, absent: [client_ip], every: "section = 'Sports' OR cciso = 'FR'"}

  - name: a column is blocked only if every column policy blocks it
    table: news.requests
    account: france-netops
    input: requests.jsonl
    expect: {count: 250, every: "cciso = 'FR' AND client_ip IS NOT NULL AND section IS NOT NULL"}

  - name: a filter of True adds every row
    table: news.requests
    account: sports-analyst
    input: requests.jsonl
    expect: {count: 1000, absent: [client_ip]}

  - name: a row arrives as it was written, and a broken one reaches no one
    table: news.requests
    roles: [nr_sports_sp]
    rows:
      - {section: Sports, client_ip: 192.0.2.1, response_code: 200}
      - {section: Business, client_ip: 192.0.2.2, response_code: 200}
      - '{"section": "Sports", "client_ip": '
    expect:
      rows: [{section: Sports, response_code: 200}]
      quarantined: 1
