"""What a curve shows of several seeds, which measure stands for the outer level, and the looks."""

import math

import numpy as np
import pytest

import bilevel as B
from bilevel.engine import Bracket, Reference
from bilevel.engine.proof.frontier import Frontier
from bilevel.plots_tables import convergence, drawing, remarks, style
from bilevel.plots_tables.looks import looks_of
from bilevel.plots_tables.outcomes import Outcome
from bilevel.running.runs import Run
from bilevel.support.paths import slug
from paper_figures import curves

LINE = B.Problem(B.LeastSquares([[1, 1]], [2]), B.SquaredNorm())


def outcome(reference, calls, inner, outer=0.0, name="a", status="finished", rank=0):
    columns = {"inner_calls": calls, "iteration": calls, "inner": inner}
    columns["outer"] = np.broadcast_to(outer, len(calls))
    run = Run({"status": status, "reason": ""}, columns)
    return Outcome({"problem": "p", "name": name, "method": name}, name, rank, run, reference)


def known(inner=(0.0, 0.0), **frontier):
    return Reference(Bracket(*inner), (1.0, 0.0), lambda: (Frontier(**frontier), ""))


def test_a_curve_is_the_median_of_where_each_seed_last_was():
    paths = ([1, 4], [8, 2]), ([2, 3], [9, 1]), ([1, 2, 5], [7, 6, 5])
    seeds = [outcome(known(), *path) for path in paths]
    [curve] = convergence.panel(seeds, "inner_calls", "inner_gap", looks_of("a")).curves
    assert (curve.x.tolist(), curve.y.tolist()) == ([2, 3, 4, 5], [8, 6, 2, 2])
    assert [edge.tolist() for edge in curve.band] == [[6, 1, 1, 1], [9, 8, 6, 5]]


def test_a_method_with_a_seed_that_failed_is_not_drawn_from_the_others():
    seeds = [outcome(known(), [1], [1.0], status=status) for status in ("finished", "diverged")]
    assert convergence.panel(seeds, "inner_calls", "inner_gap", looks_of("a")).curves == []
    assert remarks.absences(seeds) == ["Diverged: a."]


def test_a_curve_ends_where_the_bracket_is_a_tenth_of_the_gap():
    run = outcome(known(inner=(-1e-3, 0.0)), [1, 2, 3], [1.0, 1e-2, 1e-6])
    [curve] = convergence.panel([run], "inner_calls", "inner_gap", looks_of("a")).curves
    assert curve.y.tolist() == pytest.approx([1.001, 0.011, math.nan], nan_ok=True)


def test_what_stands_in_for_a_gap_that_is_not_known():
    certified = B.certify(LINE)
    lines, points = certified.curve.lines[:-9], certified.curve.points
    rough = known(lines=lines, points=tuple(each for each in points if each[0] > 1e-3))
    unknown = known(inner=(-math.inf, 0.0))
    for reference, inner, outer in (
        (certified, "inner_gap", "outer_gap"),
        (rough, "inner_gap", "excess"),
        (unknown, "inner_gap_lower", "outer"),
    ):
        runs = [outcome(reference, [1, 2], [0.5, 0.1], outer=3.0)]
        assert (convergence.inner_measure(runs), convergence.outer_measure(runs)) == (inner, outer)


def test_no_two_methods_look_alike_and_the_first_stands_out():
    first, *others = looks_of(map(str, range(40))).values()
    assert len({(look.colour, look.marker) for look in (first, *others)}) == 40
    assert len({look.colour for look in (first, *others[:11])}) == 12
    assert all(first.width > 1.5 * look.width and first.layer > look.layer for look in others)


def test_a_panel_of_the_paper_has_at_most_ten_curves_and_no_note():
    runs = [outcome(known(), [1, 2], [2.0, 1.0], name=f"m{k}", rank=k) for k in range(11)]
    runs.append(outcome(known(), [], [], name="absent", status="not_applicable"))
    chart = curves.chart(runs, "iteration", ["inner_gap"])
    assert [len(row[0].curves) for row in chart.rows] == [6, 5]
    assert chart.notes == ["Not applicable: absent."]
    figure = drawing.draw(chart)
    assert not any(
        "absent" in each.get_text() for each in figure.findobj(lambda a: hasattr(a, "get_text"))
    )


def test_file_names_work_in_latex_and_stay_distinct():
    names = ["radm+restart=False", "a b", "a,b", "a%b", "a_b", "..", "", "é", "x/y"]
    slugs = list(map(slug, names))
    assert (slugs[0], len(set(slugs))) == (names[0], len(names))
    assert all(each[0] != "." and each.isascii() and not {*each} & {*" ,%/"} for each in slugs)


@pytest.mark.parametrize(
    ("number", "words"),
    [(1e-6, "10⁻⁶"), (0.01, "10⁻²"), (0.25, "0.25"), (3.14e-5, "3.1·10⁻⁵"), (300, "300")],
)
def test_numbers_in_a_sentence(number, words):
    assert remarks.scientific(number) == words


@pytest.mark.parametrize("label", ["i", "MMMMM", "Wide WWW label", "a long name of a method"])
def test_the_legend_stays_inside_the_figure(label):
    with style.themed():
        figure, _ = style.panels(1, 1, 2, style.WIDTH)
        style.legend(figure, {f"{label} {count}": {} for count in range(6)})
        figure.draw_without_rendering()
    (box,) = (legend.get_window_extent() for legend in figure.legends)
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1
