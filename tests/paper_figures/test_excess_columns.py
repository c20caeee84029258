"""What the tables say of a run."""

import numpy as np
import pytest

import bilevel
from bilevel.plots_tables.outcomes import Outcome
from bilevel.running.runs import Run
from paper_figures import noise


class Stored:
    def __init__(self, outcomes):
        self.outcomes = lambda experiment: outcomes


@pytest.mark.parametrize("height", [0.0, 0.5])
def test_the_two_ends_of_the_excess_hold_the_true_one(height):
    # On this problem the frontier is the points (t, t, 0), so the excess is height²/2.
    problem = bilevel.Problem(bilevel.LeastSquares([[1, 1, 0]], [2]), bilevel.SquaredNorm())

    @bilevel.method()
    def stay(problem):
        while True:
            yield np.array([0.7, 0.7, height])

    record = {"problem": "line", "name": "stay", "method": "stay", "entry": {"noise": 0.1}}
    run = Run.of(bilevel.solve(problem, stay, iterations=2))
    table = noise.tabulate(Stored([Outcome(record, "", 0, run, bilevel.certify(problem))]))
    [row] = table.full.rows
    assert row["excess_max"] <= height**2 / 2 < row["excess_upper_max"] < height**2 / 2 + 0.01
    shown = dict(zip(table.columns, table.cells(table.rows[0]), strict=True))
    bound = float(shown["excess 0.1"].text.removeprefix("< "))
    assert row["excess_upper_median"] <= bound <= 1.1 * row["excess_upper_max"]
    assert list(shown) == ["method", "gap 0.1", "excess 0.1"]
    assert len(table.csv().splitlines()[0].split(",")) == 17
