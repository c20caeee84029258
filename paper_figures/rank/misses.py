"""Each case that the tuned method missed, with the test that it failed."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from bilevel.league.yardstick import Yardstick, load_reference
from bilevel.plots_tables.remarks import scientific
from bilevel.plots_tables.table import Table
from bilevel.running.runs import load_run
from paper_figures.rank.entry import Entry
from paper_figures.results import Results

COLUMNS = {"problem": "", "tolerance": "", "seeds": "", "test": "", "gap": ".1e", "excess": ".1e"}
HEADERS = {"test": "Failed test", "gap": "Nearest gap", "excess": "Its excess"}


def tabulate(results: Results) -> Table:
    entry = Entry(results)
    misses = list(_misses(entry))
    rows = _merged(misses)
    note = (
        "“gap” means that the inner gap never fell to τ times that of the start. “excess” means "
        f"that it did, but only with an excess of over {entry.scores.settings['margin']:.0%} of "
        "the frontier's height. The two numbers are those shares at the point nearest to the "
        "row's first τ, on its first seed. The CSV file has a row for each seed and tolerance."
    )
    keys = "problem", "tolerance", "seed", "test", "gap", "excess"
    full = Table(dict.fromkeys(keys, ""), misses)
    return Table(COLUMNS, rows, [note if rows else "It missed no case."], HEADERS, full=full)


def _merged(misses: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """In a row, every one of the seeds failed that test at every one of the tolerances."""
    cases, alike = defaultdict(list), defaultdict(list)
    for miss in sorted(misses, key=lambda miss: (-miss["tolerance"], miss["seed"])):
        cases[miss["problem"], miss["test"], miss["tolerance"]].append(miss)
    for (problem, test, _), group in cases.items():
        alike[problem, test, ", ".join(str(miss["seed"]) for miss in group)].append(group[0])
    rows = [
        group[0]
        | {"seeds": seeds, "tolerance": ", ".join(scientific(miss["tolerance"]) for miss in group)}
        for (_, _, seeds), group in alike.items()
    ]
    problems = [miss["problem"] for miss in misses]
    return sorted(rows, key=lambda row: problems.index(row["problem"]))


def _misses(entry: Entry) -> Iterator[dict[str, Any]]:
    runs = entry.scores.main
    missed = runs[(runs["name"] == entry.name) & runs["tuned"] & runs["applies"] & ~runs["solved"]]
    for each in missed.to_dict("records"):
        record, seed, test = entry.record(entry.name, each["problem"]), each["seed"], each["status"]
        if not each["failed"]:
            yardstick = Yardstick(load_reference(record["references"][str(seed)]))
            trace = load_run(f"{record['folder']}/tuned-{seed}.parquet").columns
            test = yardstick.failed_test(trace, each["tolerance"])
        yield {key: each[key] for key in ("problem", "tolerance", "seed")} | {
            "test": test,
            "gap": each["closest_gap"],
            "excess": each["closest_excess"],
        }
