"""Table 8. The constants behind Algorithm 2's step, from the code that sets it.

The paper's bound on U_g is less than the first term of the sum that it bounds. The last two
columns have a valid bound, and the step that follows from it. The printed one is the default.
"""

from dataclasses import asdict
from typing import Any

from bilevel.catalog.assembly import assemble
from bilevel.catalog.dataset import load_instance
from bilevel.online.methods import algorithm2_constants
from bilevel.online.stepsizes import largest_step
from bilevel.plots_tables.outcomes import Outcome
from bilevel.plots_tables.table import Table
from paper_figures.material import Material

TITLE = "Table 8: the constants of Algorithm 2's step"
SYMBOLS = {
    "Omega": r"$\Omega$",
    **{name: f"${name}$" for name in ("r", "F", "G", "H_f", "H_g", "U_f", "U_g", "M", "F_0")},
    "gamma0": r"$\gamma_0$",
    "U_g_corrected": r"$U_g$, corr.",
    "gamma0_corrected": r"$\gamma_0$, corr.",
}


def tabulate(material: Material) -> Table:
    columns = {"problem": "", **dict.fromkeys(SYMBOLS, ".4g")}
    return Table(columns, [row for _, row in rows(material)], symbols=SYMBOLS)


def rows(material: Material) -> list[tuple[Outcome, dict[str, Any]]]:
    """For each bounded problem with a smooth inner level, beside Algorithm 1's run on it."""
    given = material.orders["algorithm2"]
    variant = given.get("variant", "nonsmooth")
    options = {name: given[name] for name in ("slater", "setup") if name in given}
    found = []
    for each in material.outcomes("slater"):
        if each.record["power"] != "1/3":
            continue
        problem = assemble(*load_instance(each.record["instance"]))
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
