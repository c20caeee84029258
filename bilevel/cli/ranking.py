"""`bilevel rank`: run one method, and show its place among the published ones."""

import json
import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from bilevel.cli.problems import names_in, setting
from bilevel.league.published import SHIPPED, TIMES, Published
from bilevel.running.contenders import contender, require_parameters
from bilevel.running.registry import sources
from bilevel.support.arrays import as_count
from bilevel.support.atomic import atomic_path, write_text
from bilevel.support.errors import InputError, unknown
from bilevel.support.paths import slug
from bilevel.workflow.jobs.describing import description
from bilevel.workflow.ranking import Entered, Solo
from bilevel.workflow.worker import perform

PATIENCE = 60
STEMS = "standings", "by_problem", "misses", "tuned_values", "profile"
ENDINGS = ".csv", ".md", ".tex", ".txt", ".pdf", ".png"


def rank(arguments: Namespace) -> int:
    section = "league_large" if arguments.large else "league"
    cores = as_count("--cores", _cores() if arguments.cores is None else arguments.cores)
    published, results = Published(SHIPPED / section), Path(arguments.output)
    given = {"method": arguments.name, "parameters": dict(map(setting, arguments.set))}
    entry, plain = contender(given, sources()), contender(arguments.name, sources())
    require_parameters(sources()[entry.method], [entry.parameters], "--set", PATIENCE)
    rows = [each["name"] for each in published.about["contenders"]]
    against = names_in(arguments.against or "")
    for name in set(against) - {*rows, plain.name}:
        raise unknown("published method", name, rows)
    described = _described(entry.method, published.about["settings"]["control"])
    # The plain method stands beside a variant. It need not run if its scores are published.
    entries = (
        [entry]
        if entry == plain or (plain.name in rows and described["shipped"])
        else [entry, plain]
    )
    folder, runs = results / slug(entry.name) / section, results / "_runs"
    study = folder / f"{slug(entry.name)}-worst{'-large' * arguments.large}.yaml"
    try:
        with FileLock(runs / ".lock", blocking=False):
            made = (folder / f"{stem}{ending}" for stem in STEMS for ending in ENDINGS)
            for file in *made, study:  # Or an interrupted run would seem to have made them.
                file.unlink(missing_ok=True)
            names, count = " and ".join(e.name for e in entries), len(published.about["problems"])
            print(f"Running {names} on {count} problems.", file=sys.stderr)
            entered = Solo(entries, published, runs, PATIENCE).run(cores)
            data = _joined(published, entered, entry.method, described, folder)
    except Timeout:
        raise InputError(f"another `bilevel rank` is running in {results}") from None
    params = {
        **{"entry": entry.name, "plain": plain.name * (entry != plain), "given": given},
        **{"against": against, "data": data, "differing": entered.differing, "for_others": True},
        **{"provenance": published.provenance(), "folder": str(folder), "study": str(study)},
        "published": {name: each["chosen"] for name, each in published.about["problems"].items()},
    }
    perform("rank", params, PATIENCE)
    standings = (folder / "standings.txt").read_text(encoding="utf-8")
    encoding = sys.stdout.encoding or "utf-8"  # Which need not have Greek letters.
    print(standings.encode(encoding, "backslashreplace").decode(encoding))
    print(f"Wrote {', '.join(STEMS)} and methods.bib in {folder}", file=sys.stderr)
    print(f"For the curves on its worst problems, run: bilevel study {study}", file=sys.stderr)
    if entered.failures:
        advice = f"It runs again once its code changes, or if you delete {runs / section}."
        print(
            "These failed, and count as misses:",
            *entered.failures,
            advice,
            sep="\n",
            file=sys.stderr,
        )
    return 1 if entered.failures else 0


def _described(name: str, control: str) -> dict[str, Any]:
    source = sources()[name]
    if name == control and not source.shipped:
        raise InputError(f"{name} is the control, which decides what is ranked; rename your method")
    described = description(source, PATIENCE)
    if described["fault"]:
        raise InputError(described["fault"])
    return described


def _joined(
    published: Published, entered: Entered, method: str, described: dict[str, Any], folder: Path
) -> dict[str, Any]:
    """A method replaces a published one of its name. Times from two machines do not compare."""
    import pandas as pd

    data, own_records = published.data(), entered.data["league"]["records"]
    names = {record["name"] for record in own_records}
    theirs, own = (pd.read_parquet(each["scores"]) for each in (data, entered.data))
    scores, methods = folder / "scores.parquet", folder / "methods.json"
    with atomic_path(scores) as scratch:
        joined = pd.concat([theirs[~theirs["name"].isin(names)], own]).drop(columns=TIMES)
        joined.to_parquet(scratch, index=False)
    others = json.loads(Path(data["methods"]).read_bytes())
    write_text(methods, json.dumps(others | {method: described}, indent=1))
    records = [record for record in data["league"]["records"] if record["name"] not in names]
    league = data["league"] | {"records": records + own_records}
    return {"league": league, "scores": str(scores), "methods": str(methods)}


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
