# The experiments. schema.yaml checks this file, and docs/reproduction.md says which
# settings the paper states and which are assumed.

results: results

# A method that shows no progress for this many seconds counts as hung.
patience: 60

# Every method that is found takes part in the paper's figures and tables, but for these.
leave_out: [helou_simoes, bi_sg, fbi_pg, fast_diagonal, adabim, r_apm, pb_apg, agm_bio, fc_bio,
  ir_cg, inner_only]

# Further contenders: a method under other parameters.
variants:
  mng_backtracking:
    method: mng
    label: MNG, backtracking
    parameters: {backtracking: true}

inverse:
  problems:
    - foxgood-ball
    - baart-ball
    - phillips-ball
    - foxgood-orthant
    - baart-orthant
    - phillips-orthant
  # These three hold for Hansen's problems, unless the catalog entry has its own.
  n: 1000
  noise: 0.01
  seed: 0
  iterations: 10000
  parameters: {} # By method, as in {big_sam: {gamma: 1}}.

# The inverse problems again, with their size, horizon and parameters.
noise:
  problems: [foxgood-ball, baart-ball, phillips-ball]
  levels: [0.1, 0.01, 0.001]
  seeds: [0, 1, 2]

text:
  problems: [imdb-hinge, imdb-logistic]
  file: null # A LIBSVM file to use in place of the IMDB reviews.
  test_share: 0.2 # Of that file's rows.
  n: 20000 # IMDB reviews to train on.
  seed: 0
  iterations: 2000
  parameters: {}
  tuned: config/tuned.yaml # `snakemake tune` writes it.
  untuned: [algorithm1, algorithm2] # Shown with the theorems' steps as well.
  trials: 16 # The size of every method's grid.
  tolerance: 0.01 # The share of its best decrease of the inner value that a method may give up.

rates:
  problem: well-scaled
  horizons: [100, 300, 1000, 3000, 10000, 30000, 100000, 300000]
  fit_from: 10000

bounds:
  horizons: [100, 300, 1000, 3000, 10000]
  seed: 0
