# A CDN whose customers each read their own requests. A new customer is one line in tenants/.
include: [tenants/*.yaml]

tables:
  cdn.requests:
    require_row_policy: true
    columns:
      tenant: string
      country: string
      status: uint16
      url: string
      client_ip: {type: ip, tags: [pii]}
      user_email: {type: string, tags: [pii]}
      origin_ip: {type: ip, tags: [internal]}
    row_policies:
      own_rows:
        filter: tenant = attribute('tenant') AND country IN attribute('countries')
        roles: [customer]
      failures: {filter: status >= 500, roles: [support]}
  cdn.purges:
    require_row_policy: true
    columns:
      requested_by: string
      url: string
      operator_email: {type: string, tags: [pii]}
    row_policies:
      own_purges: {filter: requested_by = currentUser(), roles: [customer]}

column_policies:
  customers: {blocked_tags: [pii, internal], roles: [customer]}
  pseudonyms: {masked_tags: {pii: hash}, roles: [support]}

roles:
  customer: {grants: [{scope: cdn, permissions: [select_sql]}]}
  support: {grants: [{scope: cdn.requests, permissions: [select_sql]}]}

accounts:
  support-desk: {roles: [support]}
