"""The table and the figure of several methods on one problem."""

import math
from collections.abc import Sequence

from bilevel.league.yardstick import Yardstick
from bilevel.plots_tables import convergence, finals, remarks
from bilevel.plots_tables.charts import Chart
from bilevel.plots_tables.looks import looks_of
from bilevel.plots_tables.outcomes import Outcome
from bilevel.plots_tables.table import Table

LEADERS = 6
TOLERANCE = 1e-6  # As in the leagues.
MARGIN = 0.02  # The leagues' 1%, and as much again for the bracket of `certify`.
SHOWN = "In colour are those that reach the least inner gap near the frontier, or reach it first."


def tabulate(outcomes: Sequence[Outcome]) -> Table:
    rows = [finals.row(each) for each in outcomes]
    accuracy = {"test_accuracy": ".4f"} if any("test_accuracy" in row for row in rows) else {}
    return finals.table(outcomes, rows, accuracy)


def chart(outcomes: Sequence[Outcome]) -> Chart:
    drawn = [each for each in best_first(outcomes) if each.usable and each.run.metered]
    looks = looks_of((each.name for each in drawn[:LEADERS]), leading=False)
    pair = [
        convergence.panel(drawn, "inner_calls", level, looks, title)
        for level, title in ((convergence.inner_measure(drawn), outcomes[0].problem), ("outer", ""))
    ]
    notes = [SHOWN] * bool(drawn[LEADERS:]) + remarks.absences(outcomes) + remarks.caveats(outcomes)
    return Chart([pair], notes, height=2.1)


def best_first(outcomes: Sequence[Outcome]) -> list[Outcome]:
    yardstick = Yardstick(outcomes[0].reference)
    # With no yardstick, φ decides among those that end with about the least η.
    seen = [value for each in outcomes if each.usable for value in each.run.columns["inner"]]
    enough = (1 - TOLERANCE) * min(seen, default=0) + TOLERANCE * max(seen, default=0)

    def merit(outcome: Outcome) -> tuple[float, ...]:
        if not outcome.usable:
            return (math.inf,)
        if not yardstick.usable:
            inner = max(outcome.final["inner"], enough)
            return not outcome.run.metered, inner, outcome.final["outer"]
        return not outcome.run.metered, *yardstick.merit(outcome.run.columns, TOLERANCE, MARGIN)

    return sorted(outcomes, key=merit)
