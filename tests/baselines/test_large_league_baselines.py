"""The methods that the large league adds: against CVXPY, closed forms and each other."""

from itertools import islice

import cvxpy as cp
import numpy as np
import pytest
from small_instances import DOMAINS, SIZE, START, A, b, instance, minimiser, solution

import bilevel as B
from baselines.cg_bio import _lowest_under_cut

METHODS = B.methods()


@pytest.mark.parametrize(
    ("name", "outer", "domain", "calls"),
    [
        *(("bregman", outer, domain, 1000) for outer in ("l1", "quadratic") for domain in DOMAINS),
        *(
            ("primal_dual", outer, domain, 500)
            for outer in ("net", "quadratic")
            for domain in DOMAINS
        ),
        *(("bisec_bio", "net", domain, 1000) for domain in ("box", "simplex", "reals")),
        *(("stabim", outer, "box", 3000) for outer in ("l1", "quadratic")),
        ("ibig_sam", "quadratic", "orthant", 3000),
        ("dbgd", "quadratic", "ball", 10_000),
    ],
)
def test_it_converges_to_cvxpys_solution(name, outer, domain, calls):
    problem = instance(outer, domain)
    x = B.solve(problem, name, inner_calls=calls).x
    assert problem.inner(x) <= 1e-4 * problem.inner(problem.start)
    assert problem.outer(x) == pytest.approx(problem.outer(solution(outer, domain)), rel=0.02)


def test_cg_bio_has_its_rate_from_below_the_optimum():
    problem = instance("quadratic", "simplex")
    early, late = (B.solve(problem, "cg_bio", calls).x for calls in (300, 3000))
    assert problem.inner(late) < problem.inner(early) / 5  # Like 1/k, and unlike 1/√k.
    assert 0.9 < problem.outer(late) / problem.outer(solution("quadratic", "simplex")) < 1.001


@pytest.mark.parametrize("domain", ["ball", "box", "simplex", "l1 ball"])
def test_cg_bio_minimises_over_the_cut_domain(domain):
    slope, normal = A[:2]
    lowest = DOMAINS[domain][0].minimize_linear
    for share in 0.1, 0.6, 1.5:
        bound = (1 - share) * normal @ lowest(normal) + share * normal @ lowest(slope)
        found = _lowest_under_cut(lowest, slope, normal, bound, step=1e-7)
        best = minimiser(lambda x: slope @ x, domain, lambda x, bound=bound: [normal @ x <= bound])
        assert normal @ found <= bound + 1e-12
        assert slope @ found == pytest.approx(slope @ best, abs=1e-6)


def test_primal_dual_is_chambolle_and_pocks_iteration_on_least_squares():
    problem, step = instance("l1", "reals"), 1 / np.linalg.norm(A, 2)
    ratio = step / (B.natural_weight(problem) * B.natural_step(problem))
    x, y = START, np.zeros(3)
    for found in islice(METHODS["primal_dual"](problem, ratio=ratio), 30):
        previous, x = x, B.L1().prox(x - step * A.T @ y, step)
        y = y + step * (A @ (2 * x - previous) - b)
        assert found == pytest.approx(x, abs=1e-9)
    assert B.solve(problem, "primal_dual", 30).trace["inner_calls"].iloc[-1] == 30


LABELS = np.array([1, -1, 1, 1, -1, 1.0])
# The median of each equation's three targets is not their mean.
TRIPLED, TARGETS = np.vstack([A, A, A]), np.concatenate([b, b, b + 1])


@pytest.mark.parametrize(
    ("inner", "twin"),
    [
        (B.Hinge(A, LABELS[:3]), lambda x: cp.sum(cp.pos(1 - cp.multiply(LABELS[:3], A @ x)))),
        (
            B.Logistic(TRIPLED[:6], [1, 1, 1, 0, 0, 0]),
            lambda x: cp.sum(cp.logistic(A @ x) + cp.logistic(-A @ x)),
        ),
        (B.L1().of(TRIPLED, TARGETS), lambda x: cp.norm1(TRIPLED @ x - TARGETS)),
        (B.LeastSquares(TRIPLED, TARGETS), lambda x: cp.sum_squares(TRIPLED @ x - TARGETS) / 2),
    ],
)
def test_primal_dual_solves_other_losses_under_a_variation_on_a_box(inner, twin):
    weight = 3.0 if inner.differentiable else 0.3
    domain, outer = DOMAINS["box"][0], B.TotalVariation((2, 4)) + B.SquaredNorm()
    problem, least = B.Problem(inner, outer, domain, start=START), inner(minimiser(twin, "box"))
    early, x = (B.solve(problem, "primal_dual", calls, weight=weight).x for calls in (300, 2000))
    assert inner(x) - least <= max((inner(early) - least) / 2, 1e-7)
    assert inner(x) - least <= 0.01 * (inner(problem.start) - least)

    def variation(x):
        jumps = outer.pieces()[0].A.matrix @ x
        return cp.sum(cp.norm(cp.reshape(jumps, (2, SIZE), order="C"), axis=0))

    level = inner(x) + 1e-7
    best = minimiser(
        lambda x: variation(x) + cp.sum_squares(x) / 2, "box", lambda x: [twin(x) <= level]
    )
    assert outer(x) == pytest.approx(outer(best), rel=0.01)


@pytest.mark.parametrize("step", [1e-6, 0.3, 1e3])
def test_the_logistic_dual_step_obeys_moreaus_identity(step):
    loss = B.Logistic(np.eye(6), LABELS)
    (term,) = B.Saddle(B.Problem(loss, B.L1())).inner
    x, u = np.linspace(-4, 4, 6), -LABELS * np.linspace(0.1, 0.9, 6)
    new = term.ascend(u, x, step, factor=2.0)
    assert new == pytest.approx(2 * loss.gradient(x + (u - new) / step), abs=1e-4)


def test_ir_scg_is_ir_cg_with_one_block_and_pays_for_two_blocks_a_step():
    problem = instance("quadratic", "ball")
    exact = B.solve(problem, "ir_cg", 50, weight=0.5, decay=0.25).x
    assert B.solve(problem, "ir_scg", 50, weight=0.5, blocks=1).x == pytest.approx(exact)
    one, other = (B.solve(problem, "ir_scg", 50, rng=seed) for seed in (0, 1))
    assert one.trace["inner_calls"].iloc[-1] == pytest.approx((2 * 50 - 1) / 3)
    assert not np.allclose(one.x, other.x)


def test_ir_scg_tends_to_where_exact_gradients_lead():
    problem = instance("quadratic", "ball")
    early, late = (
        np.linalg.norm(np.subtract(*(B.solve(problem, "ir_scg", T, blocks=m).x for m in (1, 3))))
        for T in (300, 5000)
    )
    assert late < early / 2


def test_ibig_sam_starts_as_big_sam_and_then_departs():
    problem = instance("net", "ball")
    plain, inertial = (list(islice(METHODS[name](problem), 2)) for name in ("big_sam", "ibig_sam"))
    assert inertial[0] == pytest.approx(plain[0])
    assert not np.allclose(inertial[1], plain[1])


def test_dbgd_steps_along_the_nearest_direction_that_clears_the_barrier():
    problem, x = instance("quadratic", "reals"), START
    step, share = B.natural_step(problem), B.natural_weight(problem) / 10
    for found in islice(METHODS["dbgd"](problem, horizon=100), 5):
        value, normal = problem.inner.value_and_gradient(x)
        barrier = min(value / step, normal @ normal)
        direction = minimiser(
            lambda d, x=x: cp.sum_squares(d - share * problem.outer.gradient(x)),
            "reals",
            lambda d, normal=normal, barrier=barrier: [normal @ d >= barrier],
        )
        assert found == pytest.approx(x - step * direction, abs=1e-6)
        x = found


def test_bregman_is_right_where_the_inner_minimisers_are_no_affine_set():
    # η is the squared distance from a disc, so its old gradients are no normals at the limit.
    centre, weights = np.array([3.0, 3.0]), np.array([1.0, 30.0])
    disc = B.Ball(1)
    inner = B.Function(
        lambda x: max(np.linalg.norm(x - centre) - 1, 0) ** 2 / 2,
        lambda x: x - centre - disc.project(x - centre),
        smoothness=1,
    )
    problem = B.Problem(inner, B.Quadratic(np.diag(weights)), start=[9, -5])
    x = cp.Variable(2)
    cp.Problem(cp.Minimize(weights @ cp.square(x)), [cp.norm(x - centre) <= 1]).solve()
    found = B.solve(problem, "bregman", 3000).x
    assert inner(found) < 1e-9
    assert problem.outer(found) == pytest.approx(problem.outer(x.value), rel=1e-3)


@pytest.mark.parametrize("name", ["bregman", "primal_dual", "dbgd", "bisec_bio", "stabim"])
def test_the_units_of_the_data_do_not_matter(name):
    plain, scaled = (
        B.solve(B.Problem(B.LeastSquares(c * A, c * b), B.SquaredNorm(), start=START), name, 60).x
        for c in (1, 2**20)
    )
    assert scaled == pytest.approx(plain, abs=1e-6)


@pytest.mark.parametrize("constant", [0, 100])
def test_bregman_keeps_nearing_the_solution_whatever_constant_is_in_the_outer_function(constant):
    outer = B.Function(lambda x: x @ x / 2 + constant, lambda x: x, smoothness=1)
    problem = B.Problem(B.LeastSquares(A, b), outer, start=START)
    early, late = (
        np.linalg.norm(B.solve(problem, "bregman", T).x - np.linalg.pinv(A) @ b)
        for T in (100, 3000)
    )
    assert late < max(early / 5, 1e-4)


def test_bisec_bio_spends_what_budget_is_left_on_further_halvings():
    problem = B.Problem(B.LeastSquares(A, b), B.SquaredNorm(), start=100 * START)
    x = B.solve(problem, "bisec_bio", 3000, tolerance=1e-12).x
    assert x == pytest.approx(np.linalg.pinv(A) @ b, abs=1e-2)
