"""A lasso at the inner level, whose two equal columns may share their weight in any way."""

import numpy as np
import pytest

import bilevel as B

# The minimisers are x₁ + x₂ = 2, x₃ = 0 with x ≥ 0. The weighted norm shares that out as 3 to 1.
LASSO = B.LeastSquares([[1, 1, 0], [0, 0, 1]], [3, 0.5]) + B.L1()
PROBLEM = B.Problem(LASSO, B.Quadratic(np.diag([1, 3, 2])), B.Ball(4), start=[-1, 2, 1])
SOLUTION = [1.5, 0.5, 0]
PROXIMAL = ["adabim", "bi_sg", "big_sam", "fast_diagonal", "fbi_pg", "pb_apg", "r_apm"]
SUBGRADIENT = ["a_irg", "algorithm1", "fc_bio", "helou_simoes", "ir_ig"]
SMOOTH_ONLY = ["agm_bio", "algorithm2", "algorithm3", "algorithm4", "ir_cg", "mng", "solodov"]


@pytest.mark.parametrize("name", PROXIMAL)
def test_a_proximal_method_nears_the_solution_and_its_zero_is_exact(name):
    early, late = (B.solve(PROBLEM, name, T).x for T in (100, 3000))
    assert late[2] == 0
    assert late[:2].sum() == pytest.approx(2, abs=0.01)
    errors = [np.linalg.norm(x - SOLUTION) for x in (early, late)]
    assert errors[1] < max(0.8 * errors[0], 0.01)


@pytest.mark.parametrize("name", SUBGRADIENT)
def test_other_methods_see_subgradients(name):
    x = B.solve(PROBLEM, name, 2000).x
    assert LASSO(x) - LASSO(SOLUTION) < 0.1 * (LASSO(PROBLEM.start) - LASSO(SOLUTION))


@pytest.mark.parametrize("name", SMOOTH_ONLY)
def test_the_rest_say_why_they_do_not_apply(name):
    with pytest.raises(B.NotApplicable, match=r"(smooth|differentiable) inner function"):
        B.solve(PROBLEM, name)


@pytest.mark.parametrize("outer", [B.SquaredNorm(), B.L1(), B.Huber(1) + B.L1()])
def test_a_step_is_one_call_at_each_level(outer):
    trace = B.solve(B.Problem(LASSO, outer), "fbi_pg", 40).trace
    assert list(trace["inner_calls"]) == list(trace["outer_calls"]) == list(trace["iteration"])


def test_the_prox_takes_the_kinks_of_both_levels():
    outer = B.ElasticNet(2, 1) + B.LeastSquares([[1, 0, 0]], [0])
    composite = B.Composite(B.Problem(LASSO, outer, B.Box(-1, 9)))
    assert (composite.inner_smoothness, composite.smoothness) == pytest.approx((2, 1))
    # The threshold is 0.5·2 + 0.25·1, and the net's square divides by 1 + 0.5·1.
    assert composite.prox(np.array([3.0, -1, -5]), 0.5, 0.25) == pytest.approx([1.75 / 1.5, 0, -1])


def test_a_prox_that_the_domain_would_spoil_is_not_used():
    inner = B.LeastSquares([[1, 1, 0]], [2]) + B.TotalVariation((3,))
    assert B.composite_inner.holds(B.Problem(inner, B.SquaredNorm()))
    assert not B.composite_inner.holds(B.Problem(inner, B.SquaredNorm(), B.L1Ball(1)))
