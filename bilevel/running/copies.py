"""Copies for a method to keep, so that nothing it does reaches the user's problem."""

from copy import copy
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.model.domains import Domain
from bilevel.model.duality import Net
from bilevel.model.functions import Objective
from bilevel.model.operators import Operator


def own(thing: Any) -> Any:
    """A copy of all that can be changed through public attributes.

    It is cheap, since read-only arrays are shared, and so are private attributes, which hold
    factors and compiled loops. A user's callables are shared too.
    """
    if isinstance(thing, np.ndarray):  # A view cannot be made writeable while its base is not.
        return thing.copy("K") if thing.flags.writeable else thing.view()
    if type(thing) in (list, tuple, set):
        return type(thing)(map(own, thing))
    if isinstance(thing, tuple) and hasattr(thing, "_fields"):
        return type(thing)(*map(own, thing))
    if type(thing) is dict:
        return {key: own(value) for key, value in thing.items()}
    if isinstance(thing, Domain | Objective | Operator | Net) or sparse.issparse(thing):
        other = copy(thing)
        vars(other).update(own(public_attributes(thing)))
        return other
    return thing


def public_attributes(thing: object) -> dict[str, Any]:
    return {name: value for name, value in vars(thing).items() if not name.startswith("_")}
