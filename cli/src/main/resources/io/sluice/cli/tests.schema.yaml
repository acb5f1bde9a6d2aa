# Printed as JSON by `sluice schema tests`. JsonSchemaTest holds it to the loader's keys.
$schema: http://json-schema.org/draft-07/schema#
title: sluice policy tests
type: object
required: [policy, tests]
additionalProperties: false
properties:
  policy: &policy {description: "A policy file, relative to this one.", type: &text [string, number, boolean]}
  tests:
    type: array
    minItems: 1
    items:
      type: object
      required: [name]
      additionalProperties: false
      properties:
        name: {type: *text}
        table: {description: Needed if the policy has several., type: string}
        account: {description: The reader. Give this or roles., type: *text}
        roles: {description: The roles of a reader who is not in the policy., type: array, items: {type: *text}}
        attributes:
          description: That reader's attributes.
          type: [object, "null"]
          additionalProperties: {anyOf: [{type: *text}, {type: array, items: {type: *text}}]}
        policy: *policy
        input: &input {description: "A log file, relative to this one.", type: *text}
        rows: &rows {description: Rows to send. A string is a raw record., type: array}
        expect: &expect {$ref: "#/definitions/expect"}
        steps:
          description: Inputs and changes of policy, in order.
          type: array
          items:
            type: object
            additionalProperties: false
            properties: {policy: *policy, input: *input, rows: *rows, expect: *expect}

definitions:
  expect:
    type: object
    minProperties: 1
    additionalProperties: false
    properties:
      count: {description: That many rows arrive., type: integer, minimum: 0}
      quarantined: {description: That many records are quarantined., type: integer, minimum: 0}
      rows: {description: "Exactly these arrive, in order.", type: array}
      golden: {description: A file of the rows that arrive., type: *text}
      absent: {description: Paths and patterns that no row has., type: array, items: {type: *text}}
      every: {description: A filter that is true of each row., type: *text}
      denied: {description: The reader has no access., type: boolean}
