"""How one method's result depends on one of its parameters."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bilevel.league.ranking import SHIFTS
from bilevel.league.yardstick import Yardstick
from bilevel.plots_tables import remarks
from bilevel.plots_tables.charts import Axis, Chart, Curve, Panel
from bilevel.plots_tables.looks import Look
from bilevel.plots_tables.outcomes import Outcome, by_name, by_problem
from paper_figures.results import Results
from paper_figures.study.findings import Findings, median_and_range


def caption(results: Results) -> tuple[str, str]:
    findings, params = Findings(results), results.params
    others = "their tuned values" if findings.study["tuning"] else "the values of the other runs"
    text = (
        f"The other parameters keep {others}. The panels show the final inner gap, the final outer "
        f"level, and the shifted geometric mean of the {findings.cost_words} to the tolerances, in "
        f"which a miss counts as {findings.miss_words}."
    )
    if findings.seeds > 1:
        text += f" A point is {findings.median_words}, and the band is their range."
    return f"How {findings.labels[params['method']]} depends on {params['parameter']}", text


def chart(results: Results) -> Chart:
    findings, params = Findings(results), results.params
    swept = [
        each
        for each in results.outcomes("swept")
        if each.problem in params["problems"]
        and all(each.case["sweep"][key] == params[key] for key in ("method", "parameter"))
    ]
    values = list(dict.fromkeys(each.case["sweep"]["value"] for each in swept))
    x, places = _axis(params["parameter"], values)
    rows = []
    for problem, group in by_problem(swept).items():
        runs = list(by_name(group).values())
        if not any(each.usable for each in group):
            continue
        outer = findings.outer_measures[problem]
        measures: dict[Axis, Callable[[Outcome], float]] = {
            Axis("Inner gap"): lambda each: _final(each, "inner_gap"),
            OUTER[outer]: lambda each, outer=outer: _final(each, outer),  # type: ignore[misc]
            Axis(f"Mean {'seconds' if findings.unit == 'seconds' else 'calls'}"): _cost(
                findings, group
            ),
        }
        look, titles = findings.looks[params["method"]], [problem, "", ""]
        rows.append(
            [
                Panel(x, y, [_curve(look, places, runs, measure)], title)
                for (y, measure), title in zip(measures.items(), titles, strict=True)
            ]
        )
    holes = any(np.isnan(panel.curves[0].y).any() for row in rows for panel in row)
    said = "A point is missing where a run failed, or its gap is 0 or too small to tell."
    notes = [said] * holes + findings.outer_notes() + remarks.absences(swept)
    return Chart(rows, notes, height=1.35, narrow=True)


OUTER = {
    "outer_gap": Axis("Outer gap"),
    "excess": Axis("Excess"),
    "outer": Axis("φ", scale="linear"),
}


def _axis(parameter: str, values: list[Any]) -> tuple[Axis, list[float]]:
    """Numbers stand at their value, and anything else in its order."""
    if any(isinstance(value, bool | str) for value in values):
        return Axis(parameter, scale="linear", ticks=tuple(map(str, values))), [*range(len(values))]
    wide = min(values) > 0 and max(values) >= 10 * min(values)
    return Axis(parameter, scale="log" if wide else "linear"), values


def _curve(
    look: Look,
    places: Sequence[float],
    runs: Sequence[Sequence[Outcome]],
    measure: Callable[[Outcome], float],
) -> Curve:
    """A value that cannot be told counts as the least, and one seed that fails costs the point."""
    found = np.array(
        [
            median_and_range([measure(each) for each in seeds])
            if all(each.usable for each in seeds)
            else (math.nan,) * 3
            for seeds in runs
        ]
    )[order := np.argsort(places)]
    median, low, high = found.T
    x, y = np.array(places, float)[order], np.where(np.isfinite(median), median, np.nan)
    return Curve("", look._replace(width=1.2), x, y, (low, high), dense=False)


def _final(outcome: Outcome, measure: str) -> float:
    value = float(outcome.final[measure])
    return value if measure == "outer" else abs(value) if abs(value) > 0 else -math.inf


def _cost(findings: Findings, group: Sequence[Outcome]) -> Callable[[Outcome], float]:
    judged = all(Yardstick(each.reference).usable and findings.counted(each) for each in group)
    if not (tolerances := findings.decided(group) if judged else []):
        return lambda each: math.nan
    penalty, shift = findings.penalty(group), SHIFTS[findings.unit]
    return lambda each: math.exp(findings.log_cost(each, tolerances, penalty)) - shift
