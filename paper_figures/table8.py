"""Table 8. The constants behind Algorithm 2's step, from the code that sets it.

The paper's bound on U_g is less than the first term of the sum that it bounds. The corrected
values are a valid bound, and the step that follows from it. The printed one is the default.
"""

from dataclasses import asdict
from typing import Any

from bilevel.catalog.assembly import assemble
from bilevel.catalog.dataset import load_instance
from bilevel.online.methods import algorithm2_constants
from bilevel.online.stepsizes import largest_step
from bilevel.plots_tables.escaping import Formula
from bilevel.plots_tables.outcomes import Outcome
from bilevel.plots_tables.table import Table
from paper_figures.results import Results

TITLE = "Table 8: the constants of Algorithm 2's step"
SYMBOLS = {
    "Omega": Formula("Ω", r"$\Omega$"),
    **{n: Formula(n, f"${n}$") for n in ("r", "F", "G", "H_f", "H_g", "U_f", "U_g", "M", "F_0")},
    "gamma0": Formula("γ₀", r"$\gamma_0$"),
    "U_g_corrected": Formula("U_g, corrected", "$U_g$, corrected"),
    "gamma0_corrected": Formula("γ₀, corrected", r"$\gamma_0$, corrected"),
}


def tabulate(results: Results) -> Table:
    """In print a problem is a column, since there are few of them and many constants."""
    found = [row for _, row in rows(results)]
    full = Table({"problem": "", **dict.fromkeys(SYMBOLS, ".4g")}, found)
    headers = {str(index): row["problem"] for index, row in enumerate(found)}
    printed = [
        {"constant": symbol, **{str(index): row[name] for index, row in enumerate(found)}}
        for name, symbol in SYMBOLS.items()
    ]
    return Table({"constant": ""} | dict.fromkeys(headers, ".4g"), printed, (), headers, full=full)


def rows(results: Results) -> list[tuple[Outcome, dict[str, Any]]]:
    """For each bounded problem with a smooth inner level, beside Algorithm 1's run on it."""
    given = results.params["algorithm2"]
    variant = given.get("variant", "nonsmooth")
    options = {name: given[name] for name in ("slater", "setup") if name in given}
    found = []
    for each in results.outcomes("slater"):
        if each.case["power"] != "1/3":
            continue
        problem = assemble(*load_instance(each.case["instance"]))
        capless = variant == "strongly_convex" and not problem.outer.strong_convexity
        if capless or not problem.inner.differentiable:  # Algorithm 2 has no step here.
            continue
        horizon = each.run.metadata["budget"]["iterations"]
        printed, corrected = (
            algorithm2_constants(problem, horizon, corrected=flag, **options)
            for flag in (False, True)
        )
        row = asdict(printed) | {
            "problem": each.problem.removesuffix("-ball"),
            "gamma0": largest_step(printed, variant),
            "U_g_corrected": corrected.U_g,
            "gamma0_corrected": largest_step(corrected, variant, corrected=True),
        }
        found.append((each, row))
    return found
