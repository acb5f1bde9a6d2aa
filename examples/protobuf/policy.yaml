tables:
  shop.hits:
    format: protobuf
    schema: hit.proto
    columns: {client.ip: ip}
    row_policies:
      cart: {filter: "section = 'CART'", roles: [checkout]}
    column_policies:
      private:
        blocked_columns: [email, client.port, headers.cookie]
        masked_columns: {client.ip: {ip_prefix: [24, 48]}, url: drop_query}
        roles: [checkout]
roles:
  checkout: {grants: [{scope: shop, permissions: [select_sql]}]}
accounts:
  checkout: {roles: [checkout]}
