"""A direction along which a function falls for ever, in words."""

from collections.abc import Sequence

import numpy as np

from bilevel.support.arrays import Vector

NAMED = 6  # Entries of a direction.


def unbounded(subject: str, direction: Vector, names: Sequence[str]) -> str:
    return (
        f"{subject} is unbounded below: it falls for ever along the direction "
        f"{described(direction, names)}. Add a bound or a constraint, or check the signs of its "
        "linear terms."
    )


def described(direction: Vector, names: Sequence[str]) -> str:
    """Whole if it is short and its entries have no names, and else by its largest entries."""
    direction = direction / np.abs(direction).max() + 0.0
    if len(direction) <= NAMED and not names:
        return f"({', '.join(f'{entry:.3g}' for entry in direction)})"
    largest = [j for j in np.sort(np.argsort(-np.abs(direction))[:NAMED]) if direction[j]]
    labels = (repr(names[j]) if names else f"x[{j}]" for j in largest)
    named = ", ".join(
        f"{label} = {direction[j]:.3g}" for label, j in zip(labels, largest, strict=True)
    )
    others = np.count_nonzero(direction) - NAMED
    return f"with {named}" + (f" and {others} smaller entries" if others > 0 else "")
