"""What each method spends to reach each tolerance."""

import math
from typing import Any

from bilevel.plots_tables.cells import Spread
from bilevel.plots_tables.remarks import absences, on_costs, scientific
from bilevel.plots_tables.table import Table
from paper_figures.results import Results
from paper_figures.study.findings import UNDECIDED, Cost, Findings, median_and_range

MISSES = {
    "gap": "“gap” means that the inner gap never got so small",
    "excess": "“excess” means that the inner gap was small enough only with too large an excess",
    UNDECIDED: "“undecided” means that the reference is too wide to judge the run",
    "failed": "“failed” means that the run broke",
}


def caption(results: Results) -> tuple[str, str]:
    findings = Findings(results)
    title = f"The {findings.cost_words} that a method needs to reach each tolerance τ"
    return title, f"The best of each problem is in bold.{findings.spread_words}"


def tabulate(results: Results) -> Table:
    findings, rows, misses = Findings(results), [], set[str]()
    keys = {f"{tolerance:g}": tolerance for tolerance in findings.study["tolerances"]}
    for problem in findings.judged:
        own: list[dict[str, Any]] = []
        for seeds in findings.runs(problem).values():
            if any(each.usable for each in seeds) and all(map(findings.counted, seeds)):
                mark = "*" * bool(seeds[0].run.metadata.get("self_reported"))
                own.append({"problem": problem, "method": seeds[0].label + mark, "best": set()})
                for key, tolerance in keys.items():
                    own[-1][key] = median_and_range(
                        [findings.cost(each, tolerance) for each in seeds]
                    )
        for key in keys:
            least = min((row[key][0].value for row in own), default=math.inf)
            for row in own:
                row["best"] |= {key} if row[key][0].value == least < math.inf else set()
                misses |= {cost.miss for cost in row[key]}
                row[key] = Spread(*(cost.miss or cost.value for cost in row[key]))
        rows += own
    said = "; ".join(sentence for miss, sentence in MISSES.items() if miss in misses)
    notes = [f"A miss names the test that it failed: {said}."] * bool(said)
    columns = {"method": ""} | dict.fromkeys(keys, ".3g" if findings.unit == "seconds" else ".0f")
    headers = {key: f"τ = {scientific(tolerance)}" for key, tolerance in keys.items()}
    notes += ["A star marks self-reported costs."] * any(
        row["method"].endswith("*") for row in rows
    )
    notes += findings.unjudged_note()
    notes += absences(findings.outcomes) + on_costs(findings.outcomes)
    return Table(columns, rows, notes, headers, full=_full(findings), group="problem")


def _full(findings: Findings) -> Table:
    """A row for each run and tolerance."""
    rows = [
        {"problem": problem, "method": each.name, "seed": each.case["entry"]["seed"]}
        | {
            "tolerance": tolerance,
            findings.unit: None if cost.miss else cost.value,
            "miss": cost.miss,
        }
        for problem in findings.judged
        for each in findings.problems[problem]
        for tolerance in findings.study["tolerances"]
        for cost in [
            findings.cost(each, tolerance) if findings.counted(each) else Cost(0, "not counted")
        ]
    ]
    keys = "problem", "method", "seed", "tolerance", findings.unit, "miss"
    return Table(dict.fromkeys(keys, ""), rows)
