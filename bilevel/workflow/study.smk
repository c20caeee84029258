"""The workflow of `bilevel study FILE`, which passes the file as `--config study=FILE`."""

from bilevel.workflow.session import Session, refusing_mistakes
from bilevel.workflow.users_study import UsersStudy

with refusing_mistakes():
    study = UsersStudy(str(config["study"]))
session = Session(study.plan, workflow, f"bilevel study {config['study']} forget_failures")


pathvars:
    results=str(study.plan.results),


include: "rules/common.smk"
include: "rules/runs.smk"
include: "rules/figures.smk"


rule all:
    """Everything that the study makes."""
    input: study.targets
    localrule: True
    default_target: True


rule traces:
    """Every run's trace in one table, with its gaps."""
    input: session.inputs("traces")
    output: "<results>/traces.parquet"
    log: "<results>/logs/traces.log"
    message: "Collect the traces in {output}"
    threads: 1
    resources: mem_mb=1000, runtime=5, turns=1
    run: session.run(rule, wildcards)


rule section:
    """The figures and tables with their captions, and the set-up in words."""
    input: session.inputs("section")
    output: "<results>/section.tex", "<results>/methods.bib"
    log: "<results>/logs/section.log"
    message: "Write {output}"
    threads: 1
    resources: mem_mb=1000, runtime=5, turns=1
    run: session.run(rule, wildcards)
