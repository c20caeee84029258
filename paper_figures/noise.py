"""The inverse problems at several noise levels: the median inner gap and excess over seeds.

Each seed draws other noise, and has its own certified optimum. The excess is given by its upper
bound, rounded upwards. The CSV file also has its lower bound and the outer value, and the least
and the greatest of each.
"""

from typing import Any

import numpy as np

from bilevel.plots_tables import finals, remarks
from bilevel.plots_tables.cells import AtMost
from bilevel.plots_tables.outcomes import Outcome
from bilevel.plots_tables.table import Table
from paper_figures.results import Results

TITLE = "Other levels of noise"
QUANTITIES = "inner_gap", "outer", "excess", "excess_upper"
STATISTICS: dict[str, Any] = {"median": np.median, "min": np.min, "max": np.max}


def tabulate(results: Results) -> Table:
    outcomes = results.outcomes("noise")
    groups: dict[tuple[str, float], dict[str, list[Outcome]]] = {}
    for each in outcomes:
        methods = groups.setdefault((each.problem, each.case["entry"]["noise"]), {})
        methods.setdefault(each.name, []).append(each)
    columns = {"problem": "", "noise": "g", "method": "", "status": "", "seeds": "d"}
    columns |= {f"{name}_{s}": "g" for name in QUANTITIES for s in STATISTICS}
    problems = list(dict.fromkeys(problem for problem, _ in groups))
    keys = sorted(groups, key=lambda key: (problems.index(key[0]), -key[1]))
    rows = [_row(seeds) for key in keys for seeds in groups[key].values()]
    return _printed(Table(columns, rows), remarks.absences(outcomes) + remarks.caveats(outcomes))


def _printed(full: Table, notes: list[str]) -> Table:
    """A row for each problem and method, and two columns for each level of noise."""
    levels = list(dict.fromkeys(row["noise"] for row in full.rows))
    names = "gap", "excess"
    headers = {f"{n} {level:g}": f"{n.title()}, noise {level:g}" for n in names for level in levels}
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    for each in full.rows:
        if "excess_upper_median" in each:
            problem, level = each["problem"], f"{each['noise']:g}"
            row = rows.setdefault((problem, each["method"]), {"problem": problem})
            row["method"], row[f"gap {level}"] = each["label"], each["told"]
            row[f"excess {level}"] = AtMost(each["excess_upper_median"])
    columns = {"method": ""} | dict.fromkeys(headers, ".1e")
    return Table(columns, list(rows.values()), notes, headers, full=full, group="problem")


def _row(seeds: list[Outcome]) -> dict[str, Any]:
    """One bad seed empties the row: statistics over the survivors would flatter the method."""
    worst = next((each for each in seeds if not each.usable), seeds[0])
    row = {
        "problem": worst.problem,
        "noise": worst.case["entry"]["noise"],
        "method": worst.name,
        "label": worst.label or worst.name,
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
        bound = AtMost(np.median([end["inner_gap_upper"] for end in ends]))
        row["told"] = bound if np.isnan(row["inner_gap_median"]) else row["inner_gap_median"]
    return row
