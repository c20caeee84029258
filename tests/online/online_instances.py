"""Random online problems on the simplex, with constants that are valid by construction.

Every function is ⟨a, x − p⟩ + ‖B(x − p)‖²/2. Round t has the planted saddle point (p_t, λ*_t),
with λ*_t growing as Assumption 4 demands, and p_t jumps from round to round.
"""

from dataclasses import replace
from functools import cache
from itertools import pairwise, product

import numpy as np

from bilevel import Function, Simplex, online
from bilevel.online.setups import setup_on

SIZE = 5
VERTICES = np.eye(SIZE)
SETUPS = "euclidean", "entropy"
CASES = list(product(SETUPS, (1, 3), range(3)))  # setup, k, seed


class Bowl(Function):
    def __init__(self, point, slope, root):
        self.point, self.slope, self.hessian = point, slope, root.T @ root
        super().__init__(
            lambda x: (slope + self.hessian @ (x - point) / 2) @ (x - point),
            lambda x: slope + self.hessian @ (x - point),
        )

    def plus(self, other):
        return Function(
            lambda x: self(x) + other(x), lambda x: self.gradient(x) + other.gradient(x)
        )


class Instance:
    def __init__(self, setup, k, seed, horizon):
        random = np.random.default_rng([seed, k])
        self.name, self.setup, self.k = setup, setup_on(Simplex(), setup), k
        self.dual = 2 if setup == "euclidean" else np.inf
        self.slater_point = VERTICES[-1]
        self.start = random.dirichlet(np.ones(SIZE))
        self.best_multipliers = np.sort(random.uniform(0.2, 1, (horizon + 1, k)), axis=0)
        self.best = 0.8 / SIZE + 0.2 * random.dirichlet(np.ones(SIZE), horizon + 1)

        def root():
            return random.uniform(-0.3, 0.3, (2, SIZE))

        self.rounds = []
        for point, multipliers in zip(self.best, self.best_multipliers, strict=True):
            normals = VERTICES[:k] - VERTICES[-1] + random.uniform(-0.2, 0.2, (k, SIZE))
            objective = Bowl(point, -multipliers @ normals, root())
            self.rounds.append((objective, [Bowl(point, a, root()) for a in normals]))

        # Points that are feasible in every round, the last of them only just.
        low, high = self.slater_point, VERTICES[:k].mean(axis=0)
        self.feasible = [low]
        for _ in range(12):
            middle = (low + high) / 2
            low, high = (middle, high) if self.worst(middle) <= 0 else (low, middle)
        self.feasible += [(self.slater_point + low) / 2, low]
        self.comparator = low
        self.constants = self._constants(horizon)
        self.game = {"domain": Simplex(), "setup": setup, "start": self.start, "comparator": low}

    def worst(self, x):
        return max(g(x) for _, constraints in self.rounds for g in constraints)

    def values(self, t, x):
        """g_t(x), with t counted from 0."""
        return np.array([g(x) for g in self.rounds[t][1]])

    def size(self, gradient):
        return np.linalg.norm(gradient, self.dual)

    def _constants(self, horizon):
        objectives = [f for f, _ in self.rounds]
        constraints = [g for _, row in self.rounds for g in row]

        def smoothness(functions):
            hessians = np.array([f.hessian for f in functions])
            return (np.linalg.eigvalsh(hessians) if self.dual == 2 else np.abs(hessians)).max()

        def span(f):
            """A convex function peaks at a vertex, and its tangent is least at one."""
            return max(f(v) for v in VERTICES), ((VERTICES - f.point) @ f.slope).min()

        def change(g, h):
            """|h − g| ≤ this: the gap of their tangents plus the greater quadratic part."""
            tangents = [(VERTICES - f.point) @ f.slope for f in (g, h)]
            rise = max(f(v) - f.slope @ (v - f.point) for f in (g, h) for v in VERTICES)
            return np.abs(tangents[1] - tangents[0]).max() + rise

        everything, slack = objectives + constraints, -self.worst(self.slater_point)
        return online.Constants(
            T=horizon,
            k=self.k,
            Omega=online.omega(Simplex(), SIZE, self.name),
            r=slack,
            F=np.abs([span(f) for f in everything]).max(),
            G=max(self.size(f.gradient(v)) for f in everything for v in VERTICES),
            H_f=smoothness(objectives),
            H_g=smoothness(constraints),
            U_f=sum(abs(f(self.comparator)) for f in objectives),  # f_t(p_t) = 0.
            U_g=sum(
                change(g, h) ** 2
                for (_, now), (_, then) in pairwise(self.rounds)
                for g, h in zip(now, then, strict=True)
            ),
            M=slack * np.linalg.norm(self.best_multipliers[-1]),
            F_0=max(-objectives[0](self.start), 0.0),
        )

    def strongly_convex(self, c):
        """Rounds and constants with c·V_{p_t} added to f_t, which keeps the saddle points."""
        setup, rounds, s = self.setup, [], self.constants
        for objective, constraints in self.rounds:
            extra = Function(
                lambda x, p=objective.point: c * setup.distance(p, x),
                lambda x, p=objective.point: c * setup.distance_gradient(p, x),
            )
            rounds.append((objective.plus(extra), constraints))
        steepest = max(
            self.size(setup.distance_gradient(p, v)) for p in self.best for v in VERTICES
        )
        spread = sum(abs(f(self.comparator)) for f, _ in rounds)
        return rounds, replace(s, c=c, F=s.F + c * s.Omega**2 / 2, G=s.G + c * steepest, U_f=spread)


@cache
def instance(setup, k, seed, horizon=40):
    return Instance(setup, k, seed, horizon)
