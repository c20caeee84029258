"""The errors that a user can cause, and cure."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the argument and the cause."""


class NotApplicable(InputError):
    """The problem lacks something that the method needs."""

    def __init__(self, reason: str, method: str = "the method") -> None:
        super().__init__(f"{method} does not apply: it {reason}")
        self.reason, self._method = reason, method

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.reason, self._method), vars(self)


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest of them."""
    names = sorted(known)
    nearest = get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"unknown {kind} {name!r}.{hint} Known: {', '.join(names) or 'none'}.")
