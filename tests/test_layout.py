"""Imports run one way and in no circle, and no package reads another's underscored names."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# From the bottom up. A package imports only from those before it.
LAYERS = [
    *("support", "lp_qp", "model", "engine", "toolkit", "regtools", "readers", "catalog"),
    *("online", "oco", "running", "league", "plots_tables", "workflow", "cli"),
]
OUTSIDE = ["baselines", "benchmarks", "paper_figures"]
PACKAGES = {name: ROOT / "bilevel" / name for name in LAYERS} | {n: ROOT / n for n in OUTSIDE}


def nodes(package):
    for path in PACKAGES[package].rglob("*.py"):
        yield from ((path, node) for node in ast.walk(ast.parse(path.read_bytes())))


def imports(package):
    """Each file with the dotted name of a thing that it imports."""
    for path, node in nodes(package):
        if isinstance(node, ast.Import):
            yield from ((path, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import, which these tests cannot follow"
            yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


def file_of(name):
    """Of our module that has this dotted name, or defines it."""
    stem = ROOT.joinpath(*name.split("."))
    for module in stem, stem.parent:
        for file in Path(f"{module}.py"), module / "__init__.py":
            if file.is_file():
                return file
    return None


def private(name):
    return name.startswith("_") and not name.endswith("__")


def test_every_module_is_in_a_layer():
    found = {path.relative_to(ROOT / "bilevel").parts[0] for path in ROOT.glob("bilevel/**/*.py")}
    assert found == {*LAYERS, "__init__.py", "__main__.py"}


@pytest.mark.parametrize("package", LAYERS)
def test_imports_run_downwards(package):
    allowed = {f"bilevel.{name}" for name in LAYERS[: LAYERS.index(package) + 1]}
    assert [
        (path.name, name)
        for path, name in imports(package)
        if name.split(".")[0] in ("bilevel", *OUTSIDE)
        and ".".join(name.split(".")[:2]) not in allowed
    ] == []


@pytest.mark.parametrize("package", LAYERS)
def test_imports_by_name_run_downwards_too(package):
    """In a file that can import by name, a text that names a module of ours is an import."""
    allowed = tuple(f"bilevel.{name}." for name in LAYERS[: LAYERS.index(package) + 1])
    if package == "workflow":  # Its jobs make the figures, which rest on the layers below it.
        allowed += ("paper_figures.",)
    by_name = "importlib", "importlib.import_module"
    importers = {path for path, name in imports(package) if name in by_name}
    ours = "|".join([*(f"bilevel.{name}" for name in LAYERS), *(rf"{n}\." for n in OUTSIDE)])
    module = re.compile(rf"({ours})[\w.]*")
    assert [
        (path.name, node.value)
        for path, node in nodes(package)
        if path in importers and isinstance(node, ast.Constant)
        if module.fullmatch(str(node.value)) and not f"{node.value}.".startswith(allowed)
    ] == []


def test_the_figures_rest_on_the_layers_below_the_workflow():
    above = tuple(f"bilevel.{name}." for name in LAYERS[LAYERS.index("workflow") :])
    assert [name for _, name in imports("paper_figures") if f"{name}.".startswith(above)] == []


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count, and so do those for the type checker."""
    graph = {}
    for package in PACKAGES:
        for path, name in imports(package):
            if imported := file_of(name):
                graph.setdefault(path, set()).add(imported)
    TopologicalSorter(graph).prepare()  # Its CycleError lists the circle.


def test_baselines_use_only_the_public_interface():
    import bilevel

    ours = {name for _, name in imports("baselines") if name.startswith("bilevel.")}
    assert ours - {f"bilevel.{name}" for name in bilevel.__all__} == set()


@pytest.mark.parametrize("package", PACKAGES)
def test_underscored_names_stay_in_their_package(package):
    defined, read = set(), set()
    for path, node in nodes(package):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, ast.Attribute) and private(node.attr):
            if isinstance(node.ctx, ast.Store):
                defined.add(node.attr)
            elif node.attr not in ("_asdict", "_exit", "_replace"):  # Public in Python.
                read.add((path.name, node.attr))
    assert {(file, name) for file, name in read if name not in defined} == set()
    assert [
        name
        for _, name in imports(package)
        if any(map(private, name.split("."))) and not name.startswith(f"bilevel.{package}.")
    ] == []


# From the bottom up, as above.
ENGINE = ["proof", "linear_algebra", "solvers", "path", "exact"]


@pytest.mark.parametrize("folder", ENGINE)
def test_the_engines_folders_import_downwards(folder):
    allowed = tuple(f"bilevel.engine.{name}." for name in ENGINE[: ENGINE.index(folder) + 1])
    ours = [name for path, name in imports("engine") if folder in path.relative_to(ROOT).parts]
    assert ours
    assert [n for n in ours if n.startswith("bilevel.engine") and not n.startswith(allowed)] == []


def test_the_proofs_have_no_clock_and_no_solver():
    used = {name for path, name in imports("engine") if path.parent.name == "proof"}
    assert [name for name in used if name.startswith(("time", "scipy.optimize"))] == []
