"""Each case that the tuned method missed, with the test that it failed."""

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
    misses, alike = list(_misses(entry)), dict[tuple[str, str], list[dict[str, Any]]]()
    for miss in misses:
        alike.setdefault((miss["problem"], miss["test"]), []).append(miss)
    rows = [
        max(group, key=lambda miss: miss["tolerance"])
        | {"tolerance": ", ".join(dict.fromkeys(scientific(miss["tolerance"]) for miss in group))}
        | {"seeds": ", ".join(sorted({str(miss["seed"]) for miss in group}))}
        for group in alike.values()
    ]
    note = (
        "“gap” means that the inner gap never fell to τ times that of the start. “excess” means "
        f"that it did, but only with an excess of over {entry.scores.settings['margin']:.0%} of "
        "the frontier's height. The two numbers are those shares at the point nearest to the "
        "row's first τ. The CSV file has a row for each seed and tolerance."
    )
    keys = "problem", "tolerance", "seed", "test", "gap", "excess"
    full = Table(dict.fromkeys(keys, ""), misses)
    return Table(COLUMNS, rows, [note if rows else "It missed no case."], HEADERS, full=full)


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
