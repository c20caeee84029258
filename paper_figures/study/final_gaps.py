"""Where each method ends."""

import math
from collections.abc import Sequence
from typing import Any

from bilevel.plots_tables import finals
from bilevel.plots_tables.cells import AtLeast, AtMost, Spread
from bilevel.plots_tables.gaps import GAPS
from bilevel.plots_tables.outcomes import Outcome
from bilevel.plots_tables.table import Table
from paper_figures.results import Results
from paper_figures.study.findings import Findings, median_and_range

OUTER = {"outer_gap": "Outer gap", "excess": "Excess", "outer": "φ(x)"}
FULL = ["inner_calls", "seconds", "inner", "outer", *GAPS]
FULL += [f"{gap}_{end}" for gap in GAPS for end in ("lower", "upper")]


def caption(results: Results) -> tuple[str, str]:
    text = "The inner gap is η(x) − η*, and the outer gap is |φ(x) − φ*|. The best of each problem "
    return "The gaps at the end of the runs", f"{text}is in bold.{Findings(results).spread_words}"


def tabulate(results: Results) -> Table:
    findings, rows = Findings(results), []
    measures = {findings.outer_measures[e.problem] for e in findings.outcomes if e.usable}
    for problem, outer in findings.outer_measures.items():
        finished = [s for s in findings.runs(problem).values() if all(e.usable for e in s)]
        heading = problem + f" (outer level: {OUTER[outer].lower()})" * (len(measures) > 1)
        own: list[dict[str, Any]] = [
            {"problem": heading, "method": seeds[0].label, "best": set()}
            | {"inner": _spread(seeds, "inner_gap"), "outer": _spread(seeds, outer)}
            for seeds in finished
        ]
        for column, gap in ("inner", "inner_gap"), ("outer", outer):
            for row, best in zip(own, _best(finished, gap), strict=True):
                row["best"] |= {column} if best else set()
        rows += own
    bounds = any(
        isinstance(part, AtMost | AtLeast) for r in rows for part in (*r["inner"], *r["outer"])
    )
    said = "A number after < or > is a bound, since the reference cannot tell the gap itself."
    notes = [said] * bounds + findings.outer_notes() + findings.notes()
    headers = {
        "inner": "Inner gap",
        "outer": OUTER[min(measures)] if len(measures) == 1 else "Outer level",
    }
    columns = {"method": "", "inner": ".1e", "outer": ".1e"}
    return Table(columns, rows, notes, headers, full=_full(findings), group="problem")


def _spread(seeds: Sequence[Outcome], measure: str) -> Spread:
    if measure == "outer":
        return Spread(
            *(f"{each:.5g}" for each in median_and_range([e.final[measure] for e in seeds]))
        )
    return Spread(*(finals.told(final, measure) for final in _ordered(seeds, measure)))


def _ordered(seeds: Sequence[Outcome], gap: str) -> tuple[Any, Any, Any]:
    return median_and_range(
        [each.final for each in seeds], lambda end: finals.sizes(end, gap)[::-1]
    )


def _best(methods: Sequence[Sequence[Outcome]], gap: str) -> list[bool]:
    """Each whose median may be the least. A low φ is no merit in itself."""
    if gap == "outer":
        return [False] * len(methods)
    medians = [_ordered(seeds, gap)[0] for seeds in methods]
    if any(finals.sizes(end, gap)[1] == math.inf for end in medians):  # Only the order is known.
        least = min(end[f"{gap}_lower"] for end in medians)
        return [end[f"{gap}_lower"] == least for end in medians]
    brackets = [(abs(e[gap]),) * 2 if e[gap] == e[gap] else finals.sizes(e, gap) for e in medians]
    return [lower <= min(upper for _, upper in brackets) for lower, _ in brackets]


def _full(findings: Findings) -> Table:
    """A row for each run."""
    rows = [
        {"problem": each.problem, "method": each.name, "seed": each.case["entry"]["seed"]}
        | {"status": each.status}
        | ({name: float(each.final[name]) for name in FULL} if each.usable else {})
        | ({} if each.run.metered else {"inner_calls": None})
        for each in findings.outcomes
    ]
    return Table(dict.fromkeys(["problem", "method", "seed", "status", *FULL], ""), rows)
