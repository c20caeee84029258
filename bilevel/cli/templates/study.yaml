# A study: some problems, methods and seeds, with a budget. Run it with
#     bilevel study NAME.yaml
# Only `problems` and `methods` are required. Everything goes into results/studies/NAME.

# A name from `bilevel problems`, a data or YAML file, or your own from `bilevel new-problem`.
problems:
  - rank-deficient-l1
  - underdetermined-weighted
  # - {problem: my_data.csv, parameters: {outer: l1, row_share: 0.8}}

# These and no others, in this order. The first stands out in the figures, so put yours there.
# `bilevel methods` lists them, and `bilevel new-baseline` starts a new one.
methods:
  - fast_diagonal
  - fast_diagonal_local_step # Any row of the standings will do.
  - fbi_pg
  - pb_apg
  - primal_dual
  - {method: bi_sg, label: "Bi-SG, slower decay", parameters: {decay: 0.85}}
  # - {name: original, label: Their MATLAB code, iterates: "matlab/{problem}-{seed}.mat"}

seeds: [1, 2, 3]
inner_calls: 2000 # Or iterations, or seconds.
tune: true # Every method alike, on a seed that is not scored.
repeats: 1 # Of each run. Its time is their median.

# How the result depends on each of these parameters, one at a time.
# sweep: {fast_diagonal: {weight: [0.01, 0.1, 1, 10]}}

# The p of a claimed rate k^(-p), to set beside the slope that is measured.
# rates: {fast_diagonal: {inner: 1.9}}
