"""From a solver's answer to one that is right to rounding, as OSQP polishes its own.

1. Hold the active limits as equations, and solve the optimality conditions with refinement.
2. Put each entry that is within rounding noise of a bound, or of 0, there.
3. If a limit is overstepped, make it active. If a multiplier has the wrong sign, free its limit.
4. Other entries may have made up for the noise that step 2 took away. If an equation is now
   spoilt, hold the entries of x that were moved, or free the limits that lost their multipliers.
5. Stop if nothing has changed, and otherwise go back to 1.
"""

import math

import numpy as np

from bilevel.lp_qp.active_system import ActiveSystem, Noise
from bilevel.lp_qp.budget import charge, is_exhausted
from bilevel.lp_qp.quadratic_program import Answer, Constraints, QuadraticProgram
from bilevel.support.arrays import EPSILON, Vector
from bilevel.support.thresholds import NOISE_MARGIN, SPARSE_RESIDUAL

TINY = 1e-300  # In place of a divisor of 0.
CORRECTIONS, PER_ENTRY = 12, 1e-6  # Each takes about so many seconds for an entry or a limit.
TOGETHER = 3  # After so many, only the faults that are met first on the way are corrected.
SPOILT = 1e-11  # The share of its terms by which an equation may be off before it is repaired.


def polished(program: QuadraticProgram, answer: Answer) -> Answer:
    """If this fails, the result is the nearest that it came, or else the answer as it is."""
    constraints, active, best = program.constraints, answer.active, answer
    rows, targets = constraints.rows, _nearer_limits(constraints, answer.x)
    for count in range(CORRECTIONS):
        if is_exhausted():
            break
        charge(PER_ENTRY * (constraints.A.nnz + len(active)))
        system = ActiveSystem(program, active)
        noisy, y, settled = system.refined(
            program.slope, targets, answer.x, answer.multipliers[:rows]
        )
        noise = system.noise(program.slope, noisy, y)
        x, multipliers = _without_noise(program, noisy, y, active, noise)
        overstepped = ~active & (constraints.excesses(x) > noise.values)
        wrong = (multipliers > 0) & (targets != constraints.upper)
        wrong |= (multipliers < 0) & (targets != constraints.lower)
        if (changes := overstepped | wrong).any():
            if count >= TOGETHER or not settled:
                # Conflicting equations show too many faults. They are taken in ever larger batches.
                times = _times(constraints, answer, x, multipliers, overstepped, wrong)
                batch = np.sort(times[changes])[: 1 if settled else 2 ** (count + 1)]
                changes &= times <= 2 * batch[-1]
            targets = np.where(overstepped, _nearer_limits(constraints, x), targets)
        elif settled:
            misses, imbalance = _residuals(program, x, multipliers, targets)
            right = bool(max(misses.max(initial=0.0), imbalance.max()) <= SPARSE_RESIDUAL)
            if right or not best.polished:
                best = Answer(x, multipliers, active, right, _conditioning(system, x, noise))
            if (misses > SPOILT).any():
                changes = np.append(np.zeros(rows, dtype=bool), x != noisy) & ~active
                targets = np.where(changes, constraints.values(x), targets)
            elif (spoilt := imbalance > SPOILT).any():
                changes = np.append(abs(constraints.A) @ spoilt > 0, spoilt) & active
                changes &= (multipliers == 0) & (constraints.lower < constraints.upper)
        if not changes.any():
            break
        active = active ^ changes
    return best


def _without_noise(
    program: QuadraticProgram, x: Vector, y: Vector, active: np.ndarray, noise: Noise
) -> tuple[Vector, Vector]:
    """Step 2, for x and for all multipliers."""
    (slope, curvature, constraints), rows = program, len(y)
    y = np.where(np.abs(y) > noise.multipliers[:rows], y, 0.0)
    # A variable that is in no row with a multiplier is at its own minimum.
    alone = ~active[rows:] & (curvature > 0) & (np.abs(y) @ abs(constraints.A) == 0)
    x = np.divide(-slope, curvature, out=x.copy(), where=alone)
    for value in 0.0, *constraints.bounds:
        x = np.where(np.abs(x - value) <= noise.values[rows:], value, x)
    multipliers = program.multipliers(x, y)
    return x, np.where(active & (np.abs(multipliers) > noise.multipliers), multipliers, 0.0)


def _times(
    constraints: Constraints,
    answer: Answer,
    x: Vector,
    multipliers: Vector,
    overstepped: np.ndarray,
    wrong: np.ndarray,
) -> Vector:
    """The ratio test: how far along the way from the solver's answer each fault arises."""
    before = np.abs(np.where(overstepped, constraints.excesses(answer.x), answer.multipliers))
    after = np.abs(np.where(overstepped, constraints.excesses(x), multipliers))
    faults, times = overstepped | wrong, np.full(len(before), np.inf)
    times[faults] = before[faults] / (before + after)[faults]
    return times


def _residuals(
    program: QuadraticProgram, x: Vector, multipliers: Vector, targets: Vector
) -> tuple[Vector, Vector]:
    """Of each row, and of each variable's balance, as shares of their own terms."""
    (slope, curvature, constraints), rows = program, program.constraints.rows
    A, y = constraints.A, multipliers[:rows]
    misses = np.where(
        y == 0, constraints.excesses(x)[:rows].clip(0.0), np.abs(A @ x - targets[:rows])
    )
    imbalance = np.abs(program.multipliers(x, y) - multipliers)[rows:]
    terms = np.abs(slope) + curvature * np.abs(x) + np.abs(y) @ abs(A)
    return misses / (abs(A) @ np.abs(x) + TINY), imbalance / (terms + TINY)


def _conditioning(system: ActiveSystem, x: Vector, noise: Noise) -> float:
    if not system.has_clear_rank():
        return math.inf
    rounding = NOISE_MARGIN * EPSILON * (np.abs(x).max() or math.inf)
    return max(float(noise.values[-len(x) :].max() / rounding), 1.0)


def _nearer_limits(constraints: Constraints, x: Vector) -> Vector:
    """A value that has neither limit stays as it is."""
    values, (_, lower, upper) = constraints.values(x), constraints
    limits = np.where(values - lower < upper - values, lower, upper)
    return np.where(np.isfinite(limits), limits, values)
