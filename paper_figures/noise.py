"""The inverse problems at several noise levels: the median inner gap and excess over seeds.

Each seed draws other noise, and has its own certified optimum. The excess is given by its upper
bound, rounded upwards. The CSV file also has its lower bound and the outer value, and the least
and the greatest of each.
"""

from typing import Any

import numpy as np

from bilevel.plots_tables import finals
from bilevel.plots_tables.outcomes import Outcome, caveats
from bilevel.plots_tables.table import Table
from paper_figures.material import Material

TITLE = "Other levels of noise"
QUANTITIES = "inner_gap", "outer", "excess", "excess_upper"
STATISTICS: dict[str, Any] = {"median": np.median, "min": np.min, "max": np.max}


def tabulate(material: Material) -> Table:
    outcomes = material.outcomes("noise")
    groups: dict[tuple[str, float], dict[str, list[Outcome]]] = {}
    for each in outcomes:
        methods = groups.setdefault((each.problem, each.record["entry"]["noise"]), {})
        methods.setdefault(each.name, []).append(each)
    columns = {"problem": "", "noise": "g", "method": "", "status": "", "seeds": "d"}
    columns |= {f"{name}_{s}": "g" for name in QUANTITIES for s in STATISTICS}
    problems = list(dict.fromkeys(problem for problem, _ in groups))
    keys = sorted(groups, key=lambda key: (problems.index(key[0]), -key[1]))
    rows = [_row(seeds) for key in keys for seeds in groups[key].values()]
    return _printed(Table(columns, rows), caveats(outcomes))


def _printed(full: Table, notes: list[str]) -> Table:
    """A row for each problem and method, and two columns for each level of noise."""
    levels = list(dict.fromkeys(row["noise"] for row in full.rows))
    gaps, excesses = ([f"{name} {level:g}" for level in levels] for name in ("gap", "excess"))
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    absent = []
    for each in full.rows:
        problem, method, place = each["problem"], each["method"], levels.index(each["noise"])
        row = rows.setdefault((problem, method), {"problem": problem, "method": method})
        row[gaps[place]] = each.get("inner_gap_median")
        row[excesses[place]] = each.get("excess_upper_median")
        row["failed"] = row.get("failed") or each["failed"]
        if "inner_gap_median" not in each:
            absent.append(f"{method} on {problem}: {each['status']}.")
    columns = {"problem": "", "method": ""} | dict.fromkeys([*gaps, *excesses], ".1e")
    legend = "The number in a header is the noise. Each excess is an upper bound."
    notes = [legend, *dict.fromkeys(absent), *notes]
    return Table(columns, list(rows.values()), notes, keys=2, upper_bounds=excesses, full=full)


def _row(seeds: list[Outcome]) -> dict[str, Any]:
    """One bad seed empties the row: statistics over the survivors would flatter the method."""
    worst = next((each for each in seeds if not each.usable), seeds[0])
    row = {
        "problem": worst.problem,
        "noise": worst.record["entry"]["noise"],
        "method": worst.name,
        "status": worst.status,
        "seeds": len(seeds),
        "failed": worst.failed,
    }
    if worst.usable:
        ends = [finals.row(each) for each in seeds]
        for name in QUANTITIES:
            values = [end[name] for end in ends]
            row |= {
                f"{name}_{key}": float(statistic(values)) for key, statistic in STATISTICS.items()
            }
    return row
