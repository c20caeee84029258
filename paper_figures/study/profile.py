"""The performance profile of Dolan and Moré, over the problems and their seeds."""

import math

import pandas as pd

from bilevel.plots_tables import profiles
from bilevel.plots_tables.charts import Axis, Chart
from bilevel.plots_tables.remarks import listing, scientific
from paper_figures.results import Results
from paper_figures.study.findings import Findings

FIELDS = ["name", "problem", "seed", "tolerance"]
COLUMNS = 3


def caption(results: Results) -> tuple[str, str]:
    return "Performance profiles", (
        "The share of the instances that a method solves at the tolerance τ, within a factor of "
        f"the least {Findings(results).cost_words} of any method. An instance is a problem with a "
        "seed. A method misses those to which it does not apply."
    )


def chart(results: Results) -> Chart:
    findings, rows, loose = Findings(results), [], []
    unit, tolerances = findings.unit, findings.study["tolerances"]
    uncounted = {each.name for each in findings.outcomes if not findings.counted(each)}
    for problem in findings.judged:
        group = [each for each in findings.problems[problem] if each.name not in uncounted]
        decided = findings.decided(group)
        loose += [f"{problem} at τ = {scientific(t)}" for t in tolerances if t not in decided]
        rows += [
            (each.name, problem, each.case["entry"]["seed"], t, findings.cost(each, t).value)
            for each in group
            for t in decided
        ]
    runs = pd.DataFrame(rows, columns=[*FIELDS, unit]).astype({unit: float})
    runs[unit] = runs[unit].where(runs[unit] < math.inf)
    runs["cost"] = profiles.costs_of(runs, unit, FIELDS[1:], relative=True)
    grid, x = profiles.grid_for(runs["cost"]), Axis("Factor over the best")
    panels = [
        profiles.panel(
            {str(name): own.to_numpy() for name, own in part.groupby("name", sort=False)["cost"]},
            *(grid, x, findings.labels, findings.looks),
            f"τ = {scientific(tolerance)}",
        )
        for tolerance in tolerances
        if len(part := runs[runs["tolerance"] == tolerance])
    ]
    notes = findings.unjudged_note()
    notes += [f"Left out, since the reference is too wide: {listing(loose)}."] * bool(loose)
    unknown = listing(label for name, label in findings.labels.items() if name in uncounted)
    notes += [f"Left out, since their costs are not known: {unknown}."] * bool(uncounted)
    reported = {e.label: None for e in findings.outcomes if e.run.metadata.get("self_reported")}
    notes += [f"The costs of {listing(reported)} are self-reported."] * bool(reported)
    chunks = [panels[first : first + COLUMNS] for first in range(0, len(panels), COLUMNS)]
    return Chart(chunks, notes, narrow=True)
