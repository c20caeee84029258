"""Every method on one problem, for a notebook."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bilevel.engine import certify
from bilevel.model.problem import Problem, require_problem
from bilevel.running import registry
from bilevel.running.driver import in_calls
from bilevel.running.result import Status
from bilevel.running.runs import Run
from bilevel.support.arrays import as_count
from bilevel.support.display import AS_TEXT
from bilevel.support.errors import InputError
from bilevel.support.progress import bar
from bilevel.toolkit.description import Method

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Comparison:
    """A `table` with a row for each method, a `figure`, and the `runs` by name.

    A notebook shows the first two.
    """

    table: "pd.DataFrame"
    figure: "Figure" = field(repr=False)
    runs: dict[str, Run] = field(repr=False)

    def _repr_html_(self) -> str:
        from bilevel.plots_tables.style import png

        source = f"data:image/png;base64,{base64.b64encode(png(self.figure)).decode()}"
        table = self.table.to_html(na_rep="", float_format="{:.4g}".format)
        picture = f'<img src="{source}" alt="Both levels against inner oracle calls">'
        return f"<div {AS_TEXT}>{picture}{table}</div>"


def compare(
    problem: Problem, methods: Iterable[str | Method] | None = None, inner_calls: int = 1000
) -> Comparison:
    """Run methods at their defaults for the same number of inner oracle calls, and judge them.

    `methods` are names, or functions under `@method`, and by default all that are found. The
    table has the best first: by the least inner gap within 2% of the frontier, and then by the
    calls that it took to reach that gap or 1e-6 of the starting one.

    >>> from bilevel import L1, LeastSquares, Problem
    >>> problem = Problem(LeastSquares([[1, 2]], [2]), L1(), start=[3, 3])
    >>> list(compare(problem, ["inner_only", "fbi_pg"], inner_calls=200).table.index)
    ['fbi_pg', 'inner_only']
    """
    from bilevel.plots_tables.comparison import for_notebook  # It loads pandas, which is slow.

    require_problem(problem)
    budget = in_calls(as_count("inner_calls", inner_calls))
    chosen = _chosen(methods)
    runs: dict[str, Run] = {}
    with bar("Comparing", delay=1) as show:
        for name, method in chosen.items():
            show(len(runs) / len(chosen))
            runs[name] = _run(problem, method, budget)
    labels = {name: str(method.label) for name, method in chosen.items()}
    table, figure = for_notebook(runs, labels, certify(problem))
    return Comparison(table, figure, runs)


def _chosen(methods: Iterable[str | Method] | None) -> dict[str, Method]:
    if methods is None:
        return registry.methods()
    chosen: dict[str, Method] = {}
    for each in [methods] if isinstance(methods, str | Method) else methods:
        method = each if isinstance(each, Method) else registry.find_method(each)
        if chosen.setdefault(method.name, method) is not method:
            raise InputError(f"methods has two different methods named {method.name!r}")
    if not chosen:
        raise InputError("methods is empty; leave it out to compare all")
    return chosen


def _run(problem: Problem, method: Method, budget: dict[str, int]) -> Run:
    """In this process, since a problem that is defined in a notebook may not be picklable."""
    from bilevel.running.attempt import run_of

    metadata: dict[str, Any] = {"method": method.name, "parameters": {}, "budget": budget}
    try:
        return run_of(problem, method, metadata, progress=False)
    except Exception as error:
        return Run.without_result(Status.FAILED, f"{type(error).__name__}: {error}", **metadata)
