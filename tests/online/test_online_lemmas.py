"""The per-step inequalities hold, and stop holding when the algorithms are broken."""

import inspect

import pytest
from online_instances import CASES, SETUPS, instance
from online_lemmas import broken_by_algorithm1, broken_by_algorithm2

from bilevel.online import algorithms

# γ and β. The last β overshoots, so that the multipliers reach their projection.
STEPS = [(0.03, 0.5), (2.0, 0.1), (0.5, 10.0)]


@pytest.mark.parametrize(("setup", "k", "seed"), CASES)
@pytest.mark.parametrize(("gamma", "beta"), STEPS)
def test_algorithm1_obeys_lemmas_6_and_8(setup, k, seed, gamma, beta):
    assert broken_by_algorithm1(instance(setup, k, seed), gamma, beta) == set()


@pytest.mark.parametrize(("setup", "k", "seed"), CASES)
@pytest.mark.parametrize("gamma", [gamma for gamma, _ in STEPS])
@pytest.mark.parametrize("variant", ["nonsmooth", "smooth"])
def test_algorithm2_obeys_lemmas_1_2_and_6(setup, k, seed, gamma, variant):
    assert broken_by_algorithm2(instance(setup, k, seed), gamma, variant) == set()


LINEARISED = "beta * (value + float(slope.dot(shift)))"
EXTRAPOLATED = "multiplier + 2 * new - old"
SEEN = "(next_objective if look_ahead else objective)"
STALE_CONSTRAINTS = {
    "    for t, (next_objective, constraints) in": (
        "    stale = constraints\n    for t, (next_objective, constraints) in"
    ),
    "zip(multipliers, constraints, strict=True)": "zip(multipliers, stale, strict=True)",
    "        x, multipliers, objective, values =": (
        "        stale = constraints\n        x, multipliers, objective, values ="
    ),
}
# What is broken: the case that is run, the edits, and an inequality that must then fail.
MUTANTS = {
    "no linearisation": ("algorithm1", {LINEARISED: "beta * value"}, "Theorem 2, increment"),
    "dual step too long": ("algorithm1", {LINEARISED: f"3 * {LINEARISED}"}, "Lemma 8"),
    "dual step of the wrong sign": (
        "algorithm1",
        {LINEARISED: f"-{LINEARISED}"},
        "Theorem 2, increment",
    ),
    "no dual step": ("algorithm1", {LINEARISED: "0"}, "Theorem 2, increment"),
    "no dual projection": ("algorithm1", {f"{LINEARISED}, 0.0": f"{LINEARISED}, -9.0"}, "λ ≥ 0"),
    "no extrapolation": ("nonsmooth", {EXTRAPOLATED: "multiplier + new"}, "Lemma 1(b)"),
    "double extrapolation": ("smooth", {"2 * new - old": "3 * new - 2 * old"}, "Lemma 1(c)"),
    "no memory": ("smooth", {EXTRAPOLATED: "2 * new - old"}, "Lemma 1(b)"),
    "stale values": (
        "nonsmooth",
        {"next_objective, next_values": "next_objective, values"},
        "Lemma 1(b)",
    ),
    "wrong first multiplier": (
        "nonsmooth",
        {"max(value, 0.0) if": "abs(value) + 1 if"},
        "Lemma 1(d)",
    ),
    "objective not foreseen": ("smooth", {SEEN: "objective"}, "Lemma 6(b)"),
    "objective foreseen": ("nonsmooth", {SEEN: "next_objective"}, "Lemma 6(b)"),
    "constraints not foreseen, t0 = 0": ("nonsmooth", STALE_CONSTRAINTS, "Lemma 6(b)"),
    "constraints not foreseen, t0 = 1": ("smooth", STALE_CONSTRAINTS, "Lemma 6(b)"),
}


@pytest.mark.parametrize("setup", SETUPS)
@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("mutant", MUTANTS)
def test_the_checks_catch_a_broken_algorithm(monkeypatch, mutant, k, setup):
    case, edits, witness = MUTANTS[mutant]
    source, mutated = inspect.getsource(algorithms), {}
    for old, new in edits.items():
        assert source.count(old) == 1, f"algorithms.py has changed around {old!r}"
        source = source.replace(old, new)
    exec(source, mutated)
    for name in "algorithm1", "algorithm2":
        monkeypatch.setattr(algorithms, name, mutated[name])

    def broken(problem, gamma, beta):
        if case == "algorithm1":
            return broken_by_algorithm1(problem, gamma, beta)
        return broken_by_algorithm2(problem, gamma, case)

    # The very runs that pass above.
    assert any(witness in broken(instance(setup, k, 0), *steps) for steps in STEPS)
