"""One self-contained HTML page of figures and tables, whose curves the reader can explore."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined
from plotly.offline import get_plotlyjs

from bilevel.plots_tables import interactive
from paper_figures.exhibit import Exhibit, exhibits
from paper_figures.results import Results


def render(
    results: Results,
    *,
    title: str,
    introduction: Sequence[str],
    failures: Sequence[str],
    runs: Iterable[Mapping[str, Any]],
    limitations: Sequence[str] = (),
    explorer: str = "",
) -> str:
    """`runs` are the metadata of the runs shown, which say where they ran.

    An `explorer` is HTML that takes the place of the figures' own interactive curves.
    """
    shown = exhibits(results)
    figures = [each for each in shown if each.kind == "figure"]
    tables = [each for each in shown if each.kind == "table"]
    names = {each.stem.name for each in figures}  # A figure has the plain anchor of a shared name.
    tools = {name: version(name) for name in ("snakemake", "matplotlib", "seaborn")}
    return filled(
        Path(__file__).with_suffix(".html"),
        title=title,
        library=get_plotlyjs(),
        explorer=explorer,
        introduction=introduction,
        limitations=limitations,
        failures=failures,
        figures=[(each, each.stem.name, _picture(each)) for each in figures],
        tables=[(each, each.stem.name + "-table" * (each.stem.name in names)) for each in tables],
        plots={
            each.stem.name: interactive.figure(each.chart)
            for each in figures
            if not explorer and each.chart and each.chart.rows
        },
        provenance=provenance(runs) | tools,
        settings=results.params["settings"],
    )


def filled(template: Path, **values: Any) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(template.read_text(encoding="utf-8")).render(values)


def provenance(runs: Iterable[Mapping[str, Any]]) -> dict[str, str]:
    """Every value that occurs, so that runs from mixed machines or versions show as mixed."""
    seen: dict[str, set[str]] = {}
    for run in runs:
        facts = {**run["versions"], **run["machine"], "BLAS threads": run["threads"]}
        for name, value in facts.items():
            seen.setdefault(name, set()).update(value if isinstance(value, list) else [str(value)])
    return {name: ", ".join(sorted(values)) for name, values in seen.items()}


def _picture(figure: Exhibit) -> str:
    return base64.b64encode(Path(f"{figure.stem}.png").read_bytes()).decode()
