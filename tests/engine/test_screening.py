"""Primal-dual steps that set rows aside for a while, against those that keep them all."""

from itertools import islice

import numpy as np
import pytest
from scipy import sparse

from bilevel import L1, Box, Hinge, Huber, Problem, Reals, SquaredNorm
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers import Guess, primal_dual
from bilevel.engine.solvers.interior_point import presolve

RANDOM = np.random.default_rng(0)
A = sparse.random_array((300, 20), density=0.3, rng=RANDOM, data_sampler=RANDOM.standard_normal)
B = A @ RANDOM.standard_normal(20) + RANDOM.standard_normal(300)
LOSSES = {"l1": L1().of(A, B), "huber": Huber(0.1).of(A, B), "hinge": Hinge(A, np.sign(B))}


@pytest.mark.parametrize("domain", [Reals(), Box(-1, 1)], ids=["reals", "box"])
@pytest.mark.parametrize("loss", LOSSES)
def test_most_rows_are_set_aside_and_the_steps_end_where_they_would(loss, domain, monkeypatch):
    def last():
        lagrangian = Lagrangian.of(Problem(LOSSES[loss], L1() + SquaredNorm(), domain))
        guesses = primal_dual.PrimalDual(lagrangian).guesses(0.5, Guess(np.zeros(20)))
        *_, guess = islice(guesses, 1500)
        return guess.x

    def spy(*arguments):
        piece, settled = presolve.screened(*arguments)
        entries.append(piece.A.matrix.nnz)
        return piece, settled

    whole, entries = last(), []
    monkeypatch.setattr(presolve, "WORTH_SCREENING", 0)
    monkeypatch.setattr(primal_dual, "screened", spy)
    assert last() == pytest.approx(whole, abs=1e-6)
    assert entries[-1] < 0.3 * A.nnz
