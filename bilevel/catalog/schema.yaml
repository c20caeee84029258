# One problem: an entry of data/problems.yaml, or the whole of a user's YAML file.
type: object
additionalProperties: false
properties:
  description: {type: string}

  # The data, from exactly one of `generator`, `file` and `A`.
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
  c: {type: string}

  noise: {type: number, minimum: 0}
  seed: {type: integer, minimum: 0}
  test_share: {type: number, minimum: 0, exclusiveMaximum: 1}
  structure: {type: boolean}

  inner: {type: string}
  outer: {type: string}
  domain: {type: string}
  start: {type: [string, array], items: {type: number}}
