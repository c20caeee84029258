"""The whole study: the experiments, and the figures, tables and report that are made of them."""

import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from bilevel.errors import InputError
from bilevel.project import PACKAGE
from bilevel.result import FAILURES
from bilevel.runs import load_metadata
from bilevel.workflow import digests
from bilevel.workflow.config import checked
from bilevel.workflow.experiments import Experiments
from bilevel.workflow.plan import Job, Plan

Exhibits = Mapping[str, list[str]]  # The name of a figure or table, and the experiments it shows.


class Study:
    def __init__(self, config: Mapping[str, Any], figures: Exhibits, tables: Exhibits) -> None:
        self.config = checked(config)
        self.results = Path(self.config["results"])
        self.plan = Plan(self.results)
        experiments = Experiments(self.config, self.plan)
        # The inverse problems come first, so that a run they share is filed under them.
        self._data: dict[str, Any] = {
            name: getattr(experiments, name)()
            for name in ("inverse", "slater", "noise", "text", "rates", "bounds", "methods")
        }
        self._shared = {
            "fit_from": self.config["rates"]["fit_from"],
            "algorithm2": self.config["inverse"]["parameters"].get("algorithm2", {}),
        }
        for name, shown in figures.items():
            self._exhibit("figure", name, f"figures/{name}", shown)
        for name, shown in tables.items():
            self._exhibit("table", name, f"tables/{name}", shown)
        drawn = [[name, str(self.results / "figures" / f"{name}.png")] for name in figures]
        settings = yaml.safe_dump(self.config, default_flow_style=None, allow_unicode=True)
        contents = {"figures": drawn, "tables": [*tables], "settings": settings}
        self._exhibit("report", "report", "report", [*self._data], **contents)
        files = experiments.tuning()
        text = self.config["text"]
        orders = {"files": files, "into": text["tuned"], "tolerance": text["tolerance"]}
        self.plan.jobs["tune", "tune"] = Job(orders, files)

    @classmethod
    def or_exit(cls, config: Mapping[str, Any], figures: Exhibits, tables: Exhibits) -> "Study":
        """A slip in the config ends the workflow with its message, and no traceback."""
        try:
            return cls(config, figures, tables)
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            raise SystemExit(2) from None

    def failures(self) -> Iterator[tuple[Path, str]]:
        """Each stored run of this plan that went wrong, with a line that says how."""
        for (rule, name), job in self.plan.jobs.items():
            if rule == "solve" and (path := Path(job.orders["output"])).exists():
                run = load_metadata(path)
                if run["status"] in FAILURES:
                    log = self.results / "logs" / rule / f"{name}.log"
                    what = f"{job.orders['contender']} on {run['problem']}"
                    yield path, f"{what}: {run['status']}: {run['reason']} ({log})"

    def summary(self) -> str:
        lines = [line for _, line in self.failures()]
        if not lines:
            return f"No run failed. The results are in {self.results}."
        advice = (
            "A method is run again once its file changes, or after `snakemake forget_failures`."
        )
        return "\n".join([f"{len(lines)} run(s) failed:", *(f"  {line}" for line in lines), advice])

    def _exhibit(self, rule: str, name: str, stem: str, shown: list[str], **orders: Any) -> None:
        data = {key: self._data[key] for key in {*shown, "methods"}}
        inputs = {part for part in data.values() if isinstance(part, str)}
        for records in (part for part in data.values() if isinstance(part, list)):
            inputs |= {each[key] for each in records for key in ("run", "reference", "instance")}
        drawn = dict(orders.get("figures", []))
        modules = ["__main__", name, *drawn, *orders.get("tables", [])]
        code = digests.of_modules(*(f"paper_figures.{module}" for module in modules))
        if rule == "report":
            code += digests.of_file(PACKAGE.parent / "paper_figures" / "page.html")
        orders |= {"name": name, "output": str(self.results / stem), "code": code, "data": data}
        self.plan.jobs[rule, name] = Job(orders | self._shared, sorted({*inputs, *drawn.values()}))
