# Needs the extra `slurm`. Memory, run time and threads come from the rules.
executor: slurm
jobs: 100
latency-wait: 60
max-jobs-per-timespan: 10/1s
# Most jobs take about a second, so many share a submission. It asks for at most these cores, and
# for the sum of its jobs' run times over them.
cores: 4
groups:
  - generate=prepare
  - certify=prepare
  - solve=solve
  - play=play
  - figure=draw
  - table=draw
  - page=draw
group-components:
  - prepare=12
  - solve=16
  - play=32
  - draw=16
# Uncomment and fill in what your cluster asks for.
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
# Uncomment if the cluster keeps no accounts, so that `sacct` does not work.
# slurm-status-command: squeue
