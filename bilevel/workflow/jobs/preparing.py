"""The jobs that involve no baseline: generate a problem, certify it, try the online bounds."""

import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bilevel.catalog.assembly import assemble, with_solution
from bilevel.catalog.dataset import Dataset, load_instance, save_instance
from bilevel.catalog.dropins import function_of
from bilevel.catalog.fingerprint import fingerprint, matches
from bilevel.engine.certification import Sharpness, certify_sharply
from bilevel.support.atomic import write_text
from bilevel.support.digests import located

# A problem gives no sign of life while it is made or certified, so it gets so many patiences.
TO_GENERATE, TO_CERTIFY = 10, 60


def generate(params: Mapping[str, Any], patience: float) -> None:
    if fault := _fault_of(_generate, params, TO_GENERATE * patience):
        save_instance(params["output"], params["entry"], Dataset(None, fault=fault))


def _generate(params: Mapping[str, Any], heartbeat: object = None) -> None:
    from bilevel.catalog.data import dataset_of  # Here, since no reference rests on its code.

    entry = params["entry"]
    dataset = with_solution(entry, dataset_of(entry))
    problem = assemble(entry, dataset)  # Bad data fails here, once, and not in every solver.
    if "python" in entry:
        problem.prepare()
        about = (inspect.getdoc(function_of(entry)) or "").partition("\n\n")[0]
        dataset = replace(dataset, fingerprint=np.array(fingerprint(problem)), description=about)
        assemble(entry, dataset)
    save_instance(params["output"], entry, dataset)


def certify(params: Mapping[str, Any], patience: float) -> None:
    if fault := _fault_of(_certify, params, TO_CERTIFY * patience):
        write_text(params["output"], json.dumps({"fault": fault}))


def _certify(params: Mapping[str, Any], heartbeat: object = None) -> None:
    problem, sharpness = assemble(*load_instance(params["instance"])), params["sharpness"]
    certify_sharply(problem, sharpness and Sharpness(*sharpness)).save(params["output"])


def _fault_of(work: Callable[..., None], params: Mapping[str, Any], patience: float) -> str:
    """Do the work. Only a tolerant job outlives a crash or a hang, and then has its cause."""
    from bilevel.running.isolation import Crashed, Hung, isolated

    try:
        isolated(partial(work, params), patience) if params["tolerant"] else work(params)
    except (Crashed, Hung) as error:
        return str(error)
    return ""


def adopt(params: Mapping[str, Any], patience: float) -> None:
    """Take over a published reference if it is for this very problem, and else compute one."""
    if matches(assemble(*load_instance(params["instance"])), params["fingerprint"]):
        write_text(params["output"], Path(located(params["published"])).read_bytes().decode())
    else:
        _certify(params)


def bounds(params: Mapping[str, Any], patience: float) -> None:
    from bilevel.online.trials import measure

    rows = measure(params["horizons"], params["seed"])
    write_text(params["output"], json.dumps({"format_version": 1, "rows": rows}, indent=1))
