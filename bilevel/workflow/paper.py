"""The paper's experiments, each as the studies that it consists of."""

from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from bilevel.catalog import parts
from bilevel.catalog.entries import Entry, catalog, relocatable, resolve
from bilevel.engine.certification import Sharpness
from bilevel.online.methods import RATES
from bilevel.running.contenders import Contender
from bilevel.running.registry import PAPER_METHODS
from bilevel.workflow.config import Config, contenders, named_entries, tuned_values
from bilevel.workflow.plan import Plan
from bilevel.workflow.study import Case, Study, Tuning

# The methods end so near the frontier of an inverse problem that the usual bracket would hide it.
SHARPNESS = Sharpness(share=1e-4, gaps=(1e-6, 0.5), scale_gap=1e-6)
# Each parameter, set to T^(−p/2), leaves the gap of its level half the rate at best.
FAULTS = {
    "inner": ("too large an r", "slater"),
    "outer": ("too short a step", "gamma_scale"),
}


class Paper:
    def __init__(self, config: Config, plan: Plan) -> None:
        self._config, self._plan, self._catalog = config, plan, catalog()
        settings = config["inverse"]
        self._inverse = Study(
            "inverse",
            self._problems(settings["problems"], settings),
            contenders(config, "inverse", config["leave_out"], plan.sources),
            {"iterations": settings["iterations"]},
            with_last=PAPER_METHODS,
        )
        self._text = Study(
            "text",
            self._text_problems(),
            contenders(config, "text", config["leave_out"], plan.sources),
            {"iterations": config["text"]["iterations"]},
            with_last=PAPER_METHODS,
        )

    def cases(self) -> dict[str, list[Case]]:
        """By experiment. The inverse problems come first, so a shared run is filed under them."""
        experiments = self.inverse, self.slater, self.noise, self.both_levels, self.text, self.rates
        return {experiment.__name__: experiment() for experiment in experiments}

    def inverse(self) -> list[Case]:
        return replace(self._inverse, sharpness=SHARPNESS).plan(self._plan)

    def slater(self) -> list[Case]:
        """Figure 3: Algorithm 1 under two Slater constants, with all else as in Theorem 7."""
        large = Contender("algorithm1", "algorithm1")
        if large not in self._inverse.methods:
            large = replace(large, name="algorithm1_large_r")
        slater = self._inverse.budget["iterations"] ** -0.5
        small = Contender("algorithm1_small_r", "algorithm1", {"slater": slater})
        bounded = {
            name: entry
            for name, entry in self._inverse.problems.items()
            if parts.without_data(entry.get("domain", "reals")).bounded
        }
        cases = replace(self._inverse, problems=bounded, methods=[large, small]).plan(self._plan)
        return [case | {"power": "1/2" if case["name"] == small.name else "1/3"} for case in cases]

    def noise(self) -> list[Case]:
        settings, cases = self._config["noise"], []
        for level in settings["levels"]:
            problems = self._problems(settings["problems"], self._config["inverse"], noise=level)
            study = replace(self._inverse, name="noise", problems=problems, seeds=settings["seeds"])
            cases += replace(study, suffix=f"+noise={level}").plan(self._plan)
        return cases

    def both_levels(self) -> list[Case]:
        """With the size, horizon and parameters of the inverse problems, and with a control."""
        settings, methods = self._config["both_levels"], list(self._inverse.methods)
        control = settings["control"]
        if control in self._plan.sources and all(each.name != control for each in methods):
            methods.append(Contender(control, control))
        problems = self._problems(settings["problems"], self._config["inverse"], distance=True)
        study = replace(self._inverse, name="both_levels", problems=problems, methods=methods)
        return replace(study, suffix="+distance").plan(self._plan)

    def text(self) -> list[Case]:
        """Each method with its tuned values where there are any, and some with defaults too."""
        tuned, cases = tuned_values(self._config), []
        for problem, entry in self._text.problems.items():
            methods = []
            for each in self._text.methods:
                if not (values := tuned.get(problem, {}).get(each.name)):
                    methods.append(each)
                    continue
                methods.append(replace(each, tuned={problem: values}, qualifier="tuned"))
                if each.name in self._config["text"]["untuned"]:
                    methods.append(replace(each, name=f"{each.name}_untuned", qualifier="untuned"))
            cases += replace(self._text, problems={problem: entry}, methods=methods).plan(
                self._plan
            )
        return cases

    def text_trials(self) -> list[str]:
        """The files from which `snakemake tune` takes its values."""
        settings = self._config["text"]
        study = replace(self._text, tuning=Tuning(settings["trials"], fixed=settings["fixed"]))
        return [study.trials(self._plan, *pair) for pair in product(study.problems, study.methods)]

    def rates(self) -> list[Case]:
        """Algorithms 1 and 2 at each horizon, and as controls the same with a fault."""
        settings, cases = self._config["rates"], []
        problems = self._problems([settings["problem"], *settings["further"]], {})
        sound = [Contender(name, name) for name in RATES]

        def run(names: list[str], methods: list[Contender], T: int) -> list[Case]:
            chosen, budget = {name: problems[name] for name in names}, {"iterations": T}
            study = Study(f"rates/T={T}", chosen, methods, budget, with_last=PAPER_METHODS)
            return study.plan(self._plan)

        for T in sorted(settings["horizons"]):
            short = settings["longest_further"] >= T
            cases += run(list(problems) if short else list(problems)[:1], sound, T)
            if not (settings["broken"] and short and settings["fit_from"] <= T):
                continue
            for (level, (fault, parameter)), problem in zip(FAULTS.items(), problems, strict=False):
                broken = [
                    Contender(
                        f"{name}_broken", name, {parameter: T ** (-rate / 2)}, qualifier="broken"
                    )
                    for name, rate in RATES.items()
                ]
                facts = {"broken": level, "fault": fault}
                cases += [case | facts for case in run([problem], broken, T)]
        return cases

    def bounds(self) -> str:
        settings = self._config["bounds"]
        params = {"horizons": sorted(settings["horizons"]), "seed": settings["seed"]}
        return self._plan.add("bounds", {}, ["runs/bounds.json"], **params).path

    def _problems(self, sources: list[str], settings: Config, **overrides: Any) -> dict[str, Entry]:
        return named_entries(sources, self._catalog, settings, overrides)

    def _text_problems(self) -> dict[str, Entry]:
        settings, problems = self._config["text"], {}
        for name, entry in self._problems(settings["problems"], settings).items():
            if settings["file"] and entry.get("generator") == "imdb":
                # Under a name of its own, so that nobody takes its numbers for IMDB's.
                name = name.replace("imdb", Path(settings["file"]).name.partition(".")[0])
                name = f"my-{name}" if name in self._catalog else name
                kept = {key: entry[key] for key in entry.keys() - {"generator", "n", "options"}}
                swapped = {"file": settings["file"], "test_share": settings["test_share"]}
                entry = relocatable(resolve("config: text.file", kept | swapped))
            problems[name] = entry
        return problems
