"""A seeded generator of problems. Each has a solution, and none is in the catalog.

`draw(kind, seed)` picks the data, its size, the outer function, the domain and the start. Work on
the engine may look at even seeds. Odd seeds are for judging it only.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import optimize, sparse, spatial
from scipy.sparse.linalg import lsqr

import bilevel as B
from benchmarks.ordinary import data
from bilevel import Vector
from bilevel.support.arrays import Matrix

CHANGES = "column", "row", "origin", "start", "outer"


class Draft(NamedTuple):
    """A problem whose inner function is loss(A, b), so that its data can still be changed."""

    loss: Callable[[Any, Vector], Any]
    A: Any
    b: Vector
    outer: Any
    domain: Any
    size: Vector | float  # About that of each entry of the solution.


def draw(kind: str, seed: int, change: str | None = None) -> B.Problem:
    """A `change` puts one column or one row of the data in other units, or moves the origin.

    Or it starts at a fit of the data or at uniform noise, or takes for φ the squared differences of
    neighbouring entries, which have many minimisers.
    """
    random = np.random.default_rng([seed, *kind.encode()])
    loss, A, b, outer, domain, size = KINDS[kind](random)
    rows, columns = A.shape
    start = size * _pick(random, np.zeros(columns), random.standard_normal(columns))
    factor = _pick(random, 1e-3, 1e3)
    if change == "column":
        units = np.where(np.arange(columns) == random.integers(columns), factor, 1.0)
        A, start = A @ sparse.diags_array(units), start / units
    if change == "row":
        units = np.where(np.arange(rows) == random.integers(rows), factor, 1.0)
        A, b = sparse.diags_array(units) @ A, b if kind in ("hinge", "logistic") else units * b
    inner = loss(A, b)
    if change == "origin" and isinstance(domain, B.Box | B.Reals):
        origin = 100 * size * random.standard_normal(columns)
        inner, outer, start = inner.of(b=origin), outer.of(b=origin), start + origin
        if isinstance(domain, B.Box):
            domain = B.Box(domain.lower + origin, domain.upper + origin)
    if change == "start":
        fit = lsqr(A, b, atol=1e-14, btol=1e-14)[0]  # For an inpainting, the observed pixels.
        start = _pick(random, fit, 2 * size * random.random(columns))
    if change == "outer":
        jumps = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(columns - 1, columns))
        outer, start = B.Quadratic(jumps.T @ jumps), 2 * size * random.random(columns)
    return B.Problem(inner, outer, domain, start=start)


def _pick(random: Generator, *options: Any) -> Any:
    return options[random.integers(len(options))]


def _absolute(A: Any, b: Vector) -> Any:
    return B.L1().of(A, b)


def _table(random: Generator, fewest: int = 5) -> tuple[Matrix, Vector]:
    """Some of its rows, with an intercept, and often with a column that others add up to."""
    columns, target = _pick(random, *data.tables().values())
    count = round(np.exp(random.uniform(np.log(fewest), np.log(len(target)))))
    chosen = random.permutation(len(target))[:count]
    columns, target = columns[chosen], target[chosen]
    first, second = columns[:, random.permutation(columns.shape[1])[:2]].T
    redundant = _pick(random, [], [first + second], [2.54 * first], [1.8 * first + 32, second])
    return np.column_stack([columns, *redundant, np.ones(count)]), target


def _fit(random: Generator, loss: Any, A: Matrix, b: Vector, domain: Any = None) -> Draft:
    size = np.abs(b).mean() / np.maximum(np.abs(A).max(axis=0), 1e-3)
    but_intercept = np.diag(np.append(np.ones(A.shape[1] - 1), 0.0))
    outer = _pick(
        random,
        B.SquaredNorm(),
        B.L1(),
        B.ElasticNet(1, 0.1),
        B.L1().of(but_intercept),
        B.SquaredNorm().of(but_intercept),
        B.SquaredNorm().of(b=size * random.standard_normal(len(size))),
    )
    bound = _pick(random, size.max(), 1e6, 1e20)
    domain = domain or _pick(random, B.Reals(), B.Box(-bound, bound))
    return Draft(loss, A, b, outer, domain, size)


def regression(loss: Any, random: Generator) -> Draft:
    return _fit(random, loss, *_table(random))


def huber(random: Generator) -> Draft:
    A, b = _table(random)
    return _fit(random, B.Huber(b.std() / 3).of, A, b)


def lasso(random: Generator) -> Draft:
    A, b = _table(random)
    penalty = 10 ** random.uniform(-3, 0) * len(b) * b.std() * B.L1()
    return _fit(random, lambda A, b: B.LeastSquares(A, b) + penalty, A, b)


def nonnegative(random: Generator) -> Draft:
    return _fit(random, B.LeastSquares, *_table(random), domain=B.NonNegative())


def hinge(random: Generator) -> Draft:
    A, b = _table(random)
    return _fit(random, B.Hinge, A, np.where(b > np.median(b), 1.0, -1.0))


def logistic(random: Generator) -> Draft:
    while True:
        A, b = _table(random, fewest=50)
        labels = np.where(b > np.median(b), 1.0, -1.0) * np.sign(random.random(len(b)) - 0.05)
        # There is a minimiser if the signed rows cancel under positive weights.
        signed = (labels[:, None] * A / np.maximum(np.abs(A).max(axis=0), 1e-3)).T
        cancel = optimize.linprog(0 * b, A_eq=signed, b_eq=np.zeros(len(signed)), bounds=(1, 1e4))
        if cancel.success:
            return _fit(random, B.Logistic, A, labels)


def simplex(random: Generator) -> Draft:
    """Weights of shares that track an index, or of cases whose mixture is like another case."""
    prices, (cases, _) = data.prices(), _table(random, fewest=20)
    days = prices[: random.integers(3, len(prices))]
    A, b = _pick(random, (days[:, :-1], days[:, -1] / 100), (cases[1:400].T, cases[0]))
    outer = _pick(random, B.SquaredNorm(), B.SquaredNorm().of(b=random.random(A.shape[1])))
    return Draft(_pick(random, B.LeastSquares, _absolute), A, b, outer, B.Simplex(), 1.0)


def _restoration(random: Generator, A: Any, truth: Matrix) -> Draft:
    b = A @ truth.ravel()
    b = b + _pick(random, 0.0, 0.02) * b.std() * random.standard_normal(len(b))
    domain = _pick(random, B.Reals(), B.Box(truth.min(), truth.max()))
    loss = _pick(random, B.LeastSquares, B.LeastSquares, _absolute)
    return Draft(loss, A, b, B.TotalVariation(truth.shape), domain, np.abs(truth).mean())


def _samples(random: Generator, size: int) -> Any:
    seen = random.permutation(size)[: round(size * random.uniform(0.1, 0.6))]
    return sparse.eye_array(size, format="csr")[np.sort(seen)]


def _means(size: int, width: int) -> Any:
    """Of consecutive entries, as a coarser sensor gives."""
    return sparse.csr_array((np.full(size, 1 / width), (np.arange(size) // width, np.arange(size))))


def _crop(random: Generator, least: int, most: int) -> Matrix:
    whole, (rows, columns) = _pick(random, *data.images().values()), random.integers(least, most, 2)
    top, left = random.integers(np.array(whole.shape) - (rows, columns))
    return np.asarray(whole[top : top + rows, left : left + columns])


def signal(random: Generator) -> Draft:
    truth = _pick(random, *data.signals().values())[: random.integers(100, 3000)]
    A = _pick(random, _samples(random, len(truth)), _means(len(truth), int(random.integers(2, 9))))
    return _restoration(random, A, truth)


def image(random: Generator) -> Draft:
    truth = _crop(random, 12, 70)
    coarse = sparse.kron(*(_means(side, 2) for side in truth.shape), "csr")
    return _restoration(random, _pick(random, _samples(random, truth.size), coarse), truth)


def tomography(random: Generator) -> Draft:
    side, views = int(random.integers(12, 50)), int(random.integers(4, 14))
    rays: Any = B.load_problem("tomography", n=side**2, options={"views": views})
    return _restoration(random, rays.inner.A.matrix, _crop(random, side, side + 1))


def flow(random: Generator) -> Draft:
    """Cars move between neighbouring stations, to even out their use at the least cost."""
    (places, use), count = data.stations(), int(random.integers(20, 250))
    tree = spatial.KDTree(places[:count])
    lengths, heads = (each[:, 1:].ravel() for each in tree.query(tree.data, random.integers(4, 8)))
    nodes = sparse.eye_array(count, format="csc")
    A = (nodes[:, heads] - nodes[:, np.repeat(np.arange(count), len(heads) // count)]).tocsr()
    b, kilometres = use[:count] - use[:count].mean(), sparse.diags_array(100 * lengths)
    outer, domain = _pick(
        random,
        (B.Linear(100 * lengths), B.NonNegative()),
        (B.Linear(100 * lengths), B.Box(0, b.std())),
        (B.L1().of(kilometres), B.Reals()),
        (B.SquaredNorm().of(kilometres), B.Reals()),
        (B.SquaredNorm(), B.Box(-b.std(), b.std())),
    )
    return Draft(_pick(random, B.LeastSquares, _absolute), A, b, outer, domain, b.std())


def completion(random: Generator) -> Draft:
    truth = _crop(random, 6, 40)
    A = _samples(random, truth.size)
    domain = B.NuclearBall(
        truth.shape, random.uniform(0.7, 1.2) * float(np.linalg.norm(truth, "nuc"))
    )
    outer = _pick(random, B.SquaredNorm(), B.SquaredNorm().of(b=np.full(truth.size, truth.mean())))
    return Draft(B.LeastSquares, A, A @ truth.ravel(), outer, domain, np.abs(truth).mean())


KINDS: dict[str, Callable[[Generator], Draft]] = {
    "least squares": partial(regression, B.LeastSquares),
    "absolute errors": partial(regression, _absolute),
    "hinge": hinge,
    "logistic": logistic,
    "lasso": lasso,
    "Huber": huber,
    "non-negative": nonnegative,
    "simplex": simplex,
    "signal": signal,
    "image": image,
    "tomography": tomography,
    "flow": flow,
    "nuclear ball": completion,
}
