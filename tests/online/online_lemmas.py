"""The paper's per-step inequalities. Each check returns the names of those that fail on a run.

They see only the iterates and the rounds, so they hold the code to the paper from outside.
"""

from collections import defaultdict

import numpy as np

from bilevel import online

ROUNDING = 1e-9


def broken_by_algorithm1(problem, gamma, beta):
    run = online.algorithm1(problem.rounds, gamma=gamma, beta=beta, **problem.game)
    V, slack = problem.setup.distance, defaultdict(list)
    for t, x, before, following, after in _steps(run):
        f, constraints = problem.rounds[t]
        slopes = np.array([g.gradient(x) for g in constraints])
        zeta = problem.values(t, x) + slopes @ (following - x)
        _lemma6(slack, problem, x, following, f.gradient(x) + before @ slopes, gamma)
        for y in problem.feasible:
            left = f(x) - f(y) - before @ problem.values(t, y)
            primal = (V(x, y) - V(following, y)) / gamma
            primal += gamma * problem.size(f.gradient(x)) ** 2 / 2
            dual = (before @ before - after @ after) / (2 * beta) + beta * zeta @ zeta / 2
            slack["Lemma 8"].append(primal + dual - left)
        # The two facts about the dual step that Lemma 9 and Theorem 2 start from.
        slack["Lemma 9, growth"].append(_norm(before + beta * zeta) - _norm(after))
        slack["Theorem 2, increment"].append((after - before - beta * zeta).min())
        slack["λ ≥ 0"].append(after.min())
    return _failures(slack)


def broken_by_algorithm2(problem, gamma, variant):
    run = online.algorithm2(problem.rounds, gamma=gamma, variant=variant, **problem.game)
    V, s, slack = problem.setup.distance, problem.constants, defaultdict(list)
    first = problem.values(0, run.points[0])
    slack["Lemma 1(d)"].append(_norm(first) - _norm(run.multipliers[0] - first))
    for t, x, before, following, after in _steps(run):
        old, new = problem.values(t, x), problem.values(t + 1, following)
        queue, next_queue = before - old, after - new
        slack["Lemma 1(a)"] += [queue.min(), next_queue.min()]
        slack["Lemma 1(b)"].append((next_queue - queue - new).min())
        slack["Lemma 1(c)"].append(_norm(queue + new) ** 2 + new @ new - next_queue @ next_queue)
        slack["Lemma 1(d)"].append(_norm(next_queue) - _norm(new))

        # With the 2kG² that the proof gives and the steps rely on, not the printed 4kG².
        moved = V(x, following)
        shared = (queue @ queue - next_queue @ next_queue + new @ new - old @ old) / 2
        shared += _norm(problem.values(t + 1, x) - old) ** 2 + 2 * s.k * s.G**2 * moved
        slack["Lemma 2(a)"].append(shared + before @ new)
        gradient = problem.rounds[t + (variant == "smooth")][0].gradient(x)
        for y in problem.feasible:
            primal = (V(x, y) - V(following, y) - moved) / gamma - gradient @ (following - y)
            primal += np.sqrt(s.k) * s.H_g * _norm(before) * moved
            slack["Lemma 2(b)"].append(primal + shared)
        slopes = np.array([g.gradient(x) for g in problem.rounds[t + 1][1]])
        _lemma6(slack, problem, x, following, gradient + before @ slopes, gamma)
    return _failures(slack)


def _lemma6(slack, problem, x, following, direction, gamma):
    V, length = problem.setup.distance, gamma * problem.size(direction)
    slack["Lemma 6(a)"].append(length - np.linalg.norm(following - x, problem.setup.norm))
    for y in np.eye(len(x)):  # Both sides are affine in y, so the vertices stand for all points.
        gain = V(x, y) - V(following, y)
        slack["Lemma 6(b)"].append(gain - V(x, following) - gamma * direction @ (following - y))
        slack["Lemma 6(c)"].append(gain + length**2 / 2 - gamma * direction @ (x - y))


def _steps(run):
    x, multipliers = run.points, run.multipliers
    return zip(range(run.horizon), x[:-1], multipliers[:-1], x[1:], multipliers[1:], strict=True)


def _failures(slack):
    return {name for name, margins in slack.items() if not np.min(margins) >= -ROUNDING}


def _norm(v):
    return np.sqrt(v @ v)
