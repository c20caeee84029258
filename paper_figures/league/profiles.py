"""A league's profiles: a row for default and one for tuned, and a column for each tolerance."""

from collections.abc import Mapping

from bilevel.plots_tables import profiles
from bilevel.plots_tables.charts import Axis, Chart
from bilevel.plots_tables.looks import Look, looks_of
from bilevel.plots_tables.remarks import scientific
from bilevel.running.registry import PAPER_METHODS
from paper_figures.league.scores import Scores, comparable
from paper_figures.results import Results

LEADERS = 3  # Of the tuned ranking, and of the default one.
SHARES = "A share is of the instances to which the method applies."


def caption(results: Results) -> tuple[str, str]:
    cost = "oracle calls" if results.params["cost"] == "inner_calls" else "time"
    if results.params["relative"]:
        return (
            f"Performance profiles by {cost}",
            "The share solved within a factor of the least cost.",
        )
    return f"Data profiles by {cost}", "The share solved within a cost."


def chart(results: Results) -> Chart:
    scores, cost = Scores(results), results.params["cost"]
    papers = [name for name in PAPER_METHODS if name in scores.contenders]
    # The looks are dealt once for all four profiles, so that a method has the same in each.
    looks = looks_of([*leaders(scores, "inner_calls"), *papers, *leaders(scores, "seconds")], False)
    shown = {name: looks[name] for name in (*leaders(scores, cost), *papers)}
    colour = "In colour are the leaders, without the suite's variants, and the paper's methods."
    return of(scores, cost, results.params["relative"], shown, [colour])


def of(
    scores: Scores, cost: str, relative: bool, looks: Mapping[str, Look], notes: list[str]
) -> Chart:
    """With `relative`, a cost is divided by the least of any method on the same instance."""
    runs = comparable(scores.main, cost)
    instance = ["tuned", "tolerance", "problem", "seed"]
    runs = runs.assign(cost=profiles.costs_of(runs, cost, instance, relative))
    grid, x = (
        profiles.grid_for(runs["cost"]),
        Axis(profiles.COSTS[cost] + " / the least" * relative),
    )
    labels = {name: each["label"] for name, each in scores.contenders.items()}
    rows = [
        [
            profiles.panel(
                {str(name): costs.to_numpy() for name, costs in own.groupby("name")["cost"]},
                *(grid, x, labels, looks),
                f"{'Tuned' if tuned else 'Default'}, τ = {scientific(tolerance)}",
            )
            for tolerance in scores.tolerances
            for own in [runs[(runs["tuned"] == tuned) & (runs["tolerance"] == tolerance)]]
        ]
        for tuned in (False, True)
    ]
    order = [labels[name] for name in looks]
    return Chart(rows if len(runs) else [], [*notes, SHARES, *scores.notes], 2.1, order)


def leaders(scores: Scores, cost: str) -> list[str]:
    return [name for tuned in (True, False) for name in scores.leaders(cost, tuned, LEADERS)]
