"""The jobs that make one figure, table or report."""

from collections.abc import Mapping
from importlib import import_module
from types import ModuleType
from typing import Any

from bilevel.support.atomic import write_text
from paper_figures.material import Material


def figure(orders: Mapping[str, Any], patience: float) -> None:
    from bilevel.plots_tables import style  # Slow to import, and a table needs none of it.

    with style.themed():
        style.save(_module(orders).draw(Material(orders)), orders["output"])


def table(orders: Mapping[str, Any], patience: float) -> None:
    _module(orders).tabulate(Material(orders)).save(orders["output"])


def page(orders: Mapping[str, Any], patience: float) -> None:
    write_text(f"{orders['output']}.html", _module(orders).render(Material(orders)))


def text(orders: Mapping[str, Any], patience: float) -> None:
    write_text(orders["output"], _module(orders).write(Material(orders)))


def _module(orders: Mapping[str, Any]) -> ModuleType:
    return import_module(f"paper_figures.{orders['name']}")
