"""`bilevel compare`: store runs as the workflow does, and have the same code draw them."""

import json
import sys
from argparse import Namespace
from pathlib import Path

from threadpoolctl import threadpool_limits

from bilevel.cli.problems import budget, requested
from bilevel.engine import certify
from bilevel.running.attempt import attempt
from bilevel.running.contenders import Contender, contender, require_distinct, require_parameters
from bilevel.running.registry import sources
from bilevel.support.atomic import write_text
from bilevel.support.errors import InputError
from bilevel.support.paths import slug
from bilevel.support.schemas import parse_yaml
from bilevel.workflow.jobs.describing import descriptions
from bilevel.workflow.worker import perform

PATIENCE = 60


def compare(arguments: Namespace) -> int:
    limits, contenders, cases = budget(arguments), _contenders(arguments.methods), []
    with threadpool_limits(1):
        name, entry, problem = requested(arguments)
        folder = Path(arguments.output or Path("results", "compare", slug(name)))
        reference, described = str(folder / "reference.json"), str(folder / "methods.json")
        methods = descriptions(dict.fromkeys(each.method for each in contenders), PATIENCE)
        write_text(described, json.dumps(methods, indent=1))
        certify(problem).save(reference)
    facts = {"problem": name, "entry": entry, "seed": entry["seed"]}
    for each in contenders:
        run = attempt(problem, each.method, each.parameters, limits, PATIENCE, **facts)
        path = str(folder / "runs" / f"{slug(each.name)}.parquet")
        run.save(path)
        print(f"{each.name}: {run.status}", file=sys.stderr)
        cases.append(facts | vars(each) | {"run": path, "reference": reference})
    stem, data = folder / "comparison", {"methods": described, "comparison": cases}
    params = {"module": "comparison", "stem": str(stem), "data": data, "for_others": True}
    for rule in "table", "figure":
        perform(rule, params, PATIENCE)
    print(stem.with_suffix(".md").read_text(encoding="utf-8"))
    print(f"Wrote {stem}.{{csv,md,tex,pdf,png}}", file=sys.stderr)
    return 0


def _contenders(given: str | None) -> list[Contender]:
    """`--methods` is a list as a study has it, without the brackets."""
    known = sources()
    if given is None:
        return [Contender(name, name) for name in known]
    items = parse_yaml(f"[{given}]", "--methods")
    if not (contenders := [contender(each, known, "--methods") for each in items]):
        raise InputError("--methods is empty; leave it out to compare all")
    require_distinct(contenders, "--methods")
    for each in contenders:
        require_parameters(known[each.method], [each.parameters], "--methods", PATIENCE)
    return contenders
