"""Timing `minimize` and CVXPY where the reference is too loose to judge their answers."""

import json

import numpy as np
import pytest

import bilevel as B
from bilevel import certify
from bilevel.catalog.assembly import assemble
from bilevel.catalog.data import dataset_of
from bilevel.catalog.dataset import save_instance
from bilevel.catalog.entries import catalog, resolve
from bilevel.league.outsiders import outsiders
from bilevel.league.two_stage import Untranslated, formulated, solve_twice
from bilevel.model.operators.images import Centring, Cosine


def test_a_proof_counts_where_the_reference_cannot_decide(tmp_path):
    params = {"tolerance": 1e-6, "margin": 0.01, "seconds": 60, "instance": tmp_path / "data.npz"}
    params |= {name: tmp_path / f"{name}.json" for name in ("reference", "output")}
    entry = resolve("well-scaled", catalog()["well-scaled"], {"n": 16})
    dataset = dataset_of(entry)
    save_instance(params["instance"], entry, dataset)
    certify(assemble(entry, dataset)).save(params["reference"])
    reference = json.loads(params["reference"].read_text())
    params["reference"].write_text(json.dumps(reference | {"lines": [[0.0, 0.0]]}))

    outsiders(params, patience=60)
    found = json.loads(params["output"].read_text())
    assert found["minimize"]["outcome"] == "solved"
    assert found["cvxpy"] == {"seconds": None, "outcome": "Clarabel not judged; SCS not judged"}


FIT = B.LeastSquares([[1, 2, 0, 1], [0, 1, 1, -1]], [3, 1])
FORMS = {
    "huber": B.Problem(B.Huber(0.5).of(FIT.A, FIT.b), B.SquaredNorm()),
    "linear": B.Problem(FIT, B.Linear([1, 3, -1, 2]), B.Box(-2, 2)),
    "signal": B.Problem(FIT, B.TotalVariation((4,)) + B.SquaredNorm()),
    "half a box": B.Problem(FIT, B.L1(), B.Box(-1, np.inf)),
    "polyhedron": B.Problem(FIT, B.SquaredNorm(), B.Polyhedron([[1, 1, 1, 1]], 3, bounds=(0, 9))),
    "cosines": B.Problem(FIT, B.L1().of(Cosine((2, 2))) + B.SquaredNorm()),
    "variance": B.Problem(FIT, B.SquaredNorm().of(Centring((2, 2))), B.L1Ball(9)),
    "low rank": B.load_problem("baart-cut", n=32),
}


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("name", FORMS)
def test_cvxpy_is_given_the_same_problem(name):
    problem = FORMS[name]
    assert solve_twice(problem, 1e-9, "CLARABEL") == pytest.approx(B.minimize(problem).x, abs=2e-3)


def test_what_we_cannot_state_for_cvxpy_is_not_its_failure():
    for problem in (
        B.Problem(FIT, B.Function(np.sum, np.ones_like)),
        B.Problem(FIT, B.L1(), B.ConvexSet(np.abs)),
    ):
        with pytest.raises(Untranslated):
            formulated(problem)
