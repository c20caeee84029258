"""generate problem → certify → one job per problem and method → figures, tables and report.

`snakemake all` reproduces the paper, `snakemake league` compares the field, and `snakemake tune`
chooses the parameters for text again. The first input of every job is its ticket, which says
what to do and decides whether to do it again: see bilevel/workflow/tickets.py.
"""

import sys
from contextlib import suppress

from bilevel.support.project import ROOT
from bilevel.workflow.study import Study


configfile: ROOT / "config" / "config.yaml"


study = Study.or_exit(config)

# Each figure and table is a module of paper_figures, listed with the experiments that it shows.
PAPER = study.publish(
    "report",
    figures={
        "figures/figure1": ["inverse"],
        "figures/figure1_orthant": ["inverse"],
        "figures/figure1_time": ["inverse"],
        "figures/reconstructions": ["inverse"],
        "figures/figure2": ["text"],
        "figures/figure3": ["slater"],
        "figures/frontier": ["inverse", "text"],
        "figures/rates": ["rates"],
        "figures/bounds": ["bounds"],
    },
    tables={
        "tables/claims": ["slater", "rates", "bounds"],
        "tables/table8": ["slater"],
        "tables/inverse_problems": ["inverse"],
        "tables/noise": ["noise"],
        "tables/text_classification": ["text"],
        "tables/methods": [],
    },
)
LEAGUE = study.publish(
    "league/report",
    figures={
        f"league/{name}": ["league", "scores"]
        for name in ["heatmap", "performance_calls", "performance_time", "data_calls", "data_time"]
    },
    tables={
        f"league/{name}": ["league", "scores"]
        for name in ["standings", "sensitivity", "problems", "leaderboard", "parameters"]
    },
)

RESULTS = str(study.results)
PATIENCE = study.config["patience"]
JOB = "{sys.executable:q} -m bilevel.workflow {input[0]:q} {PATIENCE} > {log:q} 2>&1"
DRAW = "{sys.executable:q} -m paper_figures {input[0]:q} > {log:q} 2>&1"


def planned(rule, name=None):
    return lambda wildcards: study.plan.inputs(rule, name or wildcards.name)


rule all:
    input: PAPER
    localrule: True


rule league:
    input: LEAGUE
    localrule: True


rule generate:
    input: planned("generate")
    output: RESULTS + "/problems/{name}.npz"
    log: RESULTS + "/logs/generate/{name}.log"
    threads: 1
    resources: mem_mb=1500, runtime=10
    priority: 2
    shell: JOB


rule certify:
    input: planned("certify")
    output: RESULTS + "/references/{name}.json"
    log: RESULTS + "/logs/certify/{name}.log"
    threads: 1
    resources: mem_mb=1500, runtime=30
    priority: 1
    shell: JOB


rule solve:
    input: planned("solve")
    output: RESULTS + "/runs/{name}.parquet"
    log: RESULTS + "/logs/solve/{name}.log"
    threads: 1
    resources: mem_mb=1500, runtime=30
    shell: JOB


rule bounds:
    input: planned("bounds", "bounds")
    output: RESULTS + "/runs/bounds.json"
    log: RESULTS + "/logs/bounds.log"
    threads: 1
    resources: mem_mb=500, runtime=10
    shell: JOB


rule describe:
    input: planned("describe", "methods")
    output: RESULTS + "/methods.json"
    log: RESULTS + "/logs/describe.log"
    threads: 1
    resources: mem_mb=500, runtime=10
    shell: JOB


rule play:
    input: planned("play")
    output:
        RESULTS + "/league/runs/{name}/tuning.json",
        expand(
            RESULTS + "/league/runs/{{name}}/{kind}-{seed}.parquet",
            kind=["default", "tuned"],
            seed=study.config["league"]["seeds"],
        ),
    log: RESULTS + "/logs/play/{name}.log"
    threads: 1
    resources: mem_mb=1500, runtime=30
    shell: JOB


rule score:
    input: planned("score", "scores")
    output: RESULTS + "/league/scores.parquet"
    log: RESULTS + "/logs/score.log"
    threads: 1
    resources: mem_mb=1000, runtime=10
    shell: JOB


rule figure:
    input: planned("figure")
    output: multiext(RESULTS + "/{name}", ".pdf", ".png")
    log: RESULTS + "/logs/figure/{name}.log"
    threads: 1
    resources: mem_mb=1000, runtime=10
    shell: DRAW


rule table:
    input: planned("table")
    output: multiext(RESULTS + "/{name}", ".csv", ".md", ".tex")
    log: RESULTS + "/logs/table/{name}.log"
    threads: 1
    resources: mem_mb=1000, runtime=10
    shell: DRAW


rule page:
    input: planned("report")
    output: RESULTS + "/{name}.html"
    log: RESULTS + "/logs/page/{name}.log"
    threads: 1
    resources: mem_mb=1000, runtime=10
    shell: DRAW


rule trials:
    input: planned("trials")
    output: RESULTS + "/tuning/{name}.json"
    log: RESULTS + "/logs/trials/{name}.log"
    threads: 1
    resources: mem_mb=1500, runtime=120
    shell: JOB


# The tuned values are not declared as its output, or `all` and `--delete-all-output` would own them.
rule tune:
    input: planned("tune", "tune")
    log: RESULTS + "/logs/tune.log"
    localrule: True
    shell: JOB


rule forget_failures:
    localrule: True
    run:
        for files, _ in study.failures():
            for file in files:
                file.unlink()


onstart:
    # Snakemake 9.27's limit on submissions has no switch, and leaves a timer ticking for each job
    # ever run: with hundreds of jobs, the scheduler takes half a core. Only a cluster needs it.
    with suppress(AttributeError):
        if workflow.local_exec:
            workflow.scheduler.job_rate_limiter = None


onsuccess:
    print(study.summary(), file=sys.stderr)


onerror:
    print(study.summary(complete=False), file=sys.stderr)
