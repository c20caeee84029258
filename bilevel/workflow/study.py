"""The whole study: the experiments, and the figures, tables and reports that are made of them."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from bilevel.running.result import FAILURES
from bilevel.running.runs import load_metadata
from bilevel.support.errors import InputError
from bilevel.support.project import PACKAGE
from bilevel.workflow import digests
from bilevel.workflow.config import checked
from bilevel.workflow.experiments import Experiments
from bilevel.workflow.league import league
from bilevel.workflow.plan import Job, Plan

# The path of a figure or table under the results, and the experiments that it shows.
Exhibits = Mapping[str, Sequence[str]]
ENDINGS = {"figure": ("pdf", "png"), "table": ("csv", "md", "tex"), "report": ("html",)}


class Study:
    def __init__(self, config: Mapping[str, Any]) -> None:
        self.config = checked(config)
        self.results = Path(self.config["results"])
        self.plan = Plan(self.results)
        experiments = Experiments(self.config, self.plan)
        # The inverse problems come first, so that a run they share is filed under them.
        self._data: dict[str, Any] = {
            name: getattr(experiments, name)()
            for name in ("inverse", "slater", "noise", "text", "rates", "bounds", "methods")
        } | league(experiments)
        files, text = experiments.tuning(), self.config["text"]
        orders = {"files": files, "into": text["tuned"], "tolerance": text["tolerance"]}
        self.plan.jobs["tune", "tune"] = Job(orders, files)

    @classmethod
    def or_exit(cls, config: Mapping[str, Any]) -> "Study":
        """A slip in the config ends the workflow with its message, and no traceback."""
        try:
            return cls(config)
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            raise SystemExit(2) from None

    def publish(self, report: str, figures: Exhibits, tables: Exhibits) -> list[str]:
        """Plan some figures and tables and their report. Returns the files to ask for."""
        files = []
        for rule, exhibits in ("figure", figures), ("table", tables):
            for stem, shown in exhibits.items():
                files += self._exhibit(rule, stem, shown)
        everything = [name for shown in (*figures.values(), *tables.values()) for name in shown]
        of_league = "league" in everything
        sections = ["league", "variants"] if of_league else self.config.keys() - {"league"}
        settings = {key: self.config[key] for key in sections if key not in ("results", "patience")}
        files += self._exhibit(
            "report",
            report,
            everything,
            figures=[[_module(stem), f"{self.results / stem}.png"] for stem in figures],
            tables=[_module(stem) for stem in tables],
            settings=yaml.safe_dump(settings, default_flow_style=None, allow_unicode=True),
        )
        # Snakemake would not miss a deleted run as long as the figures stand.
        runs = self.plan.outputs("play" if of_league else "solve")
        return files + ([f"{folder}/tuning.json" for folder in runs] if of_league else runs)

    def failures(self) -> Iterator[tuple[list[Path], str]]:
        """The files of each job that stored a failed run, with a line that says what happened."""
        for (rule, name), job in self.plan.jobs.items():
            if rule in ("solve", "play"):
                output = Path(job.orders["output"])
                files = sorted(output.glob("*.*")) if rule == "play" else [output]
                runs = (load_metadata(f) for f in files if f.suffix == ".parquet" and f.exists())
                if run := next((run for run in runs if run["status"] in FAILURES), None):
                    log = self.results / "logs" / rule / f"{name}.log"
                    what = f"{job.orders['contender']} on {run['problem']}"
                    yield files, f"{what}: {run['status']}: {run['reason']} ({log})"

    def summary(self, complete: bool = True) -> str:
        lines = [f"  {line}" for _, line in self.failures()]
        if not (lines or complete):
            return f"The workflow is incomplete. The errors are above, and in {self.results}/logs."
        if not lines:
            return f"No run failed. The results are in {self.results}."
        advice = "A method runs again once its file changes, or after `snakemake forget_failures`."
        return "\n".join([f"{len(lines)} run(s) failed:", *lines, advice])

    def _exhibit(self, rule: str, stem: str, shown: Sequence[str], **orders: Any) -> list[str]:
        data = {key: self._data[key] for key in {*shown, "methods"}}
        drawn = dict(orders.get("figures", []))
        inputs = {*drawn.values(), *(part for part in data.values() if isinstance(part, str))}
        for records in (part for part in data.values() if isinstance(part, list)):
            inputs |= {each[key] for each in records for key in ("run", "reference", "instance")}
        modules = ["__main__", _module(stem), *drawn, *orders.get("tables", [])]
        code = digests.of_modules(*(f"paper_figures.{module}" for module in modules))
        if rule == "report":
            code += digests.of_file(PACKAGE.parent / "paper_figures" / "page.html")
        orders |= {
            "name": _module(stem),
            "output": str(self.results / stem),
            "code": code,
            "data": data,
            "fit_from": self.config["rates"]["fit_from"],
            "algorithm2": self.config["inverse"]["parameters"].get("algorithm2", {}),
        }
        self.plan.jobs[rule, stem] = Job(orders, sorted(inputs))
        return [f"{self.results / stem}.{ending}" for ending in ENDINGS[rule]]


def _module(stem: str) -> str:
    """Of `paper_figures`, which has the league's exhibits in a package of that name."""
    return stem.removeprefix("figures/").removeprefix("tables/").replace("/", ".")
