"""The job of `snakemake publish`, which writes what `Published` reads."""

import json
import shutil
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from bilevel.catalog.assembly import assemble
from bilevel.catalog.dataset import load_instance
from bilevel.catalog.fingerprint import fingerprint
from bilevel.league.published import FORMAT_VERSION, TIMES
from bilevel.running.runs import load_metadata
from bilevel.support.errors import InputError


def publish(leagues: Mapping[str, Mapping[str, Any]], into: Path) -> None:
    for section, league in leagues.items():
        _replace((into / section).absolute(), league)


def _replace(folder: Path, league: Mapping[str, Any]) -> None:
    """It is filled under another name, so that it is never half new."""
    if any(folder.glob("*")) and not (folder / "about.json").exists():
        raise InputError(f"{folder} holds something other than a published league")
    new, old = (folder.with_name(f".{folder.name}.{state}") for state in ("new", "old"))
    shutil.rmtree(new, ignore_errors=True)
    _fill(new, league)
    if folder.exists():
        shutil.rmtree(old, ignore_errors=True)
        folder.replace(old)
    new.replace(folder)
    shutil.rmtree(old, ignore_errors=True)


def _fill(folder: Path, league: Mapping[str, Any]) -> None:
    import pandas as pd

    def copied(path: str, part: str) -> str:
        (folder / part).mkdir(parents=True, exist_ok=True)
        return Path(shutil.copy(path, folder / part)).name

    settings = dict(league["league"])
    records = settings.pop("records")
    problems: dict[str, dict[str, Any]] = {}
    for record in records:
        tuning = json.loads(Path(record["folder"], "tuning.json").read_bytes())
        facts = {key: record[key] for key in ("class", "family", "seeded")} | {"chosen": {}}
        problems.setdefault(record["problem"], facts)["chosen"][record["name"]] = tuning["chosen"]
    for name, instances in league["instances"].items():
        problems[name]["instances"] = {
            seed: {
                "reference": copied(reference, "references"),
                "fingerprint": fingerprint(assemble(*load_instance(instance))),
            }
            for seed, (instance, reference) in instances.items()
        }
    keys = "name", "method", "label", "ours"
    contenders = {record["name"]: {key: record[key] for key in keys} for record in records}
    about = {
        "format_version": FORMAT_VERSION,
        "made": _made(records),
        "settings": settings,
        "contenders": list(contenders.values()),
        "problems": problems,
        "outsiders": {
            name: f"outsiders/{copied(path, 'outsiders')}"
            for name, path in league["outsiders"].items()
        },
    }
    (folder / "about.json").write_text(json.dumps(about, indent=1) + "\n", encoding="utf-8")
    copied(league["methods"], ".")
    scores = pd.read_parquet(league["scores"])
    if not league["timed"]:
        scores[TIMES] = float("nan")
    scores.to_parquet(folder / "scores.parquet", index=False, compression="zstd")


def _made(records: list[dict[str, Any]]) -> dict[str, Any]:
    runs = (load_metadata(min(Path(each["folder"]).glob("*.parquet"))) for each in records)
    first, *others = ({key: run[key] for key in ("versions", "machine")} for run in runs)
    if any(other != first for other in others):
        raise InputError("the runs are from several machines or versions; run the league afresh")
    return {"by": "snakemake publish", "date": datetime.now(UTC).date().isoformat(), **first}
