"""The jobs of `snakemake league`."""

from pathlib import Path
from typing import Any

from bilevel.catalog.entries import Entry
from bilevel.catalog.generators import OURS
from bilevel.support.errors import InputError
from bilevel.workflow import ingredients
from bilevel.workflow.experiments import Experiments, Records
from bilevel.workflow.plan import slug


def league(experiments: Experiments) -> dict[str, Any]:
    """Plan every method on every problem, and return what the league's exhibits are made of."""
    plan, settings = experiments.plan, experiments.config["league"]
    if settings["tuning_seed"] in settings["seeds"]:
        raise InputError("config: league.tuning_seed must not be among the scored seeds")
    contenders = experiments.contenders("league", settings["leave_out"])
    calls = settings["inner_calls"]
    protocol = {
        # The cap on iterations only ends a method that calls no oracle.
        "budget": {"inner_calls": calls, "iterations": 10 * calls},
        "trials": settings["trials"],
        "tolerance": min(settings["tolerances"]),
        "margin": settings["margin"],
    }
    records: Records = []
    for group, source in _problems(settings["classes"]):
        instances = {}
        for seed in settings["tuning_seed"], *settings["seeds"]:
            name, entry = experiments.entry(source, {"n": settings["n"]}, seed=seed)
            instances[str(seed)] = plan.instance(name, entry, f"+league+seed={seed}")
        practice = instances.pop(str(settings["tuning_seed"]))
        scored = {seed: instance.path for seed, instance in instances.items()}
        for contender in contenders:
            tuning = plan.add(
                "play",
                f"{slug(name)}/{slug(contender.name)}",
                "league/runs/{}/tuning.json",
                [practice.path, practice.reference, *sorted(scored.values())],
                plan.code_of(contender.method, "bilevel.league.playing"),
                problem=name,
                contender=contender.name,
                parameters=contender.parameters,
                practice=practice.path,
                reference=practice.reference,
                scored=scored,
                **protocol,
                method=contender.method,
            )
            references = {seed: instance.reference for seed, instance in instances.items()}
            about = {key: getattr(contender, key) for key in ("name", "method", "label")}
            about["seeded"] = _depends_on_seed(practice.entry)
            records.append(
                {
                    "class": group,
                    "problem": name,
                    **about,
                    "folder": str(Path(tuning).parent),
                    "references": references,
                }
            )
    inputs = {f"{record['folder']}/tuning.json" for record in records}
    inputs |= {path for record in records for path in record["references"].values()}
    scores = plan.add(
        "score",
        "scores",
        "league/{}.parquet",
        sorted(inputs),
        ingredients.of_modules("bilevel.league.scoring"),
        records=records,
        tolerances=sorted(settings["tolerances"], reverse=True),
        margins=sorted({settings["margin"], *settings["other_margins"]}),
    )
    about = {key: settings[key] for key in ("margin", "control", "inner_calls")}
    return {"scores": scores, "league": {"records": records, **about}}


def _depends_on_seed(entry: Entry) -> bool:
    random_start = str(entry["start"]).startswith("random")
    drawn = entry.get("noise") or entry.get("test_share") or entry.get("generator") in OURS
    return bool(random_start or drawn)


def _problems(classes: dict[str, list[str]]) -> list[tuple[str, str]]:
    pairs = [(group, source) for group, sources in classes.items() for source in sources]
    sources = [source for _, source in pairs]
    if not pairs:
        raise InputError("config: league.classes holds no problem")
    if twice := {source for source in sources if sources.count(source) > 1}:
        raise InputError(f"config: league.classes: {min(twice)} is in more than one class")
    return pairs
