"""The start is only a hint. Time is the engine's own count of work."""

import numpy as np
import pytest
from scipy import sparse

import bilevel as B
from benchmarks.ordinary.problems import draw
from benchmarks.starts import smooth_tomography
from bilevel.engine import certification
from bilevel.engine.path.clock import Clock
from bilevel.engine.path.sweep import Sweep

RANDOM = np.random.default_rng(0)
IMAGE = np.kron(RANDOM.random((4, 4)), np.ones((5, 5))).ravel()
MASK = sparse.eye_array(400, format="csr")[RANDOM.random(400) < 0.4]
STARTS = {
    "observed": MASK.T @ (MASK @ IMAGE),
    "nearly observed": 0.99 * MASK.T @ (MASK @ IMAGE),
    "truth": IMAGE,
    "noise": RANDOM.random(400),
    "far": 1e4 * RANDOM.standard_normal(400),
}


@pytest.mark.parametrize("domain", [None, B.Box(0, 1)])
@pytest.mark.parametrize("name", STARTS)
def test_an_inpainting_is_as_good_and_about_as_quick_from_any_start(name, domain, monkeypatch):
    def solved(start):
        ticks.clear()
        problem = B.Problem(inner, B.TotalVariation((20, 20)), domain, start=start)
        return B.minimize(problem, exact=False), sum(ticks)

    ticks, tick, inner = [], Clock.tick, B.LeastSquares(MASK, MASK @ IMAGE)
    monkeypatch.setattr(Clock, "tick", lambda clock, cost: ticks.append(cost) or tick(clock, cost))
    (_, usual), (solution, work) = solved(None), solved(STARTS[name])
    assert solution.status == "certified"
    assert solution.inner <= 1e-6 * inner(np.zeros(400))
    assert work <= 3 * usual


def test_a_far_origin_does_not_loosen_the_answer():
    """The start's gap is a millionth of the origin's, but it is that of φ's minimiser."""
    inner, outer = B.LeastSquares([[1, 1]], [2002]), B.SquaredNorm().of(b=[1000, 1000])
    for start in [1000, 1000], [1002, 1000]:
        solution = B.minimize(B.Problem(inner, outer, start=start), exact=False)
        assert solution.status == "certified"
        assert solution.x == pytest.approx([1001, 1001], abs=0.05)


@pytest.mark.parametrize("rough_pass", [True, False])
def test_the_small_gaps_come_before_a_frontier_that_is_nearly_0(rough_pass, monkeypatch):
    """With little work, they are reached only if the whole range is first covered roughly."""
    monkeypatch.setattr(certification, "FRONTIER_WORK", 0.8)
    monkeypatch.setattr(certification, "EXTRA", 0.01)
    if not rough_pass:
        monkeypatch.setattr(Sweep, "cover", lambda *_: None)
    reference = B.certify(smooth_tomography(32, 8))
    lower, upper = reference.frontier(1e-5 * reference.start[0])
    assert (upper - lower <= 0.01 * upper) == rough_pass


def test_a_stall_where_the_frontier_is_nearly_0_does_not_cost_the_small_gaps():
    reference = B.certify(draw("signal", 1, "outer"))
    for share in 1e-6, 1e-4, 1e-2:
        lower, upper = reference.frontier(share * reference.start[0])
        assert upper - lower <= 0.01 * upper
