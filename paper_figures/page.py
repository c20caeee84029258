"""One self-contained HTML page of figures and tables."""

import base64
import inspect
from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from paper_figures.material import Material


def render(
    material: Material,
    *,
    title: str,
    introduction: str,
    limitations: Sequence[str],
    failures: Sequence[str],
    runs: Iterable[Mapping[str, Any]],
    opening: str = "",
) -> str:
    """`runs` are the metadata of the runs shown, which say where they ran. `opening` is HTML."""
    figures = [
        {**_about(module), "image": base64.b64encode(Path(path).read_bytes()).decode()}
        for module, path in material.orders["figures"]
    ]
    tables = [
        {**_about(module), "table": import_module(f"paper_figures.{module}").tabulate(material)}
        for module in material.orders["tables"]
    ]
    for table in tables:  # A figure of the same name has the plain anchor.
        shared = any(figure["name"] == table["name"] for figure in figures)
        table["anchor"] = f"{table['name']}-table" if shared else table["name"]
    return filled(
        Path(__file__).with_suffix(".html"),
        title=title,
        opening=opening,
        introduction=introduction,
        limitations=limitations,
        failures=failures,
        figures=figures,
        tables=tables,
        provenance=_provenance(runs),
        settings=material.orders["settings"],
    )


def filled(template: Path, **values: Any) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(template.read_text(encoding="utf-8")).render(values)


def _about(module: str) -> dict[str, str]:
    exhibit, name = import_module(f"paper_figures.{module}"), module.rpartition(".")[2]
    title = getattr(exhibit, "TITLE", name)
    return {"name": name, "title": title, "caption": inspect.getdoc(exhibit) or ""}


def _provenance(runs: Iterable[Mapping[str, Any]]) -> dict[str, str]:
    """Every value that occurs, so that runs from mixed machines or versions show as mixed."""
    seen: dict[str, set[str]] = {}
    for run in runs:
        facts = {**run["versions"], **run["machine"], "BLAS threads": run["threads"]}
        for name, value in facts.items():
            seen.setdefault(name, set()).update(value if isinstance(value, list) else [str(value)])
    tools = {name: version(name) for name in ("snakemake", "matplotlib", "seaborn")}
    return {name: ", ".join(sorted(values)) for name, values in seen.items()} | tools
