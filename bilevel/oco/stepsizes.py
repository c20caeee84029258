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


def multiplier_scale(constants: Constants, variant: Variant) -> float:
    """The paper's C_3(T): ‖λ_t‖ exceeds Ω/√γ_0 by at most this."""
    s = constants
    scale = math.sqrt(2 * s.U_f) + math.sqrt(2 * s.U_g) + 2 * s.M / s.r + 2 * math.sqrt(s.k) * s.F
    if variant == "smooth":
        return scale
    step_sum = s.T if variant == "nonsmooth" else math.log(s.T) / s.c
    return scale + s.G * math.sqrt(2 * step_sum) + math.sqrt(2 * s.F_0)


def largest_step(constants: Constants, variant: Variant = "nonsmooth") -> float:
    """γ_0, taking equality in the theorem's condition."""
    s = constants
    coupling = math.sqrt(s.k) * s.H_g * multiplier_scale(s, variant)
    curvature = s.k * (s.H_g * s.Omega) ** 2
    if variant == "smooth":
        return 1 / (2 * coupling + curvature + 2 * s.H_f + 4 * s.k * s.G**2)
    return 1 / (4 * coupling + 4 * curvature + 8 * s.k * s.G**2)


def step_at(t: int, gamma: float, strong_convexity: float) -> float:
    """γ_t: constant, unless a strong convexity c is exploited, which caps it at 1/(ct)."""
    return min(gamma, 1 / (strong_convexity * t)) if strong_convexity else gamma
