"""`bilevel compare`: store runs as the workflow does, and have the same code draw them."""

import json
import sys
from argparse import Namespace
from pathlib import Path

from threadpoolctl import threadpool_limits

from bilevel.cli.problems import budget, requested
from bilevel.engine import certify
from bilevel.running.attempt import attempt
from bilevel.support.atomic import write_text
from bilevel.workflow.jobs.describing import descriptions
from bilevel.workflow.plan import slug
from bilevel.workflow.worker import perform

PATIENCE = 60


def compare(arguments: Namespace) -> int:
    limits, records = budget(arguments), []
    with threadpool_limits(1):
        name, entry, problem = requested(arguments)
        folder = Path(arguments.output or Path("results", "compare", slug(name)))
        reference, described = str(folder / "reference.json"), str(folder / "methods.json")
        methods = descriptions(PATIENCE)
        write_text(described, json.dumps(methods, indent=1))
        certify(problem).save(reference)
    facts = {"problem": name, "entry": entry, "seed": entry["seed"]}
    for method in methods:
        run = attempt(problem, method, {}, limits, PATIENCE, **facts)
        path = str(folder / "runs" / f"{slug(method)}.parquet")
        run.save(path)
        print(f"{method}: {run.status}", file=sys.stderr)
        records.append(
            facts | {"name": method, "method": method, "run": path, "reference": reference}
        )
    stem, data = folder / "comparison", {"methods": described, "comparison": records}
    for rule in "table", "figure":
        perform(rule, {"name": "comparison", "output": str(stem), "data": data}, PATIENCE)
    print(stem.with_suffix(".md").read_text(encoding="utf-8"))
    print(f"Wrote {stem}.{{csv,md,tex,pdf,png}}", file=sys.stderr)
    return 0
