"""Polyhedra and nested levels, against closed forms, planted solutions, CVXPY and known values."""

import csv
import pickle

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import bilevel as B
from benchmarks import metabolism
from bilevel import L1, InputError, LeastSquares, Linear, Polyhedron, Problem, SquaredNorm, argmin

SIZE = 12
TIGHT = {"solver": "CLARABEL", "tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}


def dispatch(costs, outer=None):
    return Problem(
        Linear(costs), outer or SquaredNorm(), Polyhedron([[1, 1, 1]], 100, 100, (0, 80))
    )


def planted(seed, size=60):
    """An LP whose optimal face is known, and the point on it that meets the outer conditions."""
    random = np.random.default_rng(seed)
    A = random.standard_normal((size // 3, size)) * (random.random((size // 3, size)) < 0.3)
    tied = random.random(size) < 0.7
    x = (random.standard_normal(len(A)) @ A).clip(0) * tied
    A = np.vstack([A, A[0] + A[1]])
    return random.standard_normal(len(A)) @ A + ~tied * (1 + random.random(size)), A, x


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
def test_a_planted_solution_is_found_in_any_order_and_units_of_rows(seed, form):
    (c, A, x), random = planted(seed), np.random.default_rng(seed)
    order, rows = random.permutation(len(x)), 10 ** random.uniform(-10, 10, (len(A), 1))
    length, cost = 10 ** random.uniform(-8, 8, 2)
    A, x = rows * A[:, order], length * x[order]
    domain = Polyhedron(form(A), A @ x, A @ x, (0, 1e30))
    solution = B.minimize(Problem(Linear(cost * c[order]), SquaredNorm(), domain))
    assert solution.exact
    assert solution.violation < 1e-12
    assert np.abs(solution.x - x).max() < 1e-10 * x.max()
    assert (solution.x[x == 0] == 0).all()


@pytest.mark.parametrize("large", [1e6, 1e9, 1e15])
def test_a_large_number_for_no_bound_changes_nothing(large):
    c, A, x = planted(0, size=150)
    domain = Polyhedron(A, A @ x, A @ x, (0, large))
    solution = B.minimize(Problem(Linear(c), SquaredNorm(), domain))
    assert solution.exact
    assert solution.x == pytest.approx(x, abs=1e-10)
    reached = Problem(Linear([-1, 0]), SquaredNorm(), Polyhedron([[0, 1]], 1, 2, (0, large)))
    assert B.minimize(reached).x.tolist() == [large, 1]


def functions(random, x):
    A, b = random.standard_normal((5, SIZE)), 6 * random.standard_normal(5)
    both, labels = np.vstack([A, A, A]) / 3, np.repeat([1, -1, 1], 5)
    c, image = np.eye(SIZE)[0] - np.eye(SIZE)[5], B.TotalVariation((3, 4))
    jumps = cp.reshape(image.differences.matrix @ x, (2, SIZE), order="C")
    return {
        "linear": (Linear(c), c @ x),
        "least squares": (LeastSquares(A, b), cp.sum_squares(A @ x - b) / 2),
        "quadratic": (B.Quadratic(A.T @ A), cp.sum_squares(A @ x) / 2),
        "l1": (L1(), cp.norm1(x)),
        "net": (B.ElasticNet(1, 0.4), cp.norm1(x) + 0.2 * cp.sum_squares(x)),
        "hinge": (B.Hinge(A, np.sign(b)), cp.sum(cp.pos(1 - cp.multiply(np.sign(b), A @ x)))),
        "logistic": (B.Logistic(both, labels), cp.sum(cp.logistic(-cp.multiply(labels, both @ x)))),
        "huber": (B.Huber(0.5).of(A, b), cp.sum(cp.huber(A @ x - b, 0.5)) / 2),
        "signal": (B.TotalVariation((SIZE,)), cp.norm1(cp.diff(x))),
        "image": (image, cp.sum(cp.norm(jumps, axis=0))),
    }


KINDS = list(functions(np.random.default_rng(0), cp.Variable(SIZE)))


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("shift", [1, 4])
@pytest.mark.parametrize("index", range(len(KINDS)), ids=KINDS)
def test_every_function_at_either_level(index, shift):
    random, x = np.random.default_rng([index, shift]), cp.Variable(SIZE)
    inner, eta = functions(random, x)[KINDS[index]]
    outer, phi = functions(random, x)[KINDS[(index + shift) % len(KINDS)]]
    A, centre = random.standard_normal((4, SIZE)), random.standard_normal(SIZE)
    lower, upper = A @ centre - [0, 1, np.inf, 0], A @ centre + [0, 1, 0, 2]
    within = [(A @ x)[[0, 1, 3]] >= lower[[0, 1, 3]], A @ x <= upper, cp.abs(x - centre) <= 2]
    problem = Problem(inner, outer, Polyhedron(A, lower, upper, (centre - 2, centre + 2)))
    least = cp.Problem(cp.Minimize(eta), within).solve(**TIGHT)

    solution = B.minimize(problem)
    assert solution.exact, solution.message
    assert solution.violation < 1e-12
    assert solution.inner == pytest.approx(least, rel=1e-7, abs=1e-7)
    cp.Problem(cp.Minimize(phi / 1e3 + 1e3 * eta), within).solve(**TIGHT)
    assert solution.outer == pytest.approx(phi.value, rel=2e-3, abs=2e-3)
    assert B.minimize(problem, exact=False).status == "certified"

    reference = B.certify(problem)
    gap = 0.05 * (reference.start[0] - least) + 0.01
    value = cp.Problem(cp.Minimize(phi), [*within, eta <= least + gap]).solve("CLARABEL")
    low, high = reference.frontier(gap)
    assert low - 1e-6 <= value <= high + 1e-6
    assert high - low <= 0.1 * abs(value) + 1e-6
    assert reference.outer.lower <= solution.outer <= reference.outer.upper


def test_a_logistic_fit_under_an_ordering_is_certified_without_bounds():
    A, y = np.tile(np.eye(2), (4, 1)), [1, 1, 1, -1, 1, -1, -1, -1]
    problem = Problem(B.Logistic(A, y), L1(), Polyhedron([[1, -1]], upper=0))
    solution = B.minimize(problem)  # The two coefficients are pooled, to the logit of 4/8.
    assert solution.exact
    assert solution.x == pytest.approx([0, 0], abs=1e-12)
    lower, upper = B.certify(problem).inner
    assert lower <= 8 * np.log(2) <= upper < lower + 1e-7


def test_separable_cases_have_no_minimiser_on_a_cone():
    problem = Problem(B.Logistic(np.eye(2), [1, 1]), L1(), Polyhedron([[1, -1]], upper=0))
    solution = B.minimize(problem)
    assert solution.status == "uncertified"
    assert "no minimiser" in solution.message


@pytest.mark.parametrize("difference", 10.0 ** np.arange(-13, -2))
def test_a_near_tie_is_never_falsely_exact(difference):
    solution = B.minimize(dispatch([20, 20 * (1 + difference), 50]))
    assert solution.status == "certified"
    assert not solution.exact or solution.x == pytest.approx([80, 20, 0], abs=1e-9)
    assert solution.exact or difference < 1e-7


@pytest.mark.parametrize("penalty", [1e3, 1e6, 1e8, 1e9, 1e11, 1e14])
@pytest.mark.parametrize("dearer", [2, 1.001, 1.00001])
def test_a_penalty_in_use_makes_no_tie(dearer, penalty):
    domain = Polyhedron([[1, 1, 1], [1, 1, 0]], [3, None], [3, 1], (0, None))
    solution = B.minimize(Problem(Linear([1, dearer, penalty]), SquaredNorm(), domain))
    assert not solution.exact or solution.x == pytest.approx([1, 0, 2])
    assert solution.exact or (dearer - 1) / penalty < 5e-12


def test_costs_that_differ_by_rounding_are_a_tie():
    solution = B.minimize(dispatch([0.1 + 0.2, 0.3, 1]))
    assert solution.exact
    assert solution.x == pytest.approx([50, 50, 0])


@pytest.mark.parametrize("difference", 10.0 ** np.arange(-13, -2))
def test_nearly_dependent_rows_are_never_falsely_exact(difference):
    A = np.array([[1, 1, 0], [1, 1 + difference, 0]])
    problem = Problem(Linear([0, 0, 1]), SquaredNorm(), Polyhedron(A, 1, 1, ([-9, -9, 0], 9)))
    solution = B.minimize(problem)
    assert not solution.exact or solution.x == pytest.approx([1, 0, 0], abs=1e-6)
    assert solution.exact or difference < 1e-6


def test_an_ill_posed_fit_is_not_exact_on_a_polyhedron():
    A, b, x = B.regtools.baart(40)
    domain = Polyhedron(np.ones((1, 40)), upper=2 * x.sum())
    assert not B.minimize(Problem(LeastSquares(A, b), SquaredNorm(), domain)).exact


def test_an_empty_polyhedron_names_the_rows_that_conflict():
    domain = Polyhedron(
        [[0, 0, 1], [1, 1, 0], [1, -1, 0], [1, 0, 0]], [0, 4, 0, None], [1, 9, 9, 1]
    )
    problem = Problem(Linear([1, 1, 1]), SquaredNorm(), domain)
    nested = Problem(L1(), SquaredNorm(), argmin(problem.inner, domain))
    for use in B.minimize, B.certify, lambda each: B.solve(each, "a_irg", 3):
        for each in problem, nested:
            with pytest.raises(InputError, match="empty: no point meets the rows 1, 2 and 3"):
                use(each)


@pytest.mark.parametrize("exact", [None, True, False])
def test_an_unbounded_inner_level_names_its_direction(exact):
    problem = Problem(Linear([-1, 0]), SquaredNorm(), Polyhedron([[1, -1]], 3, 3))
    solution = B.minimize(problem, exact=exact)
    assert (solution.status, solution.inner_gap) == ("uncertified", np.inf)
    assert "inner function is unbounded below" in solution.message
    assert "(1, 1)" in solution.message


def test_the_other_levels_may_be_unbounded_too():
    domain = Polyhedron([[1, 0]], lower=2)
    solution = B.minimize(Problem(B.Quadratic([[1, 0], [0, 0]]), Linear([0, 1]), domain))
    assert solution.status == "uncertified"
    assert "outer function is unbounded below" in solution.message
    assert solution.x[0] == pytest.approx(2)
    problem = Problem(L1(), SquaredNorm(), argmin(Linear([-1, 0]), domain))
    for use in B.minimize, B.certify:
        with pytest.raises(InputError, match="function 1 of argmin is unbounded below"):
            use(problem)


FIT = LeastSquares([[2, 2, 1]], [4])
NESTED = {
    "reals": (FIT, B.Reals(), [1, 1, 0]),
    "box": (FIT, B.Box(-1, [0.5, 9, 9]), [0.5, 1.5, 0]),
    "huge box": (FIT, B.Box(-1e20, 1e20), [1, 1, 0]),
    "simplex": (Linear([1, 1, 2]), B.Simplex(), [0.5, 0.5, 0]),
    "idle ball": (FIT, B.Ball(10), [1, 1, 0]),
    "binding ball": (Linear([-3, -4, 0]), B.Ball(5), [3, 4, 0]),
    "idle l1 ball": (FIT, B.L1Ball(10), [1, 1, 0]),
    "binding l1 ball": (Linear([2, -2, 1]), B.L1Ball(4), [-2, 2, 0]),
    "argmin": (Linear([0, 0, -1]), argmin(FIT, B.Box(-2, 2)), [0.5, 0.5, 2]),
}


@pytest.mark.parametrize("name", NESTED)
def test_levels_nest_on_every_described_domain(name):
    first, base, expected = NESTED[name]
    problem = pickle.loads(pickle.dumps(Problem(L1(), SquaredNorm(), argmin(first, base))))
    solution = B.minimize(problem)
    assert solution.exact, solution.message
    assert solution.x == pytest.approx(expected, abs=1e-12)
    projected = problem.domain.project([3, -1, 2])
    assert first(projected) == pytest.approx(first(solution.x), abs=1e-8)
    assert (np.array([3, -1, 2]) - projected) @ (solution.x - projected) <= 1e-7
    lower, upper = B.certify(problem).inner
    assert lower <= np.abs(expected).sum() <= upper + 1e-8


def test_functions_of_any_dimension_nest():
    domain = argmin(B.Huber(1), B.Box(1, 2))
    assert B.minimize(Problem(L1(), Linear([-1, -1]), domain)).x.tolist() == [1, 1]
    assert domain.project([5, 5, 5]).tolist() == [1, 1, 1]


def test_argmin_refuses_what_it_cannot_describe():
    with pytest.raises(InputError, match="no description"):
        argmin(B.Function(np.sum, np.ones_like))
    with pytest.raises(InputError, match="no description"):
        argmin(L1(), B.NuclearBall((2, 2), 1))
    with pytest.raises(InputError, match="do not match"):
        argmin(Linear([1, 2]), Polyhedron([[1, 1, 1]]))


def test_a_users_function_is_certified_on_a_polyhedron():
    outer = B.Function(lambda x: x @ x / 2, lambda x: x, smoothness=1, strong_convexity=1)
    solution = B.minimize(dispatch([20, 20, 50], outer))
    assert (solution.status, solution.exact) == ("certified", False)
    assert solution.x == pytest.approx([50, 50, 0], abs=0.1)


def test_a_level_gives_a_point_of_the_frontier():
    solution = B.minimize(dispatch([20, 20, 50]), level=2300)  # That allows 10 of the dear one.
    assert solution.status == "certified"
    assert solution.x == pytest.approx([45, 45, 10], abs=0.1)


@pytest.mark.parametrize("method", ["solodov", "cg_bio", "ir_cg"])
def test_methods_run_on_a_polyhedron(method):
    domain = Polyhedron([[1, 1, 1]], 2, 2, (0, None))
    result = B.solve(Problem(LeastSquares([[1, 0, 0]], [1]), SquaredNorm(), domain), method, 150)
    assert result.status == "finished"
    assert result.x == pytest.approx([1, 0.5, 0.5], abs=0.1)


def test_netlib(outside_file):
    table = outside_file("netlib/least_norm.csv")
    for row in csv.DictReader(table.read_text().splitlines()):
        solution = B.minimize(B.load_problem(table.with_name(f"{row['name']}.mps.gz")))
        assert solution.exact, row["name"]
        assert solution.violation <= 1e-8
        assert solution.inner == pytest.approx(float(row["least_cost"]), rel=1e-8)
        assert solution.outer == pytest.approx(float(row["least_half_squared_norm"]), rel=1e-6)


@pytest.mark.parametrize("name", ["scsd6", "etamacro"])
def test_netlibs_near_ties_are_not_exact(name, outside_file):
    solution = B.minimize(B.load_problem(outside_file(f"netlib/{name}.mps.gz")))
    assert (solution.status, solution.exact) == ("certified", False)
    assert "tie" in solution.message


@pytest.mark.skipif(not metabolism.available(), reason="the package cobra ships these models")
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("textbook", (0.87392151, 518.42209, 5707.1060)),
        ("iJO1366", (0.98237181, 699.02228, 7989.5362)),
    ],
)
def test_three_levels_on_a_metabolic_model(name, values):
    model = metabolism.read(name)
    solution = B.minimize(model.problem())
    assert solution.exact
    assert (model.growth @ solution.x, solution.inner, solution.outer) == pytest.approx(
        values, 2e-8
    )
    for seed in range(4):
        order = np.random.default_rng(seed).permutation(len(solution.x))
        assert np.abs(B.minimize(model.problem(order)).x - solution.x[order]).max() < 1e-8
