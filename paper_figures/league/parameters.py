"""The values that tuning chose, where they beat the defaults on the tuning seed."""

import json
from pathlib import Path

from bilevel.plots_tables.table import Table
from paper_figures.results import Results

TITLE = "The tuned values"


def tabulate(results: Results) -> Table:
    rows = []
    for record in results.params["data"]["league"]["records"]:
        tuning = json.loads(Path(record["folder"], "tuning.json").read_text(encoding="utf-8"))
        if chosen := ", ".join(f"{name}={value:g}" for name, value in tuning["chosen"].items()):
            rows.append({"problem": record["problem"], "method": record["name"], "tuned": chosen})
    return Table({"problem": "", "method": "", "tuned": ""}, rows, keys=2)
