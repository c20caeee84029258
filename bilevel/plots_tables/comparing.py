"""Several methods on one problem, for a notebook."""

import base64
import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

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

    from bilevel.running.contenders import Contender

Choice: TypeAlias = str | Method | Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Comparison:
    """A `table` with a row for each method, a `figure`, and the `runs` by name.

    `notes` are what a caption of either should say. A notebook shows all but the runs.
    """

    table: "pd.DataFrame"
    figure: "Figure" = field(repr=False)
    runs: dict[str, Run] = field(repr=False)
    notes: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        from bilevel.plots_tables.style import png

        source = f"data:image/png;base64,{base64.b64encode(png(self.figure)).decode()}"
        table = self.table.to_html(na_rep="", float_format="{:.4g}".format)
        picture = f'<img src="{source}" alt="Both levels against inner oracle calls">'
        return f"<div {AS_TEXT}>{picture}<p>{html.escape(' '.join(self.notes))}</p>{table}</div>"


def compare(
    problem: Problem, methods: Iterable[Choice] | Choice | None = None, inner_calls: int = 1000
) -> Comparison:
    """Run methods for the same number of inner oracle calls, and judge them.

    Parameters
    ----------
    problem : What they are to solve.
    methods : A list, by default of all that are found. An item is a name, a row of the standings,
        a function under `@method`, or as in a study a mapping with `method` and perhaps
        `parameters`, `name` and `label`. A mapping from methods to their parameters will do too.
    inner_calls : The budget of each.

    Returns
    -------
    A `Comparison`. Its table has the best first: by the least inner gap within 2% of the frontier,
    and then by the calls that it took to reach that gap or 1e-6 of the starting one. An inner gap
    that the reference cannot tell is NaN, and lies between `inner_gap_lower` and `inner_gap_upper`.

    Examples
    --------
    >>> from bilevel import L1, LeastSquares, Problem
    >>> problem = Problem(LeastSquares([[1, 2]], [2]), L1(), start=[3, 3])
    >>> list(compare(problem, ["inner_only", "fbi_pg"], inner_calls=200).table.index)
    ['fbi_pg', 'inner_only']
    >>> run = compare(problem, {"fbi_pg": {"weight": 0.1}}).runs["fbi_pg"]
    >>> run.metadata["parameters"]["weight"]
    0.1
    """
    import pandas as pd  # Slow to import, as are the next.

    from bilevel.plots_tables import comparison, drawing, style
    from bilevel.plots_tables.labels import label_of
    from bilevel.plots_tables.outcomes import Outcome

    require_problem(problem)
    budget = in_calls(as_count("inner_calls", inner_calls))
    chosen, runs = _chosen(methods), dict[str, Run]()
    with bar("Comparing", delay=1) as show:
        for each, method in chosen:
            show(len(runs) / len(chosen))
            runs[each.name] = _run(problem, method, each.parameters, budget)
    reference, outcomes = certify(problem), []
    for rank, (each, method) in enumerate(chosen):
        case = vars(each) | {"problem": ""}
        label = label_of(case, str(method.label), for_others=True)
        outcomes.append(Outcome(case, label, rank, runs[each.name], reference))
    table, chart = comparison.tabulate(comparison.best_first(outcomes)), comparison.chart(outcomes)
    with style.themed():
        figure = drawing.draw(chart)
        figure.draw_without_rendering()  # Ticks take their style when they are first drawn.
    assert table.full
    frame = pd.DataFrame(table.full.rows, columns=list(table.full.columns)).drop(columns="problem")
    return Comparison(frame.set_index("method"), figure, runs, tuple(chart.notes))


def _chosen(methods: Iterable[Choice] | Choice | None) -> list[tuple["Contender", Method]]:
    if methods is None:
        methods = list(registry.methods().values())
    elif isinstance(methods, Mapping) and "method" not in methods:
        methods = [
            {"method": key, "name": getattr(key, "name", key), "parameters": values or {}}
            for key, values in methods.items()
        ]
    items = [methods] if isinstance(methods, str | Method | Mapping) else methods
    chosen: dict[str, tuple[Contender, Method]] = {}
    for each, method in map(_resolved, items):
        if chosen.setdefault(each.name, (each, method)) != (each, method):
            raise InputError(f"methods has two different methods named {each.name!r}")
    if not chosen:
        raise InputError("methods is empty; leave it out to compare all")
    return list(chosen.values())


def _resolved(given: Choice) -> tuple["Contender", Method]:
    from bilevel.running.contenders import contender

    settings = dict(given) if isinstance(given, Mapping) else {"method": given}
    known: dict[str, Any] = dict(registry.sources())
    if isinstance(own := settings.get("method"), Method):
        known[own.name], settings["method"] = own, own.name
    each = contender(settings, known, "methods")
    method = own if isinstance(own, Method) else known[each.method].load()
    method.with_defaults(each.parameters)
    return each, method


def _run(
    problem: Problem, method: Method, parameters: Mapping[str, Any], budget: dict[str, int]
) -> Run:
    """In this process, since a problem that is defined in a notebook may not be picklable."""
    from bilevel.running.attempt import run_of

    metadata = {"method": method.name, "parameters": dict(parameters), "budget": budget}
    try:
        return run_of(problem, method, metadata, progress=False)
    except Exception as error:
        return Run.without_result(Status.FAILED, f"{type(error).__name__}: {error}", **metadata)
