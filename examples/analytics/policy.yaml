# An analytics team gets a 5% sample of whole sessions, with visitor ids that change each day,
# and none of the office's own traffic. A contractor gets the same, but only up to a date.
lists:
  office: [192.0.2.0/24, "2001:db8:aa::/48"]
tables:
  shop.requests:
    columns: {time: datetime, session: string, visitor: string, client_ip: ip, url: string, status: uint16}
    row_policies:
      sample:
        filter: xxHash64(session) % 100 < 5 AND NOT isIPAddressInRange(client_ip, list('office'))
        roles: [analyst, contractor]
      # This limits the rows, by their own time. The contractor can read those rows until you remove the account.
      until_the_end_of_the_contract:
        filter: time < attribute('contract_ends')
        restrictive: true
        roles: [contractor]
    column_policies:
      pseudonyms:
        masked_columns:
          # A session that lasts past midnight would link two days' visitor ids, so its id rotates too.
          session: &daily {hash: {domain: analytics, rotate: day, by: time}}
          visitor: *daily
          client_ip: {ip_prefix: [16, 32]}
          url: {keep_query: [page, "utm_*"]}
        roles: [analyst, contractor]
roles:
  analyst: {grants: [{scope: shop, permissions: [select_sql]}]}
  contractor: {grants: [{scope: shop, permissions: [select_sql]}]}
accounts:
  analytics: {roles: [analyst]}
  agency: {roles: [contractor], attributes: {contract_ends: "2026-02-01"}}
