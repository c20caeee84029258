cores: all
keep-going: true
show-failed-logs: true
# The results' own records decide what reruns. See bilevel/workflow/records.py.
rerun-triggers: [mtime]
# Snakemake's lock outlives a kill, and ours does not. Results are written whole or not at all.
nolock: true
rerun-incomplete: true
# A rule only waits for its job, which has a process of its own.
force-use-threads: true
# The jobs are alike and short. Weighing all that are ready would cost more than running one.
scheduler: greedy
scheduler-subsample: 32
