"""generate problem → certify → one job per problem and method → figures, tables and report.

`snakemake all` makes everything, and `snakemake tune` chooses the parameters for text again.
The first input of every job is its ticket: see bilevel/workflow/tickets.py.
"""

import sys

from bilevel.project import ROOT
from bilevel.workflow.study import Study


configfile: ROOT / "config" / "config.yaml"


# Each is a module of paper_figures, listed with the experiments that it shows.
FIGURES = {
    "figure1": ["inverse"],
    "figure1_orthant": ["inverse"],
    "figure1_time": ["inverse"],
    "reconstructions": ["inverse"],
    "figure2": ["text"],
    "figure3": ["slater"],
    "rates": ["rates"],
    "bounds": ["bounds"],
}
TABLES = {
    "claims": ["slater", "rates", "bounds"],
    "table8": ["slater"],
    "inverse_problems": ["inverse"],
    "noise": ["noise"],
    "text_classification": ["text"],
    "methods": [],
}

study = Study.or_exit(config, FIGURES, TABLES)
RESULTS = str(study.results)
PATIENCE = study.config["patience"]
JOB = "{sys.executable:q} -m bilevel.workflow {input[0]:q} {PATIENCE} > {log:q} 2>&1"
DRAW = "{sys.executable:q} -m paper_figures {input[0]:q} > {log:q} 2>&1"


def planned(rule, name=None):
    return lambda wildcards: study.plan.inputs(rule, name or wildcards.name)


rule all:
    input:
        expand(RESULTS + "/figures/{name}.{kind}", name=FIGURES, kind=["pdf", "png"]),
        expand(RESULTS + "/tables/{name}.{kind}", name=TABLES, kind=["csv", "md", "tex"]),
        RESULTS + "/report.html",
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


rule figure:
    input: planned("figure")
    output: multiext(RESULTS + "/figures/{name}", ".pdf", ".png")
    log: RESULTS + "/logs/figure/{name}.log"
    threads: 1
    resources: mem_mb=1000, runtime=10
    shell: DRAW


rule table:
    input: planned("table")
    output: multiext(RESULTS + "/tables/{name}", ".csv", ".md", ".tex")
    log: RESULTS + "/logs/table/{name}.log"
    threads: 1
    resources: mem_mb=1000, runtime=10
    shell: DRAW


rule page:
    input: planned("report", "report")
    output: RESULTS + "/report.html"
    log: RESULTS + "/logs/report.log"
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
        for path, _ in study.failures():
            path.unlink()


onsuccess:
    print(study.summary(), file=sys.stderr)


onerror:
    print(study.summary(), file=sys.stderr)
