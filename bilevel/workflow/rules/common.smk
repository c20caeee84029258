"""What the suite's workflow and a study's share. Both define `session` and the path <results>.

A rule says `run`, and not `script`, because Snakemake would start a new Python for each script,
which takes longer than most runs. `bilevel/workflow/worker.py` names the function of each rule.
"""


wildcard_constraints:
    problem="[^/]+",
    method="[^/]+",
    folder="[^/]+",


onstart:
    session.start()


onsuccess:
    session.finish(True, log)


onerror:
    session.finish(False, log)


rule forget_failures:
    """Delete the failed runs, so that they are tried again."""
    log: "<results>/logs/forget_failures.log"
    localrule: True
    run: session.forget_failures()
