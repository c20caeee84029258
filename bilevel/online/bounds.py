"""What Theorems 1, 2, 4, 5 and 6 guarantee, with their misprints put right."""

import math
from typing import NamedTuple

from bilevel.online.stepsizes import Constants, Variant, largest_step, multiplier_scale
from bilevel.support.arrays import as_count, as_number
from bilevel.support.errors import InputError
from bilevel.toolkit.parameters import checked

# What each variant's theorem needs, beyond the constants that have no default.
_NEEDED = {
    "nonsmooth": ("H_g", "U_f", "U_g", "M", "F_0"),
    "smooth": ("H_g", "U_f", "U_g", "M", "H_f"),
    "strongly_convex": ("H_g", "U_f", "U_g", "M", "F_0", "c"),
}


class Guarantee(NamedTuple):
    """Upper bounds on the regret, on each constraint's violation, and on every ‖λ_t‖₂."""

    regret: float
    violation: float
    multiplier: float


def algorithm1_bounds(constants: Constants, *, gamma: float, beta: float) -> Guarantee:
    """Theorem 1, Theorem 2 and Lemma 9, which hold for any constant steps."""
    s = _valid(constants)
    gamma, beta = as_number("gamma", gamma, positive=True), as_number("beta", beta, positive=True)
    dual_slope = math.sqrt(s.k) * (s.F + s.G * s.Omega)  # Bounds the linearised constraints.

    def over_window(tau: int) -> float:
        """The paper's Λ_0(τ)."""
        drift = s.Omega**2 / (2 * gamma * tau) + s.G * s.Omega + beta * dual_slope**2 / 2
        return beta * dual_slope * tau + drift / s.r

    # The printed Λ_0 is the minimum over real τ, but the lemma holds for whole τ only.
    best = min(max(s.Omega / math.sqrt(2 * gamma * s.r * beta * dual_slope), 1), s.T)
    multiplier = min(over_window(math.floor(best)), over_window(math.ceil(best)))
    return Guarantee(
        regret=s.Omega**2 / (2 * gamma * s.T) + gamma * s.G**2 / 2 + beta * dual_slope**2 / 2,
        violation=multiplier / (beta * s.T) + gamma * s.G**2 * (math.sqrt(s.k) * multiplier + 1),
        multiplier=multiplier,
    )


def algorithm2_step(constants: Constants, variant: Variant = "nonsmooth") -> float:
    """The largest γ_0 for which the variant's theorem holds."""
    needed = _NEEDED[checked("variant", variant, Variant)]
    return largest_step(_valid(constants, *needed), variant, corrected=True)


def algorithm2_bounds(
    constants: Constants, variant: Variant = "nonsmooth", *, gamma: float | None = None
) -> Guarantee:
    """Theorem 4, 5 or 6, and Lemma 3. `gamma` is γ_0, by default the largest allowed."""
    s, largest = constants, algorithm2_step(constants, variant)
    gamma = largest if gamma is None else as_number("gamma", gamma, positive=True)
    if gamma > largest:
        raise InputError(f"gamma is {gamma}, but the {variant} bounds hold only up to {largest}")
    regret = (s.U_g + s.Omega**2 / (2 * gamma)) / s.T
    if variant == "nonsmooth":
        regret += gamma * s.G**2
    elif variant == "strongly_convex":
        regret += s.G**2 * (1 + math.log(s.T)) / (s.c * s.T)
    multiplier = s.Omega / math.sqrt(gamma) + multiplier_scale(s, variant, corrected=True)
    return Guarantee(regret, multiplier / s.T, multiplier)


def _valid(constants: Constants, *needed: str) -> Constants:
    if not isinstance(constants, Constants):
        raise InputError(f"constants must be a Constants, but is {constants!r}")
    for name in "T", "k":
        as_count(f"constants.{name}", getattr(constants, name))
    positive = "Omega", "r", "F", "G"
    for name in positive + needed:
        as_number(f"constants.{name}", getattr(constants, name), positive=name in (*positive, "c"))
    return constants
