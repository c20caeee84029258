"""Timing `minimize` and CVXPY where the reference is too loose to judge their answers."""

import json

from bilevel import certify
from bilevel.catalog.assembly import assemble
from bilevel.catalog.data import dataset_of
from bilevel.catalog.dataset import save_instance
from bilevel.catalog.entries import catalog, resolve
from bilevel.league.outsiders import outsiders


def test_a_proof_counts_where_the_reference_cannot_decide(tmp_path):
    orders = {"tolerance": 1e-6, "margin": 0.01, "seconds": 60, "instance": tmp_path / "data.npz"}
    orders |= {name: tmp_path / f"{name}.json" for name in ("reference", "output")}
    entry = resolve("well-scaled", catalog()["well-scaled"], {"n": 16})
    dataset = dataset_of(entry)
    save_instance(orders["instance"], entry, dataset)
    certify(assemble(entry, dataset)).save(orders["reference"])
    reference = json.loads(orders["reference"].read_text())
    orders["reference"].write_text(json.dumps(reference | {"lines": [[0.0, 0.0]]}))

    outsiders(orders, patience=60)
    found = json.loads(orders["output"].read_text())
    assert found["minimize"]["outcome"] == "solved"
    assert found["cvxpy"] == {"seconds": None, "outcome": "Clarabel not judged; SCS not judged"}
