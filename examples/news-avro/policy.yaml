# The policy of ../news, for the same requests in Avro.
tables:
  news.requests:
    format: avro
    schema: request.avsc
    framing: confluent
    columns:
      client_ip: ip
    row_policies:
      sports:
        filter: section = 'Sports'
        roles: [nr_sports, nr_sports_sp]
      france:
        filter: cciso = 'FR'
        roles: [nr_fr_sp]
      everything:
        filter: True
        roles: [nr_analyst_sp]
    column_policies:
      no_client_ip:
        blocked_columns: [client_ip]
        roles: [nr_sports, nr_sports_sp, nr_fr_sp]
      no_section:
        blocked_columns: [section]
        roles: [nr_netops_sp]
  news.another:
    columns:
      note: string
  hydro.logs:
    columns:
      message: string

roles:
  empty: {}
  nr_sports: {}
  nr_read:
    grants: [{scope: news.requests, permissions: [select_sql]}]
  nr_sports_sp:
    grants: [{scope: news.requests, permissions: [select_sql]}]
  nr_fr_sp:
    grants: [{scope: news.requests, permissions: [select_sql]}]
  nr_netops_sp:
    grants: [{scope: news.requests, permissions: [select_sql]}]
  nr_analyst_sp:
    grants: [{scope: news.requests, permissions: [select_sql]}]

accounts:
  nobody: {roles: [empty]}
  auditor: {roles: [read_only]}
  reader: {roles: [nr_read]}
  sports-unscoped: {roles: [nr_sports]}
  sports: {roles: [nr_sports_sp]}
  france: {roles: [nr_fr_sp]}
  netops: {roles: [nr_netops_sp]}
  analyst: {roles: [nr_analyst_sp]}
  sports-unscoped-auditor: {roles: [nr_sports, read_only]}
  sports-auditor: {roles: [nr_sports_sp, read_only]}
  sports-france: {roles: [nr_sports_sp, nr_fr_sp]}
  france-netops: {roles: [nr_fr_sp, nr_netops_sp]}
  sports-analyst: {roles: [nr_sports_sp, nr_analyst_sp]}
