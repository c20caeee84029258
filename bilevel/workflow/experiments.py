"""The experiments: which methods run on which problems. Each gives the records of its runs."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias

from bilevel.catalog import parts
from bilevel.catalog.entries import Entry, catalog, find_entry, resolve
from bilevel.catalog.generators import HANSEN
from bilevel.engine.certification import Sharpness
from bilevel.support.errors import InputError
from bilevel.workflow import ingredients
from bilevel.workflow.config import Config, require_method, require_parameters, tuned_values
from bilevel.workflow.plan import Contender, Instance, Plan, slug

Records: TypeAlias = list[dict[str, Any]]

# The methods end so near the frontier of an inverse problem that the usual bracket would hide it.
SHARPNESS = Sharpness(share=1e-4, gaps=(1e-6, 0.5), scale_gap=1e-6)
RATES = {"algorithm1": 1 / 3, "algorithm2": 1 / 2}  # The p of the rates T^(−p).
# Each parameter, set to T^(−p/2), leaves the gap of its level half the rate at best.
FAULTS = {
    "inner": ("too large an r", "slater"),
    "outer": ("too short a step", "gamma_scale"),
}


class Experiments:
    def __init__(self, config: Config, plan: Plan) -> None:
        self.config, self.plan, self.catalog = config, plan, catalog()
        self._inverse_contenders = self.contenders("inverse", config["leave_out"])
        self._text_contenders = self.contenders("text", config["leave_out"])
        self._inverse_budget = {"iterations": config["inverse"]["iterations"]}

    def contenders(self, section: str, leave_out: list[str]) -> list[Contender]:
        """Every method that is found and not left out, each followed by its variants."""
        sources = self.plan.sources
        variants = self.config["variants"] | self.config[section].get("variants", {})
        given = self.config[section]["parameters"]
        for name in given:
            require_method(name, sources | variants, f"{section}.parameters")
        everyone = [Contender(name, name, given.get(name, {})) for name in sources]
        for name, variant in sorted(variants.items()):
            if variant.get("optional") and variant["method"] not in sources:
                continue
            require_method(variant["method"], sources, f"variants.{name}")
            if name in sources:
                raise InputError(f"config: variants.{name}: a method has that name already")
            parameters = variant.get("parameters", {}) | given.get(name, {})
            everyone.append(Contender.variant(name, variant | {"parameters": parameters}))
        for name in leave_out:
            require_method(name, sources | variants, "leave_out")
        for each in everyone:
            if each.parameters:
                where = f"the parameters of {each.name}"
                patience = self.config["patience"]
                require_parameters(sources[each.method], each.parameters, where, patience)
        kept = [each for each in everyone if not {each.name, each.method} & {*leave_out}]
        return sorted(kept, key=lambda each: list(sources).index(each.method))

    def entry(self, source: str, settings: Config, **overrides: Any) -> tuple[str, Entry]:
        return named_entry(source, self.catalog, settings, **overrides)

    def inverse(self) -> Records:
        return [
            self.plan.run("inverse", instance, contender, self._inverse_budget)
            for instance in self._inverse_instances
            for contender in self._inverse_contenders
        ]

    def slater(self) -> Records:
        """Figure 3: Algorithm 1 under two Slater constants, with all else as in Theorem 7."""
        small = {"slater": self._inverse_budget["iterations"] ** -0.5}
        default = Contender("algorithm1", "algorithm1")
        if default not in self._inverse_contenders:
            default = replace(default, name="algorithm1_large_r")
        pair = {"1/3": default, "1/2": Contender("algorithm1_small_r", "algorithm1", small)}
        return [
            self.plan.run("inverse", instance, contender, self._inverse_budget) | {"power": power}
            for instance in self._inverse_instances
            if parts.without_data(instance.entry["domain"]).bounded
            for power, contender in pair.items()
        ]

    def noise(self) -> Records:
        settings, records = self.config["noise"], []
        for source in settings["problems"]:
            for level in settings["levels"]:
                for seed in settings["seeds"]:
                    name, entry = self.entry(source, self.config["inverse"], noise=level, seed=seed)
                    suffix = f"+noise={level}+seed={seed}"
                    same = (each for each in self._inverse_instances if each.entry == entry)
                    instance = next(same, None) or self.plan.instance(name, entry, suffix)
                    instance = replace(instance, name=name)
                    records += [
                        self.plan.run("noise", instance, contender, self._inverse_budget)
                        for contender in self._inverse_contenders
                    ]
        return records

    def both_levels(self) -> Records:
        """With the size, horizon and parameters of the inverse problems, and with a control."""
        settings, contenders = self.config["both_levels"], list(self._inverse_contenders)
        control = settings["control"]
        if control in self.plan.sources and all(each.name != control for each in contenders):
            contenders.append(Contender(control, control))
        entries = (
            self.entry(s, self.config["inverse"], distance=True) for s in settings["problems"]
        )
        return [
            self.plan.run("both_levels", instance, contender, self._inverse_budget)
            for instance in [
                self.plan.instance(name, entry, "+distance") for name, entry in entries
            ]
            for contender in contenders
        ]

    def text(self) -> Records:
        """Each method with its tuned values where there are any, and some with defaults too."""
        settings, tuned, records = self.config["text"], tuned_values(self.config), []
        for instance in self._text_instances:
            for contender in self._text_contenders:
                values = tuned.get(instance.name, {}).get(contender.name)
                lineup = [contender]
                if values:
                    parameters = {**values, **contender.parameters}
                    lineup = [replace(contender, parameters=parameters, qualifier="tuned")]
                if values and contender.name in settings["untuned"]:
                    name = f"{contender.name}_untuned"
                    lineup.append(replace(contender, name=name, qualifier="untuned"))
                budget = {"iterations": settings["iterations"]}
                records += [self.plan.run("text", instance, each, budget) for each in lineup]
        return records

    def tuning(self) -> list[str]:
        """The files of trials from which `snakemake tune` takes its values."""
        settings = self.config["text"]
        return [
            self.plan.add(
                "trials",
                f"{instance.key}/{slug(contender.name)}",
                "tuning/{}.json",
                [instance.path],
                self.plan.code_of(contender.method, "bilevel.workflow.jobs.trials"),
                problem=instance.name,
                instance=instance.path,
                contender=contender.name,
                parameters=contender.parameters,
                budget={"iterations": settings["iterations"]},
                trials=settings["trials"],
                fixed=sorted(settings["fixed"].get(contender.method, [])),
                method=contender.method,
            )
            for instance in self._text_instances
            for contender in self._text_contenders
        ]

    def rates(self) -> Records:
        """Algorithms 1 and 2 at each horizon, and as controls the same with a fault."""
        settings, records = self.config["rates"], []
        horizons = sorted(settings["horizons"])
        shorter = [T for T in horizons if settings["longest_further"] >= T]
        names = dict.fromkeys([settings["problem"], *settings["further"]])
        first, *further = (self.plan.instance(*self.entry(name, {})) for name in names)

        def run(instance: Instance, contender: Contender, T: int) -> dict[str, Any]:
            return self.plan.run(f"rates/T={T}", instance, contender, {"iterations": T})

        for name in RATES:
            records += [run(first, Contender(name, name), T) for T in horizons]
            records += [run(each, Contender(name, name), T) for each in further for T in shorter]
        if settings["broken"]:
            judged = [T for T in shorter if settings["fit_from"] <= T]
            cases = zip(FAULTS.items(), [first, *further], strict=False)
            for ((level, (fault, parameter)), instance), name, T in product(cases, RATES, judged):
                contender = Contender(f"{name}_broken", name, {parameter: T ** (-RATES[name] / 2)})
                records.append(run(instance, contender, T) | {"broken": level, "fault": fault})
        return records

    def bounds(self) -> str:
        settings, code = self.config["bounds"], ingredients.of_modules("bilevel.online.trials")
        orders = {"horizons": sorted(settings["horizons"]), "seed": settings["seed"]}
        return self.plan.add("bounds", "bounds", "runs/{}.json", [], code, **orders)

    def methods(self) -> str:
        code = ingredients.of_modules("bilevel.workflow.jobs.describing")
        for source in self.plan.sources.values():
            code |= ingredients.of_method(source)
        return self.plan.add("describe", "methods", "{}.json", [], code, names=[*self.plan.sources])

    @cached_property
    def _inverse_instances(self) -> list[Instance]:
        settings = self.config["inverse"]
        entries = (self.entry(name, settings) for name in settings["problems"])
        return [self.plan.instance(name, entry, "", SHARPNESS) for name, entry in entries]

    @cached_property
    def _text_instances(self) -> list[Instance]:
        settings, instances = self.config["text"], []
        for source in settings["problems"]:
            name, entry = self.entry(source, settings)
            if settings["file"] and entry.get("generator") == "imdb":
                # Under a name of its own, so that nobody takes its numbers for IMDB's.
                name = name.replace("imdb", Path(settings["file"]).name.partition(".")[0])
                name = f"my-{name}" if name in self.catalog else name
                kept = {key: entry[key] for key in entry.keys() - {"generator", "n", "options"}}
                swapped = {"file": settings["file"], "test_share": settings["test_share"]}
                entry = resolve("config: text.file", kept | swapped)
            instances.append(self.plan.instance(name, entry))
        return instances


def named_entry(
    source: str, known: Mapping[str, Entry], settings: Config, **overrides: Any
) -> tuple[str, Entry]:
    """A problem's name and entry. `settings` fill in what a generated problem leaves open."""
    entry = find_entry(source, known)
    keys = ["seed"]
    if entry.get("generator") in HANSEN:
        keys += ["n", "noise"]
    elif entry.get("generator") == "imdb":
        keys += ["n"]
    defaults = {key: settings[key] for key in keys if key in settings}
    name = source if source in known else Path(source).stem
    return name, resolve(source, entry, overrides, defaults)
