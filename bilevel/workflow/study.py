"""The whole study: the experiments, and the figures, tables and reports that are made of them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from bilevel.support.project import PACKAGE
from bilevel.workflow import ingredients
from bilevel.workflow.config import checked
from bilevel.workflow.experiments import Experiments
from bilevel.workflow.league import LEAGUES, League
from bilevel.workflow.plan import Plan

# The path of a figure or table under the results, and the experiments that it shows.
Exhibits = Mapping[str, Sequence[str]]
ENDINGS = {"figure": (".png", ".pdf"), "table": (".csv", ".md", ".tex"), "page": (".html",)}
TEMPLATES = ["paper_figures/page.html", "paper_figures/league/explorer.html"]


class Study:
    def __init__(self, config: Mapping[str, Any]) -> None:
        self.config = checked(config)
        self.results = Path(self.config["results"])
        self.plan = Plan(self.results)
        experiments = Experiments(self.config, self.plan)
        # The inverse problems come first, so that a run they share is filed under them.
        names = "inverse", "slater", "noise", "both_levels", "text", "rates", "bounds", "methods"
        self._data: dict[str, Any] = {name: getattr(experiments, name)() for name in names}
        self._leagues, published = {}, {}
        for section in LEAGUES:
            league = League(self.plan, experiments.catalog, section, self.config[section])
            contenders = experiments.contenders(section, self.config[section]["leave_out"])
            self._leagues[section] = league.data(contenders)
            published[section] = self._leagues[section] | {
                "instances": league.files(),
                "methods": self._data["methods"],
                "timed": section in self.config["publish"]["timed"],
            }
        self._plan_publishing(published)
        files, text = experiments.tuning(), self.config["text"]
        orders = {"files": files, "into": text["tuned"], "tolerance": text["tolerance"]}
        self.plan.add("tune", "tune", "{}", files, ingredients.Ingredients(), **orders)

    def publish(self, report: str, figures: Exhibits, tables: Exhibits) -> list[str]:
        """Plan some figures and tables and their report. Returns the files to ask for."""
        files = []
        for rule, exhibits in ("figure", figures), ("table", tables):
            for stem, shown in exhibits.items():
                files += self._exhibit(rule, stem, shown)
        everything = [name for shown in (*figures.values(), *tables.values()) for name in shown]
        league = _league(report)
        sections = [league, "variants"] if league else self.config.keys() - {*LEAGUES, "publish"}
        settings = {key: self.config[key] for key in sections if key not in ("results", "patience")}
        return files + self._exhibit(
            "page",
            report,
            everything,
            figures=[[_module(stem), f"{self.results / stem}.png"] for stem in figures],
            tables=[_module(stem) for stem in tables],
            settings=yaml.safe_dump(settings, default_flow_style=None, allow_unicode=True),
        )

    def _plan_publishing(self, leagues: Mapping[str, Mapping[str, Any]]) -> None:
        into, page = (self.config["publish"][key] for key in ("into", "standings"))
        inputs = {self._data["methods"]}
        for league in leagues.values():
            inputs |= {league["scores"], *league["outsiders"].values()}
        none = ingredients.Ingredients()
        self.plan.add("publish", "leagues", "{}", sorted(inputs), none, into=into, leagues=leagues)
        orders = {"name": "league.documented", "output": page, "into": into}
        self.plan.add("text", "standings", "{}", [], none, **orders)

    def _exhibit(self, rule: str, stem: str, shown: Sequence[str], **orders: Any) -> list[str]:
        known = self._data | self._leagues.get(_league(stem), {})
        data = {key: known[key] for key in {*shown, "methods"}}
        drawn = dict(orders.get("figures", []))
        inputs = {*drawn.values(), *(part for part in data.values() if isinstance(part, str))}
        inputs |= {*data.get("outsiders", {}).values()}
        for records in (part for part in data.values() if isinstance(part, list)):
            inputs |= {each[key] for each in records for key in ("run", "reference", "instance")}
        modules = ["making", _module(stem), *drawn, *orders.get("tables", [])]
        code = ingredients.of_modules(*(f"paper_figures.{module}" for module in modules))
        if rule == "page":
            code |= ingredients.of_files({name: PACKAGE.parent / name for name in TEMPLATES})
        orders |= {
            "name": _module(stem),
            "output": str(self.results / stem),
            "data": data,
            "fit_from": self.config["rates"]["fit_from"],
            "algorithm2": self.config["inverse"]["parameters"].get("algorithm2", {}),
        }
        self.plan.add(rule, stem, "{}" + ENDINGS[rule][0], sorted(inputs), code, **orders)
        return [f"{self.results / stem}{ending}" for ending in ENDINGS[rule]]


def _league(stem: str) -> str:
    """The one that an exhibit belongs to, if any."""
    folder = stem.partition("/")[0]
    return folder if folder in LEAGUES else ""


def _module(stem: str) -> str:
    """Of `paper_figures`, which has the exhibits of both leagues in its package `league`."""
    if _league(stem):
        return f"league.{stem.partition('/')[2]}"
    return stem.removeprefix("figures/").removeprefix("tables/")
