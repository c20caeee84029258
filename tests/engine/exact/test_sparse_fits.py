"""Sparse least squares with many solutions, against the pseudoinverse and planted solutions."""

import numpy as np
import pytest
from scipy import sparse

import bilevel as B
from benchmarks.linear_programs import transport_problem
from benchmarks.sparse_fits import grid, mixtures, random_graph, two_stages
from bilevel import LeastSquares, Polyhedron, Problem, SquaredNorm
from bilevel.engine.exact import active_set, from_guesses
from bilevel.engine.exact.system import TooCostly
from bilevel.lp_qp import QuadraticProgram, active_system, budget, fill, highs, scaled_solve
from bilevel.lp_qp.fill import front


def forbid(monkeypatch, module, name):
    monkeypatch.setattr(module, name, lambda *_: pytest.fail(f"{name} was called"))


@pytest.mark.parametrize("graph", [grid, random_graph])
@pytest.mark.parametrize("domain", [None, B.Box(-1e6, 1e6), "no rows"])
def test_potentials_need_no_factorisation(graph, domain, monkeypatch):
    forbid(monkeypatch, scaled_solve, "polished")
    forbid(monkeypatch, active_set, "solve")
    A, random = graph(2500), np.random.default_rng(0)
    x = random.standard_normal(A.shape[0]) @ A  # In the range of Aᵀ, and so of the least norm.
    doubled, noise = sparse.vstack([A, A]), random.standard_normal(A.shape[0])
    b = np.append(A @ x + noise, A @ x - noise)
    domain = Polyhedron(np.empty((0, 2500))) if domain == "no rows" else domain
    solution = B.minimize(Problem(LeastSquares(doubled, b), SquaredNorm(), domain))
    assert solution.exact, solution.message
    assert solution.x == pytest.approx(x, abs=1e-10)
    assert abs(solution.outer - x @ x / 2) <= solution.excess


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_fixed_effects_nearest_to_a_prior_in_a_weighted_norm(unit):
    random, effects = np.random.default_rng(0), sparse.eye_array(300, format="csr")
    A = unit * (effects[random.integers(260, size=700)] + effects[random.integers(260, 300, 700)])
    b, prior, weights = random.normal(size=700), random.normal(size=300), 0.1 + random.random(300)
    outer = SquaredNorm().of(sparse.diags_array(weights), weights * prior / unit)
    solution = B.minimize(Problem(LeastSquares(A, b), outer))
    move = np.linalg.pinv(A.toarray() / weights, 1e-10) @ (b - A @ prior / unit) / weights
    assert solution.exact
    assert unit * solution.x == pytest.approx(prior + unit * move, abs=1e-10)


@pytest.mark.parametrize("weight", [1e-2, 1e-5, 1e-9, 1e-13, 1e-17])
def test_a_weak_link_between_two_graphs_counts_or_the_answer_is_not_exact(weight):
    link = sparse.csr_array(([weight, -weight], ([0, 0], [0, 299])), (1, 300))
    A = sparse.vstack([sparse.block_diag([random_graph(150)] * 2), link], "csr")
    x = np.random.default_rng(0).standard_normal(300) + np.repeat([1, -1], 150)
    solution = B.minimize(Problem(LeastSquares(A, A @ x), SquaredNorm()))
    assert solution.exact or weight < 1e-2
    assert not solution.exact or solution.x == pytest.approx(x - x.mean(), abs=1e-7)


def test_a_non_negative_fit_is_the_same_however_its_bounds_are_written(monkeypatch):
    forbid(monkeypatch, active_set, "solve")
    A, b = mixtures(1000)
    domains = [
        B.NonNegative(),
        Polyhedron(np.empty((0, 1000)), bounds=(0, None)),
        Polyhedron(-2 * sparse.eye_array(1000), upper=0),
    ]
    first, *others = (B.minimize(Problem(LeastSquares(A, b), SquaredNorm(), d)) for d in domains)
    assert first.exact
    assert first.x == pytest.approx(two_stages(A, b), abs=1e-3)
    assert all(other.exact and np.array_equal(other.x, first.x) for other in others)


@pytest.mark.parametrize("small_factor", [0, np.inf], ids=["Clarabel", "PIQP"])
def test_a_planted_non_negative_fit(small_factor, monkeypatch):
    monkeypatch.setattr(scaled_solve, "SMALL_FACTOR", small_factor)
    A, _ = mixtures(600)
    x = (np.random.default_rng(0).standard_normal(300) @ A).clip(0)
    solution = B.minimize(Problem(LeastSquares(A, A @ x), SquaredNorm(), B.NonNegative()))
    assert solution.exact
    assert solution.x == pytest.approx(x, abs=1e-10)


def test_the_front_tells_a_grid_from_a_random_graph():
    assert 50 <= front(grid(2500)) <= 150
    assert front(random_graph(2500)) > 1000


@pytest.mark.parametrize("exact", [None, True])
def test_costly_factors_give_way_to_the_path_unless_one_insists(exact, monkeypatch):
    factored, splu = [], active_system.splu
    monkeypatch.setattr(active_system, "splu", lambda *a, **k: factored.append(0) or splu(*a, **k))
    monkeypatch.setattr(active_system, "PER_OPERATION", 1.0)
    A, _ = mixtures(300)
    x = (np.random.default_rng(0).standard_normal(150) @ A).clip(0)
    problem = Problem(LeastSquares(A, A @ x), SquaredNorm(), B.NonNegative())
    solution = B.minimize(problem, exact=exact)
    assert (len(factored) > 1) == bool(exact)
    assert solution.exact
    assert solution.x == pytest.approx(x, abs=1e-10)


def test_the_simplex_method_stops_when_its_steps_have_used_up_the_work():
    program = QuadraticProgram.linear(*transport_problem(100, 60))
    step = fill.pivot_seconds(program.constraints.A)
    with budget.within(budget.Budget(allowance=1000 * step)):
        highs.vertex(program)
    with budget.within(budget.Budget(allowance=10 * step)), pytest.raises(budget.Exhausted):
        highs.vertex(program)


@pytest.mark.parametrize("costly", [False, True])
def test_kinks_go_to_the_sparse_solvers_only_if_the_dense_method_is_costly(costly, monkeypatch):
    def too_costly(*_):
        raise TooCostly

    if costly:
        monkeypatch.setattr(from_guesses, "minimiser", too_costly)
    else:
        forbid(monkeypatch, highs, "vertex")
    A, x = random_graph(250), np.random.default_rng(0).standard_normal(250)
    solution = B.minimize(Problem(B.L1().of(A, A @ x), SquaredNorm()))
    assert solution.exact
    assert solution.x == pytest.approx(x - x.mean(), abs=1e-12)
