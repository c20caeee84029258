"""Two models of E. coli's metabolism, from the SBML files that the package cobra ships."""

import gzip
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
from scipy import sparse

from bilevel import L1, Linear, Polyhedron, Problem, SquaredNorm, Vector, argmin

MODELS = "textbook", "iJO1366"
FBC = "{http://www.sbml.org/sbml/level3/version1/fbc/version2}"


class Model(NamedTuple):
    stoichiometry: Any
    growth: Vector
    low: Vector
    high: Vector

    def problem(self, order: Any = slice(None)) -> Problem:
        """The most growth, then the least total flux, then the least norm."""
        bounds = self.low[order], self.high[order]
        steady = Polyhedron(self.stoichiometry[:, order], 0, 0, bounds)
        return Problem(L1(), SquaredNorm(), argmin(Linear(-self.growth[order]), steady))


def available() -> bool:
    return find_spec("cobra") is not None


def read(name: str) -> Model:
    package: Any = find_spec("cobra")
    with gzip.open(Path(package.origin).parent / "data" / f"{name}.xml.gz") as file:
        root: Any = ElementTree.parse(file).getroot()
    values = {each.get("id"): float(each.get("value")) for each in root.findall(".//{*}parameter")}
    rows = {each.get("id"): i for i, each in enumerate(root.findall(".//{*}species"))}
    reactions = root.findall(".//{*}reaction")
    matrix = sparse.lil_array((len(rows), len(reactions)))
    for j, reaction in enumerate(reactions):
        for side, sign in ("Reactants", -1), ("Products", 1):
            for each in reaction.findall(f"{{*}}listOf{side}/*"):
                matrix[rows[each.get("species")], j] += sign * float(each.get("stoichiometry"))
    biomass = root.find(".//{*}fluxObjective").get(f"{FBC}reaction")
    growth = np.array([float(reaction.get("id") == biomass) for reaction in reactions])
    low, high = (
        np.array([values[reaction.get(f"{FBC}{side}FluxBound")] for reaction in reactions])
        for side in ("lower", "upper")
    )
    return Model(matrix.tocsr(), growth, low, high)
