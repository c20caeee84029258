"""All that the Snakefile can make: the paper and both leagues, with their figures and reports."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from bilevel.catalog.entries import catalog
from bilevel.workflow.config import checked, contenders
from bilevel.workflow.exhibits import Exhibit, plan_document, plan_exhibits
from bilevel.workflow.league import LEAGUES, League
from bilevel.workflow.paper import Paper
from bilevel.workflow.plan import Plan

# Each is made by the module of `paper_figures` that has its name, from the experiments listed.
FIGURES = {
    "reconstructions": ["inverse"],
    "both_levels": ["both_levels"],
    "last_iterates": ["inverse", "both_levels"],
    "figure2": ["text"],
    "figure3": ["slater"],
    "frontier": ["inverse", "text"],
    "rates": ["rates"],
    "bounds": ["bounds"],
}
FORMS_OF_FIGURE_1 = {"figure1": "ball", "figure1_orthant": "orthant", "figure1_time": "time"}
TABLES = {
    "claims": ["slater", "rates", "bounds"],
    "table8": ["slater"],
    "inverse_problems": ["inverse"],
    "both_levels": ["both_levels"],
    "noise": ["noise"],
    "text_classification": ["text"],
    "methods": [],
}
# And these are modules of `paper_figures.league`.
LEAGUE_FIGURES = "ranks heatmap"
PROFILES = {
    f"{kind}_{name}": {"relative": kind == "performance", "cost": cost}
    for kind in ("performance", "data")
    for name, cost in (("calls", "inner_calls"), ("time", "seconds"))
}
LEAGUE_TABLES = "standings ranking ablation closest sensitivity problems leaderboard parameters"


class Suite:
    """`targets` has the files of the paper, and those of each league."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self.config = checked(config)
        self.plan = Plan(Path(self.config["results"]), self.config["patience"])
        self._methods = self.plan.descriptions(self.plan.sources)
        self._published: dict[str, dict[str, Any]] = {}
        self.targets = {"paper": self._paper()} | {name: self._league(name) for name in LEAGUES}
        self._plan_publishing()

    def _paper(self) -> list[str]:
        config, paper = self.config, Paper(self.config, self.plan)
        cases = paper.cases()
        data = cases | {"bounds": paper.bounds(), "methods": self._methods}
        trials, text = paper.text_trials(), config["text"]
        params = {"files": trials, "into": text["tuned"], "tolerance": text["tolerance"]}
        self.plan.add("tune", {}, ["tune"], trials, **params)
        exhibits = [
            Exhibit("figure", f"figures/{name}", "figure1", ["inverse"], {"form": form})
            for name, form in FORMS_OF_FIGURE_1.items()
        ] + [
            Exhibit(rule, f"{rule}s/{name}", name, shows)
            for rule, listed in (("figure", FIGURES), ("table", TABLES))
            for name, shows in listed.items()
        ]
        return self._report(
            "report",
            "report",
            exhibits,
            data,
            sorted(config.keys() - {*LEAGUES, "publish", "results", "patience"}),
            lineup=sorted({case["method"] for each in cases.values() for case in each}),
            fit_from=config["rates"]["fit_from"],
            algorithm2=config["inverse"]["parameters"].get("algorithm2", {}),
        )

    def _league(self, name: str) -> list[str]:
        settings = self.config[name]
        methods = contenders(self.config, name, settings["leave_out"], self.plan.sources)
        league = League(name, settings, methods, catalog())
        data = league.plan(self.plan) | {"methods": self._methods}
        timed = name in self.config["publish"]["timed"]
        self._published[name] = data | {"instances": league.files(self.plan), "timed": timed}
        exhibits = [
            Exhibit(rule, f"{name}/{module}", f"league.{module}", ["league", "scores"])
            for rule, listed in (("figure", LEAGUE_FIGURES), ("table", LEAGUE_TABLES))
            for module in listed.split()
        ] + [
            Exhibit("figure", f"{name}/{stem}", "league.profiles", ["league", "scores"], subject)
            for stem, subject in PROFILES.items()
        ]
        if settings["outsiders"]:
            shows = ["league", "scores", "outsiders"]
            exhibits.append(Exhibit("table", f"{name}/outsiders", "league.outsiders", shows))
        return self._report(f"{name}/report", "league.report", exhibits, data, [name, "variants"])

    def _report(
        self,
        page: str,
        module: str,
        exhibits: Sequence[Exhibit],
        data: Mapping[str, Any],
        sections: Sequence[str],
        **params: Any,
    ) -> list[str]:
        files = plan_exhibits(self.plan, exhibits, data, **params)
        shown = {key: self.config[key] for key in sections}
        params["settings"] = yaml.safe_dump(shown, default_flow_style=None, allow_unicode=True)
        place = {"page": page}, ["{page}.html"]
        return files + plan_document(
            self.plan, "page", *place, exhibits, data, module=module, **params
        )

    def _plan_publishing(self) -> None:
        inputs = {self._methods}
        for league in self._published.values():
            inputs |= {league["scores"], *league["outsiders"].values()}
        places = {key: self.config["publish"][key] for key in ("into", "standings")}
        self.plan.add("publish", {}, ["publish"], sorted(inputs), leagues=self._published, **places)
