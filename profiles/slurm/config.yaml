# Needs the extra `slurm`. Memory, run time and threads come from the rules.
executor: slurm
jobs: 100
latency-wait: 60
max-jobs-per-timespan: 10/1s
# Most jobs take about a second, so many share a submission. The executor runs them one by one.
# With one turn to give, Snakemake knows that, and asks for one core and the sum of their times.
resources: [turns=1]
set-resource-scopes: [turns=local]
groups:
  - generate=prepare
  - certify=prepare
  - solve=solve
  - trials_league=league
  - solve_league=league
  - trials_league_large=league_large
  - solve_league_large=league_large
  - figure=draw
  - table=draw
  - page=draw
group-components:
  - prepare=12
  - solve=16
  - league=32
  - league_large=8
  - draw=16
# Uncomment and fill in what your cluster asks for.
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
# Uncomment if the cluster keeps no accounts, so that `sacct` does not work.
# slurm-status-command: squeue
