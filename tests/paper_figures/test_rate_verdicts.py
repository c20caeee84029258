"""The verdicts on the rates can fail, and do not depend on where the fit starts."""

import numpy as np
import pytest

import bilevel
from bilevel.online.methods import RATES
from bilevel.plots_tables.outcomes import Outcome
from bilevel.running.runs import Run
from bilevel.workflow.paper import FAULTS
from paper_figures import slopes

HORIZONS = np.array([3e3, 1e4, 3e4, 1e5, 3e5])


def verdict(gaps, judged_from=1e4):
    example = Outcome({"method": "algorithm2"}, "", 0, None, None)
    return slopes.Gaps(example, "inner", HORIZONS, np.array(gaps), judged_from).bounded


@pytest.mark.parametrize("judged_from", HORIZONS[:3])
def test_a_bounded_product_holds_and_a_slower_rate_fails(judged_from):
    assert verdict(
        HORIZONS**-0.5 * (1 - 3 * HORIZONS**-0.25), judged_from
    )  # It nears 1 from below.
    assert verdict(1e6 / HORIZONS, judged_from)
    assert verdict(-(HORIZONS**-0.1), judged_from)
    assert verdict(HORIZONS**-0.25, judged_from) is False
    assert verdict(1e-9 + 0 * HORIZONS, judged_from) is False


def test_too_little_leaves_it_open():
    assert verdict([1, 1, np.nan, 0.1, 0.1]) is None
    assert verdict([-1, -1, -1, -1, 1]) is None
    assert verdict(HORIZONS**-0.5, judged_from=3e5) is None


@pytest.mark.parametrize("method", RATES)
@pytest.mark.parametrize(
    ("level", "name"), [("inner", "well-scaled"), ("outer", "well-scaled-origin")]
)
def test_an_algorithm_holds_and_its_broken_twin_fails(method, level, name):
    problem = bilevel.load_problem(name)
    reference, parameter = bilevel.certify(problem), FAULTS[level][1]

    def gaps(broken):
        runs = []
        for T in 3000, 10_000:
            fault = {parameter: T ** (-RATES[method] / 2)} if broken else {}
            run = Run.of(bilevel.solve(problem, method, T, **fault), budget={"iterations": T})
            runs.append(Outcome({"method": method}, "", 0, run, reference))
        return slopes.gaps_of(runs, level, 0)

    sound = gaps(broken=False)
    assert (sound.gaps > 0).all()
    assert (sound.bounded, gaps(broken=True).bounded) == (True, False)
