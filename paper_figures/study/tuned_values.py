"""A method that is not listed for a problem ran with its defaults."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bilevel.plots_tables.table import Table
from paper_figures.results import Results
from paper_figures.study.findings import Findings

TITLE = "The tuned values"


def tabulate(results: Results) -> Table:
    findings, rows = Findings(results), []
    for problem in findings.problems:
        for name, (first, *_) in findings.runs(problem).items():
            values = findings.study["given"].get(name, {}).get(problem, {})
            if file := first.case["tuning"]:
                values = json.loads(Path(file).read_bytes())["chosen"]
            if values:
                rows.append({"problem": problem, "method": name, "values": in_words(values)})
    printed = [row | {"method": findings.labels[row["method"]]} for row in rows]
    full = Table(dict.fromkeys(("problem", "method", "values"), ""), rows)
    return Table({"method": "", "values": ""}, printed, full=full, group="problem")


def in_words(values: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}"
        for name, value in values.items()
    )
