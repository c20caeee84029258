"""Imports run one way, and no package reads another's underscored names."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# From the bottom up. A package imports only from those before it.
LAYERS = [
    *("support", "model", "reference", "toolkit", "regtools", "readers", "catalog"),
    *("oco", "online", "running", "league", "workflow", "cli"),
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
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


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
