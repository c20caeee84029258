# One problem: an entry of data/problems.yaml, or the whole of a user's YAML file.
type: object
additionalProperties: false
properties:
  description: {type: string}

  # The data, from exactly one of `generator`, `file` and `A`. `constraints` alone will do too.
  generator: {type: string}
  n: {type: integer, minimum: 1}
  options: {type: object}
  file: {type: string}
  target: {type: [string, integer]}
  ignore: &columns {type: [array, string, integer], items: {type: [string, integer]}}
  categorical: *columns
  intercept: {type: boolean}
  A: {type: string}
  b: {type: string}
  Q: {type: string}
  D: {type: string}
  c: {type: [string, array], items: {type: number}}

  # For the domain `polyhedron`. Each array is written out, or is the name of a file.
  constraints:
    type: object
    additionalProperties: false
    required: [A]
    properties:
      A: {type: [string, array], items: {type: array, items: {type: number}}}
      lower: &limit {type: [string, number, "null", array], items: {type: [number, "null"]}}
      upper: *limit
      bounds: {type: array, minItems: 2, maxItems: 2, items: *limit}

  cut: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  noise: {type: number, minimum: 0}
  seed: {type: integer, minimum: 0}
  test_share: {type: number, minimum: 0, exclusiveMaximum: 1}
  row_share: {type: number, exclusiveMinimum: 0, maximum: 1}
  distance: {type: boolean}
  structure: {type: boolean}

  inner: {type: string}
  outer: {type: string}
  domain: {type: string}
  argmin: {type: [string, array], items: {type: string}}
  start: {type: [string, array], items: {type: number}}
