cores: all
keep-going: true
show-failed-logs: true
# Tickets carry all that a job depends on, so dates alone decide. See bilevel/workflow/tickets.py.
rerun-triggers: [mtime]
# Every result is written atomically, so a killed run needs no unlocking and no cleaning up.
rerun-incomplete: true
nolock: true
# The jobs are alike and short. Weighing all that are ready would cost more than running one.
scheduler: greedy
scheduler-subsample: 32
