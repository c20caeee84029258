"""Seeded random models, as other tools write them, against the same model given as arrays."""

import shutil
import subprocess
from typing import NamedTuple

import highspy
import numpy as np
import pytest
from scipy import sparse

from bilevel import Linear, Polyhedron, Problem, SquaredNorm, load_problem, minimize
from bilevel.readers.models import read_model

NAMES = ["BND", "RHS", "x", "e1", "a_name_of_many_letters", "inflow", "Rgr0", "NAME"]


class Model(NamedTuple):
    """Minimise ⟨c, x⟩ + xᵀQx/2 + 7, or maximise its negative if `sign` is −1."""

    c: np.ndarray
    Q: np.ndarray
    sign: int
    A: np.ndarray
    rows: list[tuple[float, float]]
    bounds: list[tuple[float, float]]


def random_model(seed, quadratic=False):
    """Its cost is a sum of limits that can hold together, so that many solutions tie."""
    rng, size = np.random.default_rng(seed), len(NAMES)
    A = rng.integers(-8, 9, (6, size)) * (rng.random((6, size)) < 0.5) / 4
    A[0] = rng.choice([-1, 1, 2], size)  # Some writers leave out a column that has no entry.
    A[:, 2] += ~A.any(axis=1)
    point = rng.integers(-5, 10, size).astype(float)
    # A range or a box, an equation, one side, and the other side. A variable may also be free.
    below, above = np.array([[0, 3], [4, 2], [0, 0], [0, np.inf], [np.inf, 1], [np.inf] * 2]).T
    kinds, row_kinds = rng.integers(0, 6, size), [0, 1, 2, 3, 4, rng.integers(5)]
    rows = zip(A @ point - below[row_kinds], A @ point + above[row_kinds], strict=True)
    bounds = zip(point - below[kinds], point + above[kinds], strict=True)
    root = rng.integers(-2, 3, (3, size)) * quadratic
    c = A[0] + 2 * A[3] + (kinds == 3)
    return Model(
        c, root.T @ root, (-1) ** seed, A, *(np.array([*x]).tolist() for x in (rows, bounds))
    )


def finite(limits):
    return tuple(limit if np.isfinite(limit) else None for limit in limits)


def combined(weights, variables):
    return sum(float(w) * x for w, x in zip(weights, variables, strict=True) if w)


def by_pulp(model, folder):
    pulp = pytest.importorskip("pulp")
    program = pulp.LpProblem("random", model.sign)
    x = [program.add_variable(n, *finite(b)) for n, b in zip(NAMES, model.bounds, strict=True)]
    program += model.sign * combined(model.c, x)
    for row, (lower, upper) in zip(model.A, map(finite, model.rows), strict=True):
        if lower is not None:
            program += combined(row, x) == lower if lower == upper else combined(row, x) >= lower
        if upper not in (None, lower):
            program += combined(row, x) <= upper
    program += pulp.lpSum([]) <= 1
    program.writeMPS(folder / "a.mps")
    program.writeMPS(folder / "sense.mps", with_objsense=True)
    program.writeLP(folder / "a.lp")


def by_pyomo(model, folder):
    pyomo = pytest.importorskip("pyomo.environ")
    program = pyomo.ConcreteModel()
    x = [pyomo.Var(bounds=finite(bounds)) for bounds in model.bounds]
    for name, variable in zip(NAMES, x, strict=True):
        program.add_component(name, variable)
    squares = sum(each * combined(row, x) for each, row in zip(x, model.Q, strict=True)) / 2
    cost = combined(model.c, x) + squares + 7
    program.cost = pyomo.Objective(expr=model.sign * cost, sense=model.sign)
    program.rows = pyomo.ConstraintList()
    for row, (lower, upper) in zip(model.A, map(finite, model.rows), strict=True):
        program.rows.add((lower, combined(row, x), upper))
    for name in "a.mps", "a.lp":
        program.write(str(folder / name), io_options={"symbolic_solver_labels": True})


def by_highs(model, folder):
    highs = highspy.Highs()
    highs.silent()
    x = [highs.addVariable(*b, name=n) for n, b in zip(NAMES, model.bounds, strict=True)]
    for row, (lower, upper) in zip(model.A, model.rows, strict=True):
        highs.addRow(lower, upper, len(x), np.arange(len(x)), row)
    sense = highspy.ObjSense(model.sign)
    highs.setObjective(model.sign * (combined(model.c, x) + 7), sense)
    half = sparse.csc_array(np.tril(model.sign * model.Q))
    highs.passHessian(len(x), half.nnz, 1, half.indptr, half.indices, half.data)
    for name in "a.mps", "a.lp":
        highs.writeModel(str(folder / name))


def by_glpk(model, folder):
    """It always minimises, since its MPS files do not state the sense."""
    if not shutil.which("glpsol"):
        pytest.skip("install GLPK's glpsol")

    def terms(weights):
        return " + ".join(f"({w}) * {name}" for w, name in zip(weights, NAMES, strict=True))

    statements = []
    for name, limits in zip(NAMES, map(finite, model.bounds), strict=True):
        sides = (f"{a} {b}" for a, b in zip([">=", "<="], limits, strict=True) if b is not None)
        statements.append(f"var {name} {' '.join(sides)};")
    statements.append(f"minimize cost: {terms(model.c)};")
    for i, (row, (lower, upper)) in enumerate(zip(model.A, map(finite, model.rows), strict=True)):
        parts = (str(part) for part in (lower, terms(row), upper) if part is not None)
        statements.append(f"s.t. r{i}: {' <= '.join(parts)};")
    (folder / "model").write_text("\n".join([*statements, "end;\n"]))
    outputs = ["--wlp", "a.lp", "--wmps", "fixed.mps", "--wfreemps", "free.mps"]
    subprocess.run(["glpsol", "-m", "model", "--check", *outputs], cwd=folder, check=True)
    # The fixed format has no room for a long name, so GLPK gives that column its number.
    fixed = folder / "fixed.mps"
    fixed.write_text(fixed.read_text().replace("C0000005", "a_name_o"))


def written(writer, model, folder):
    writer(model, folder)
    paths = [path for path in folder.iterdir() if path.suffix]
    assert {path.suffix for path in paths} == {".mps", ".lp"}
    return paths


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("writer", [by_pulp, by_pyomo, by_highs, by_glpk])
def test_every_file_of_one_model_gives_the_same_x_by_name(tmp_path, writer, seed):
    model = random_model(seed)
    domain = Polyhedron(model.A, *np.transpose(model.rows), np.transpose(model.bounds))
    right = minimize(Problem(Linear(model.c), SquaredNorm(), domain))
    assert right.exact
    for path in written(writer, model, tmp_path):
        solution = minimize(problem := load_problem(path))
        x = {name[:8]: value for name, value in zip(problem.domain.names, solution.x, strict=True)}
        assert x == pytest.approx({n[:8]: v for n, v in zip(NAMES, right.x, strict=True)}, abs=1e-9)
        assert (solution.inner, solution.outer) == pytest.approx((right.inner, right.outer))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("writer", [by_pyomo, by_highs])
def test_a_quadratic_objective_and_its_constant_come_back(tmp_path, writer, seed):
    model = random_model(seed, quadratic=True)
    for path in written(writer, model, tmp_path):
        read = read_model(path)
        order = [read.names.index(name) for name in NAMES]
        assert read.Q.toarray()[np.ix_(order, order)].tolist() == model.Q.tolist()
        assert read.c[order].tolist() == model.c.tolist()
        assert (read.sense, read.constant, len(read.c)) == (model.sign, 7 * model.sign, len(NAMES))
