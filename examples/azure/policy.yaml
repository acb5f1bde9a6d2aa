# Azure's diagnostic logs from Event Hubs: many rows to a record, and JSON within a string.
tables:
  azure.http:
    rows: records
    columns:
      records.time: datetime
      records.resourceId: string
      records.category: string
      records.properties: json_text
      records.properties.CIp: ip
      records.properties.ScStatus: uint16
    row_policies:
      shop_errors:
        filter: records.resourceId LIKE '%/RESOURCEGROUPS/SHOP/%' AND records.properties.ScStatus >= 500
        roles: [shop]
    column_policies:
      private:
        blocked_columns: [records.properties.Cookie]
        masked_columns: {records.properties.CIp: {ip_prefix: [24, 48]}}
        roles: [shop]
roles:
  shop: {grants: [{scope: azure, permissions: [select_sql]}]}
accounts:
  shop: {roles: [shop]}
