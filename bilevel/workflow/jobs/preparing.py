"""The jobs that involve no baseline: generate a problem, certify it, try the online bounds."""

import json
from collections.abc import Mapping
from typing import Any

from bilevel.catalog.assembly import assemble, with_solution
from bilevel.catalog.data import dataset_of
from bilevel.catalog.dataset import load_instance, save_instance
from bilevel.engine.certification import Sharpness, certify_sharply
from bilevel.support.atomic import write_text


def generate(orders: Mapping[str, Any], patience: float) -> None:
    dataset = with_solution(orders["entry"], dataset_of(orders["entry"]))
    assemble(orders["entry"], dataset)  # Bad data fails here, once, and not in every solver.
    save_instance(orders["output"], orders["entry"], dataset)


def certify(orders: Mapping[str, Any], patience: float) -> None:
    problem, sharpness = assemble(*load_instance(orders["instance"])), orders.get("sharpness")
    certify_sharply(problem, sharpness and Sharpness(*sharpness)).save(orders["output"])


def bounds(orders: Mapping[str, Any], patience: float) -> None:
    from bilevel.online.trials import measure

    rows = measure(orders["horizons"], orders["seed"])
    write_text(orders["output"], json.dumps({"format_version": 1, "rows": rows}, indent=1))
