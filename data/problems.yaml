# The catalog. docs/your-own-problem.md describes the keys.
#
# An entry on one of Hansen's problems that gives no n, noise or seed takes them from the
# experiment's config, or outside the workflow has n = 1000, noise 0.01 and seed 0.

# The paper's inverse problems. The ball and the start at 0 are stated; the rest is assumed.
foxgood-ball: {generator: foxgood, outer: sobolev, domain: "ball:20"}
baart-ball: {generator: baart, outer: sobolev, domain: "ball:20"}
phillips-ball: {generator: phillips, outer: sobolev, domain: "ball:20"}
foxgood-orthant: {generator: foxgood, outer: sobolev, domain: orthant}
baart-orthant: {generator: baart, outer: sobolev, domain: orthant}
phillips-orthant: {generator: phillips, outer: sobolev, domain: orthant}

# Text classification. Every setting is assumed.
imdb-hinge: {generator: imdb, inner: hinge, outer: "elastic_net:1,0.1", domain: "ball:250"}
imdb-logistic: {generator: imdb, inner: logistic, outer: "elastic_net:1,0.1", domain: "ball:250"}

well-scaled:
  description: Small, with a known solution, so that the asymptotic rates show
  generator: rank_deficient
  n: 20
  domain: "ball:1.25"
  start: random
