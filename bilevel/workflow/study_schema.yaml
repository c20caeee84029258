# A study's file. docs/studies.md describes the keys.
$defs:
  count: {type: integer, minimum: 1}
  positive: {type: number, exclusiveMinimum: 0}
  name: {type: string, minLength: 1}
  values: {type: object, propertyNames: {type: string}}

type: object
additionalProperties: false
required: [problems, methods]
properties:
  problems:
    type: array
    minItems: 1
    items:
      type: [string, object]
      additionalProperties: false
      required: [problem]
      properties:
        problem: {$ref: "#/$defs/name"}
        name: {$ref: "#/$defs/name"}
        parameters: {$ref: "#/$defs/values"}
  methods:
    type: array
    minItems: 1
    items:
      type: [string, object]
      additionalProperties: false
      properties:
        method: {$ref: "#/$defs/name"}
        name: {$ref: "#/$defs/name"}
        label: {type: string}
        parameters: {$ref: "#/$defs/values"}
        tuned: {type: object, additionalProperties: {$ref: "#/$defs/values"}}
        iterates: {$ref: "#/$defs/name"}
  seeds: {type: array, items: {type: integer, minimum: 0}, uniqueItems: true, minItems: 1}
  inner_calls: {$ref: "#/$defs/count"}
  iterations: {$ref: "#/$defs/count"}
  seconds: {$ref: "#/$defs/positive"}
  tune: {type: boolean}
  repeats: {$ref: "#/$defs/count"}
  sweep:
    type: object
    additionalProperties:
      type: object
      propertyNames: {type: string}
      additionalProperties:
        {type: array, items: {type: [number, string, boolean]}, minItems: 1, uniqueItems: true}
  rates:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      minProperties: 1
      properties: {inner: {$ref: "#/$defs/positive"}, outer: {$ref: "#/$defs/positive"}}
  tolerances:
    type: array
    items: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
    uniqueItems: true
    minItems: 1
  patience: {$ref: "#/$defs/positive"}
