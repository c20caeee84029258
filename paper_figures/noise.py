"""The inverse problems at several noise levels: the median over seeds, with the least and greatest.

Each seed draws other noise, and has its own certified optimum.
"""

from typing import Any

import numpy as np

from bilevel.exhibits import finals
from bilevel.exhibits.outcomes import Outcome, caveats
from bilevel.exhibits.table import Table
from paper_figures.material import Material

QUANTITIES = {"inner_gap": ".2e", "outer": ".5g", "excess": ".2e", "excess_upper": ".2e"}
STATISTICS: dict[str, Any] = {"median": np.median, "min": np.min, "max": np.max}


def tabulate(material: Material) -> Table:
    outcomes = material.outcomes("noise")
    groups: dict[tuple[str, float], dict[str, list[Outcome]]] = {}
    for each in outcomes:
        methods = groups.setdefault((each.problem, each.record["entry"]["noise"]), {})
        methods.setdefault(each.name, []).append(each)
    columns = {"problem": "", "noise": "g", "method": "", "status": "", "seeds": "d"}
    columns |= {f"{name}_{s}": spec for name, spec in QUANTITIES.items() for s in STATISTICS}
    problems = list(dict.fromkeys(problem for problem, _ in groups))
    keys = sorted(groups, key=lambda key: (problems.index(key[0]), -key[1]))
    rows = [_row(seeds) for key in keys for seeds in groups[key].values()]
    # Each statistic rises with its arguments, so those of the two ends bracket the true one.
    brackets = {f"excess_{s}": f"excess_upper_{s}" for s in STATISTICS}
    return Table(columns, rows, [finals.BRACKET, *caveats(outcomes)], keys=3, brackets=brackets)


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
