"""generate → certify → one run for each problem and method → figures, tables and report.

The paper's experiments and the leagues are studies, planned in bilevel/workflow/suite.py.
docs/architecture.md says what reruns, and why.
"""

from bilevel.support.project import PACKAGE, ROOT
from bilevel.workflow.session import Session, refusing_mistakes
from bilevel.workflow.suite import Suite


configfile: ROOT / "config" / "config.yaml"


with refusing_mistakes():
    suite = Suite(config)
session = Session(suite.plan, workflow, "snakemake forget_failures")


pathvars:
    results=str(suite.plan.results),


include: PACKAGE / "workflow" / "rules" / "common.smk"
include: PACKAGE / "workflow" / "rules" / "runs.smk"
include: PACKAGE / "workflow" / "rules" / "league.smk"
include: PACKAGE / "workflow" / "rules" / "figures.smk"


rule all:
    """Reproduce the paper."""
    input: suite.targets["paper"]
    localrule: True
    default_target: True


rule league:
    """Compare the field."""
    input: suite.targets["league"]
    localrule: True


rule league_large:
    """Compare the field at real size."""
    input: suite.targets["league_large"]
    localrule: True


rule bounds:
    """Try the bounds of the online algorithms."""
    input: session.inputs("bounds")
    output: "<results>/runs/bounds.json"
    params: horizons=session.param("bounds", "horizons")
    log: "<results>/logs/bounds.log"
    message: "Try the online algorithms at the horizons {params.horizons}"
    threads: 1
    resources: mem_mb=500, runtime=10, turns=1
    priority: 1
    run: session.run(rule, wildcards)


# The tuned values are not declared as its output, or `all` and `--delete-all-output` would own them.
rule tune:
    """Choose the parameters for text again."""
    input: session.inputs("tune")
    log: "<results>/logs/tune.log"
    localrule: True
    run: session.run(rule, wildcards)


# Nor are the published leagues.
rule publish:
    """Run both leagues, and store their scores for `bilevel rank` and their standings as a page."""
    input: session.inputs("publish")
    log: "<results>/logs/publish.log"
    localrule: True
    run: session.run(rule, wildcards)
