"""Both levels on one problem, against oracle calls and against time."""

from bilevel.plots_tables import convergence
from bilevel.plots_tables.charts import Chart
from paper_figures.results import Results
from paper_figures.study.findings import Findings


def caption(results: Results) -> tuple[str, str]:
    findings, problem = Findings(results), results.params["problem"]
    text = "The inner level is on the left and the outer level on the right, against oracle calls "
    text += "and against time."
    if findings.seeds > 1:
        text += f" A curve is {findings.median_words}, and its band is their range."
    return f"Convergence on {problem}", text


def chart(results: Results) -> Chart:
    findings, problem = Findings(results), results.params["problem"]
    group = findings.problems[problem]
    levels = convergence.inner_measure(group), findings.outer_measures[problem]
    rows = [
        [convergence.panel(group, x, y, findings.looks) for y in levels]
        for x in ("inner_calls", "seconds")
    ]
    usable = [each for each in group if each.usable]
    holes = any(
        not (each.trace[y].abs() > 0).all() for each in usable for y in levels if y != "outer"
    )
    notes = ["A gap that is 0, or too small for the reference to tell, is not drawn."] * holes
    notes += findings.outer_notes([problem]) + findings.notes([problem])
    return Chart(rows if usable else [], notes, height=1.75)
