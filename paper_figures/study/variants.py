"""Each variant of a method against that method, as in the ablation of the leagues."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bilevel.league.ranking import SHIFTS, ratio
from bilevel.plots_tables.cells import Spread
from bilevel.plots_tables.outcomes import Outcome
from bilevel.plots_tables.table import Table
from paper_figures.results import Results
from paper_figures.study.findings import Findings

ALL = "All of these"


def caption(results: Results) -> tuple[str, str]:
    findings = Findings(results)
    text = (
        f"A ratio is of the shifted geometric means of the {findings.cost_words} to the "
        f"tolerances, so under 1 the variant is quicker. A miss counts as {findings.miss_words}."
    )
    if findings.seeds > 1:
        text += " Beside a problem's ratio is the range of those of single seeds."
    if len(findings.judged) > 1:
        text += " Beside the ratio of all problems is a 90% interval, from resampling the problems."
    return "Variants against their method", text


def tabulate(results: Results) -> Table:
    findings, rows = Findings(results), []
    methods = {each.name: each.case["method"] for each in findings.outcomes}
    for name, method in methods.items():
        # Against the method itself if the study has it, and else against its first form.
        forms = [other for other, its in methods.items() if method and its == method]
        base = method if method in forms else next(iter(forms), name)
        if name != base:
            pair = {"variant": name, "method": base}
            pair["heading"] = f"{findings.labels[name]} against {findings.labels[base]}"
            rows += [pair | row for row in _ratios(findings, name, base)]
    full = Table(dict.fromkeys(("variant", "method", "problem", "ratio", "low", "high"), ""), rows)
    printed = [row | {"ratio": Spread(row["ratio"], row["low"], row["high"])} for row in rows]
    notes = ["A problem is left out unless both apply to it, and one reaches some tolerance."]
    return Table({"problem": "", "ratio": ".2f"}, printed, notes, full=full, group="heading")


def _ratios(findings: Findings, name: str, base: str) -> Iterator[dict[str, Any]]:
    shift, logs = SHIFTS[findings.unit], {}
    for problem in findings.judged:
        variant, method = findings.runs(problem)[name], findings.runs(problem)[base]
        tolerances = findings.decided(both := [*variant, *method])
        solved = any(not findings.cost(each, t).miss for each in both for t in tolerances)
        if solved and all(_applies(each) and findings.counted(each) for each in both):
            penalty = findings.penalty(both)
            seeds = np.array(
                [
                    [findings.log_cost(e, tolerances, penalty) for e in pair]
                    for pair in zip(variant, method, strict=True)
                ]
            )
            logs[problem] = seeds.mean(axis=0)
            whole, *single = (
                ratio(row[None], shift, [problem])[0] for row in (logs[problem], *seeds)
            )
            yield {"problem": problem, "ratio": whole, "low": min(single), "high": max(single)}
    if len(logs) > 1:
        found = ratio(np.array(list(logs.values())), shift, list(logs))
        yield {"problem": ALL, **dict(zip(("ratio", "low", "high"), found, strict=True))}


def _applies(outcome: Outcome) -> bool:
    return outcome.usable or outcome.failed
