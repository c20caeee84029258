"""The stepsizes of Algorithm 2 that Theorems 4, 5 and 6 allow."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

Variant: TypeAlias = Literal["nonsmooth", "smooth", "strongly_convex"]


@dataclass(frozen=True, kw_only=True)
class Constants:
    """What the theorems need to know of an online problem, under the paper's symbols.

    Norms are the setup's own for points, and its dual for gradients.
    """

    T: int  # rounds
    k: int = 1  # constraints
    Omega: float  # V ≤ Ω²/2 on the domain
    r: float  # some point has every g_t ≤ −r
    F: float  # bounds |f_t| and |g_t|
    G: float  # bounds their subgradients
    H_f: float = math.inf  # smoothness of f_t
    H_g: float = math.inf  # smoothness of g_t
    c: float = 0.0  # strong convexity of f_t, relative to V
    U_f: float = math.inf  # bounds Σ |f_t(x*) − f_t(x*_t)|, x*_t being best in round t alone
    U_g: float = math.inf  # bounds Σ max ‖g_{t+1} − g_t‖²
    M: float = math.inf  # the best multipliers of each round have norm at most M/r
    F_0: float = math.inf  # bounds f_1(x*_1) − f_1(x_1)


def multiplier_scale(constants: Constants, variant: Variant, corrected: bool = False) -> float:
    """The paper's C_3(T): ‖λ_t‖ exceeds Ω/√γ_0 by at most this.

    It holds a bound on Σγ_t, for which Σ 1/t is printed as ln T; `corrected` has 1 + ln T.
    """
    s = constants
    scale = math.sqrt(2 * s.U_f) + math.sqrt(2 * s.U_g) + 2 * s.M / s.r + 2 * math.sqrt(s.k) * s.F
    if variant == "smooth":
        return scale
    harmonic = 1 + math.log(s.T) if corrected else math.log(s.T)
    step_sum = s.T if variant == "nonsmooth" else harmonic / s.c
    return scale + s.G * math.sqrt(2 * step_sum) + math.sqrt(2 * s.F_0)


def largest_step(
    constants: Constants, variant: Variant = "nonsmooth", corrected: bool = False
) -> float:
    """γ_0, taking equality in the theorem's condition: as printed, or as its proof needs it."""
    s = constants
    coupling = math.sqrt(s.k) * s.H_g * multiplier_scale(s, variant, corrected)
    curvature = s.k * (s.H_g * s.Omega) ** 2
    if variant == "smooth":
        return 1 / (2 * coupling + curvature + 2 * s.H_f + 4 * s.k * s.G**2)
    step = 1 / (4 * coupling + 4 * curvature + 8 * s.k * s.G**2)
    # Theorem 4's condition takes T for Σγ_t, which is a bound only if γ_0 ≤ 1.
    return min(step, 1.0) if corrected and variant == "nonsmooth" else step


def step_at(t: int, gamma: float, strong_convexity: float) -> float:
    """γ_t: constant, unless a strong convexity c is exploited, which caps it at 1/(ct)."""
    return min(gamma, 1 / (strong_convexity * t)) if strong_convexity else gamma
