# nginx, with the format in log_format.conf.
tables:
  web.nginx:
    repair: true                            # nginx writes \xHH for a quote or an odd byte
    null_values: ["-"]
    columns:
      time: datetime
      host: string
      remote_addr: ip
      http_x_forwarded_for: array(ip)       # "192.0.2.7, 198.51.100.1"
      request_uri: string
      status: uint16
      upstream_status: array(uint16)        # "502, 200" after a retry
      upstream_response_time: array(double)
      http_user_agent: string
    row_policies:
      failed_tries: {filter: "arrayExists(s -> s >= 500, upstream_status)", roles: [sre]}
    column_policies:
      networks:
        masked_columns:
          remote_addr: {ip_prefix: [24, 48]}
          http_x_forwarded_for: {ip_prefix: [24, 48]}
        roles: [sre]
roles:
  sre: {grants: [{scope: web, permissions: [select_sql]}]}
accounts:
  sre: {roles: [sre]}
  security: {roles: [read_only]}
