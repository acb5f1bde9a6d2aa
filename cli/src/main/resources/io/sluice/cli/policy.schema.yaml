# Printed as JSON by `sluice schema policy`. JsonSchemaTest holds it to the loader's keys.
$schema: http://json-schema.org/draft-07/schema#
title: sluice policy
description: A policy, or a file that one includes.
type: [object, "null"]
additionalProperties: false
properties:
  include:
    description: Paths and globs of further files, relative to this one.
    allOf: &names [{$ref: "#/definitions/names"}]
  lists:
    description: Named lists of values or address ranges, which filters take with list().
    type: [object, "null"]
    additionalProperties: {$ref: "#/definitions/names"}
  tables:
    description: The source topics, each named project.table.
    type: &mapping [object, "null"]
    additionalProperties: {$ref: "#/definitions/table"}
  column_policies:
    description: Tags to hide in every table that has them.
    type: *mapping
    additionalProperties:
      type: object
      required: [roles]
      additionalProperties: false
      properties:
        blocked_tags: &blocked_tags {description: Columns with these tags are left out., allOf: *names}
        masked_tags: &masked_tags
          description: A mask for the columns with each tag.
          type: *mapping
          additionalProperties: {$ref: "#/definitions/mask"}
        roles: &roles {description: The roles that this applies to., allOf: *names}
  roles: {type: *mapping, additionalProperties: {$ref: "#/definitions/role"}}
  accounts: {description: The readers., type: *mapping, additionalProperties: {$ref: "#/definitions/account"}}

definitions:
  # sluice reads every scalar as text, so 007 and NO can be names.
  text: {type: &text [string, number, boolean]}
  names: {type: array, items: {$ref: "#/definitions/text"}}
  type:
    anyOf:
      - enum: [string, ip, boolean, double, int8, int16, int32, int64, uint8, uint16, uint32, uint64, datetime, json, json_text, line, pairs, array(string)]
      - {type: string, pattern: "^array\\((ip|boolean|double|u?int(8|16|32|64)|datetime)\\)$"}

  layout:
    description: How a line of a text log is written.
    anyOf:
      - enum: [common, combined, ingress_nginx, alb, cloudfront, s3, haproxy, envoy, logfmt]
      - type: object
        minProperties: 1
        additionalProperties: false
        properties:
          nginx: {description: The server's log_format., type: string}
          apache: {description: The server's LogFormat., type: string}
          w3c: {description: "The names in the log's #Fields line.", type: string}
          csv: {description: The names of the columns., allOf: *names}
          regex: {description: An RE2 pattern with a named group for each field., type: string}
          escape: {description: How nginx escapes values., enum: [default, json, none], default: default}
          separator: {description: The sign between the values of CSV., type: string, default: ","}

  table:
    type: *mapping
    additionalProperties: false
    properties:
      topic: {description: The source topic. The table's name by default., type: *text}
      quarantine_topic: {description: Where unreadable records go., type: *text}
      format: {enum: [json, avro, protobuf, text], default: json}
      schema: {description: "An Avro or Protobuf schema, or its file.", type: string}
      message: {description: The full name of the Protobuf message., type: string}
      layout: {$ref: "#/definitions/layout"}
      output: {description: What the views of a text table hold., enum: [json, lines], default: json}
      framing: {description: What stands around each record., enum: [plain, prefixed, connect, confluent, single-object, raw, syslog, cri]}
      repair: {description: Read the broken JSON that web servers write., type: boolean}
      rows: {description: "If each record is a batch, the path to its rows.", type: *text}
      columns:
        description: Names and types. A dotted name is a path.
        type: *mapping
        additionalProperties:
          anyOf:
            - $ref: "#/definitions/type"
            - type: object
              additionalProperties: false
              properties:
                type: {$ref: "#/definitions/type"}
                layout: {$ref: "#/definitions/layout"}
                tags: {description: Labels that column policies can hide., allOf: *names}
                undeclared: {description: Show only the columns within this one., enum: [drop]}
      undeclared: {description: What becomes of fields that are no column., enum: [drop, keep], default: drop}
      null_values: {description: Strings that filters read as NULL., type: array}
      keep_key: {description: Copy the Kafka key to every view., type: boolean}
      keep_headers: {description: Kafka headers to copy to every view., allOf: *names}
      view_topics:
        description: Settings of the view topics. The rest follows the source.
        type: *mapping
        additionalProperties: false
        properties:
          partitions: &whole {type: [integer, string], pattern: "^-?[0-9]+$"}
          replication_factor: *whole
          retention.ms: *whole
          retention.bytes: *whole
          segment.ms: *whole
          segment.bytes: *whole
          max.message.bytes: *whole
          min.insync.replicas: *whole
      require_row_policy: {description: Make access with no row policy an error., type: boolean}
      row_policies:
        type: *mapping
        additionalProperties:
          type: object
          required: [filter, roles]
          additionalProperties: false
          properties:
            filter: {description: "SQL, such as tenant = attribute('tenant').", type: *text}
            restrictive: {description: "Join it to the account's other filters with AND, not OR.", type: boolean}
            roles: *roles
      column_policies:
        type: *mapping
        additionalProperties:
          type: object
          required: [roles]
          additionalProperties: false
          properties:
            blocked_columns: {description: Paths and patterns to leave out., allOf: *names}
            allowed_columns: {description: The only paths to show., allOf: *names}
            masked_columns:
              description: A mask for each path or pattern.
              type: *mapping
              additionalProperties: {$ref: "#/definitions/mask"}
            blocked_tags: *blocked_tags
            masked_tags: *masked_tags
            roles: *roles

  mask:
    anyOf:
      - $ref: "#/definitions/one_mask"
      - {description: Masks to apply in order., type: array, minItems: 1, items: {$ref: "#/definitions/one_mask"}}

  one_mask:
    anyOf:
      - enum: [drop_query, hash, ip_pseudonym, redact]
      - type: object
        minProperties: 1
        maxProperties: 1
        additionalProperties: false
        properties:
          ip_prefix:
            description: The bits to keep of IPv4 and of IPv6.
            type: array
            minItems: 2
            maxItems: 2
            items: *whole
          drop_query: {description: The parameters to remove., allOf: *names}
          keep_query: {description: The only parameters to keep., allOf: *names}
          hash: {$ref: "#/definitions/scope"}
          ip_pseudonym: {$ref: "#/definitions/scope"}
          keep_first: &kept {description: The number of characters to keep., type: [integer, string], minimum: 1, maximum: 1000, pattern: "^[0-9]+$"}
          keep_last: *kept
          round: {description: The number of decimals to keep., type: [integer, string], minimum: 0, maximum: 15, pattern: "^[0-9]+$"}
          scrub:
            anyOf:
              - $ref: "#/definitions/findings"
              - type: object
                required: [find]
                additionalProperties: false
                properties:
                  find: {$ref: "#/definitions/findings"}
                  with:
                    description: What replaces each finding.
                    default: redact
                    anyOf:
                      - enum: [hash, redact]
                      - {type: object, required: [hash], additionalProperties: false, properties: {hash: {$ref: "#/definitions/scope"}}}
                  deep: {description: Scrub every value beneath the path., type: boolean, default: false}

  findings:
    description: What to find in text, and replace.
    type: array
    items:
      anyOf:
        - enum: [ip, email, card, credential]
        - {type: object, required: [match], additionalProperties: false, properties: {match: {type: *text}}}

  scope:
    description: Which pseudonyms match each other.
    type: object
    minProperties: 1
    additionalProperties: false
    dependencies: {rotate: [by], by: [rotate]}
    properties:
      domain: {description: They match only those of the same domain., type: *text}
      rotate: {description: They match only within one period of UTC., enum: [hour, day, month]}
      by: {description: The datetime column that gives a row its period., type: *text}

  role:
    type: *mapping
    additionalProperties: false
    properties:
      grants:
        type: array
        items:
          type: object
          required: [scope, permissions]
          additionalProperties: false
          properties:
            scope: {description: '"*", a project or a table.', type: *text}
            permissions: {description: select_sql or ALL gives access., allOf: *names}

  account:
    type: *mapping
    additionalProperties: false
    properties:
      roles: {allOf: *names}
      principal: {description: "The Kafka principal that gets the ACLs. User:<account> by default.", type: string}
      subscribe: {description: The tables that it wants a topic for. All by default., allOf: *names}
      attributes:
        description: The values that filters take with attribute().
        type: *mapping
        additionalProperties: {anyOf: [{type: *text}, {$ref: "#/definitions/names"}]}
      topic: {description: An own topic keeps its name through any change., enum: [shared, own], default: shared}
