# OpenTelemetry logs, as the Collector's Kafka exporter writes them with `otlp_json`.
# For `otlp_proto`, add the keys below, and spell the names as logs.proto does: resource_logs.scope_logs...
#   format: protobuf
#   framing: raw
#   schema: opentelemetry/proto/logs/v1/logs.proto
#   message: opentelemetry.proto.logs.v1.LogsData
tables:
  otel.logs:
    rows: resourceLogs.scopeLogs.logRecords
    require_row_policy: true
    undeclared: keep
    columns:
      resourceLogs.resource.attributes: pairs
      resourceLogs.resource.attributes.tenant.id: string
      resourceLogs.scopeLogs.logRecords.severityNumber: uint8
      resourceLogs.scopeLogs.logRecords.attributes: pairs
      resourceLogs.scopeLogs.logRecords.attributes.user.email: {type: string, tags: [pii]}
    row_policies:
      own_logs:
        filter: >-
          resourceLogs.resource.attributes.tenant.id = currentUser()
          AND resourceLogs.scopeLogs.logRecords.severityNumber >= 9
        roles: [tenant]
column_policies:
  no_pii: {masked_tags: {pii: redact}, roles: [tenant]}
roles:
  tenant: {grants: [{scope: otel, permissions: [select_sql]}]}
accounts:
  acme: {roles: [tenant]}
  fjord: {roles: [tenant]}
