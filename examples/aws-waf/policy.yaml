# AWS WAF, whose headers are a list of names and values.
tables:
  aws.waf:
    columns:
      timestamp: datetime
      action: string
      terminatingRuleId: string
      httpRequest.clientIp: ip
      httpRequest.uri: string
      httpRequest.headers: pairs
      httpRequest.headers.host: string
    row_policies:
      own_site: {filter: "lower(httpRequest.headers.host) = attribute('host')", roles: [site]}
    column_policies:
      # A header that nobody thought of stays hidden.
      harmless:
        allowed_columns:
          [timestamp, action, terminatingRuleId, httpRequest.uri, httpRequest.headers.host, httpRequest.headers.user-agent]
        roles: [site]
roles:
  site: {grants: [{scope: aws.waf, permissions: [select_sql]}]}
accounts:
  shop: {roles: [site], attributes: {host: shop.example}}
