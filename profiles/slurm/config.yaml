# Needs the extra `slurm`. Memory, run time and threads come from the rules.
executor: slurm
jobs: 100
latency-wait: 60
max-jobs-per-timespan: 10/1s
# Uncomment and fill in what your cluster asks for.
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
