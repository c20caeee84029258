"""The jobs that make one figure, table or document."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from bilevel.support.atomic import write_text
from paper_figures.results import Results


def figure(params: Mapping[str, Any], patience: float) -> None:
    from bilevel.plots_tables import drawing, style  # Slow to import, and a table needs neither.

    module, results = _module(params), Results(params)
    with style.themed():
        drawn = (
            drawing.draw(module.chart(results))
            if hasattr(module, "chart")
            else module.draw(results)
        )
        style.save(drawn, params["stem"])


def table(params: Mapping[str, Any], patience: float) -> None:
    _module(params).tabulate(Results(params)).save(params["stem"])


def page(params: Mapping[str, Any], patience: float) -> None:
    write_text(params["output"], _module(params).render(Results(params)))


def traces(params: Mapping[str, Any], patience: float) -> None:
    from paper_figures.study import traces

    traces.save(Results(params), params["output"])


def section(params: Mapping[str, Any], patience: float) -> None:
    from paper_figures.study import section

    results, (text, bibliography) = Results(params), params["outputs"]
    write_text(text, section.latex(results))
    write_text(bibliography, section.bibtex(results))


def rank(params: Mapping[str, Any], patience: float) -> None:
    from paper_figures.rank import files

    files.write(Results(params), Path(params["folder"]))
    figure({**params, "module": "rank.profile", "stem": f"{params['folder']}/profile"}, patience)


def publish(params: Mapping[str, Any], patience: float) -> None:
    from bilevel.league import publishing
    from paper_figures.league import documented

    publishing.publish(params["leagues"], Path(params["into"]))
    write_text(params["standings"], documented.write(Path(params["into"])))


def _module(params: Mapping[str, Any]) -> ModuleType:
    return import_module(f"paper_figures.{params['module']}")
