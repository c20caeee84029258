"""The layout that most of the paper's figures share: a row of panels for each problem."""

import math
from collections.abc import Iterable, Sequence

from bilevel.plots_tables import convergence, remarks
from bilevel.plots_tables.charts import Chart
from bilevel.plots_tables.looks import Look, look_at, varied
from bilevel.plots_tables.outcomes import Outcome, by_name, by_problem
from bilevel.running.registry import PAPER_METHODS

MOST = 10  # Curves in a panel. Any more cannot be followed in print.


def looks(outcomes: Iterable[Outcome]) -> dict[str, Look]:
    """The same in every figure. The paper's algorithms are solid, and a variant is its method's."""
    found = {}
    for each in outcomes:
        look = look_at(each.rank, solid=each.case["method"] in PAPER_METHODS)
        found[each.name] = look if each.name == each.case["method"] else varied(look)
    return found


def chart(outcomes: Sequence[Outcome], x: str, measures: Sequence[str]) -> Chart:
    """A problem with too many methods for one row gets several."""
    rows, own = [], looks(outcomes)
    for problem, group in by_problem(outcomes).items():
        names = list(by_name(each for each in group if each.usable))
        size = math.ceil(len(names) / math.ceil(len(names) / MOST)) if names else 1
        for first in range(0, len(names), size):
            part = [each for each in group if each.name in names[first : first + size]]
            titles = [problem, *[""] * len(measures)]
            pairs = zip(measures, titles, strict=False)
            rows.append([convergence.panel(part, x, y, own, title) for y, title in pairs])
    order = [each.label for each in sorted(outcomes, key=lambda each: each.rank)]
    return Chart(rows, notes(outcomes), height=1.85, order=order)


def notes(outcomes: Sequence[Outcome]) -> list[str]:
    return remarks.absences(outcomes) + remarks.caveats(outcomes)
