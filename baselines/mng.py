"""Beck and Sabach, Math. Program. 147 (2014).

The constant step agrees with the code of Chen, Shi, Jiang and Wang. The backtracking version is
reconstructed, and was not checked against the source.
"""

from collections.abc import Iterator
from typing import Annotated

from bilevel import (
    Between,
    Positive,
    Problem,
    Reals,
    Step,
    Vector,
    differentiable_inner,
    growing,
    log_grid,
    method,
    quadratic_outer,
    rounding_slack,
    smooth_inner,
    strongly_convex_outer,
)


@method(
    label="MNG",
    rates="k^(-1/2) inner (unchecked)",
    needs=[
        differentiable_inner,
        smooth_inner.when("for the constant step", lambda given: not given["backtracking"]),
        quadratic_outer,
        strongly_convex_outer,
    ],
    tune={"scale": log_grid(1e-1, 1e1)},
)
def mng(
    problem: Problem,
    *,
    backtracking: bool = False,
    scale: Positive = 1.0,
    curvature: Positive = 0.01,
    growth: Annotated[float, Between(1)] = 2.0,
) -> Iterator[Step]:
    """The minimal norm gradient method: minimise φ over two half-spaces that hold the solutions.

    It starts at φ's unconstrained minimiser, whatever the problem's start. The constant M is
    scale·L_g; with backtracking it starts at scale·curvature and is multiplied by `growth`.
    """
    inner, outer, project = problem.inner, problem.outer, problem.domain.project
    centre = problem.start - outer.solve_hessian(outer.gradient(problem.start))
    constant = scale * (curvature if backtracking else inner.smoothness)
    beta = 2 if backtracking else 1 if isinstance(problem.domain, Reals) else 4 / 3
    x = centre
    while True:
        before, gradient = inner.value_and_gradient(x)
        for constant in growing(constant, growth):  # noqa: B020
            y = project(x - gradient / constant)
            if not backtracking:
                break
            after = inner.value(y)
            model = before + gradient.dot(y - x) + constant * (y - x).dot(y - x) / 2
            if after <= model + rounding_slack(before, after, constant, x):
                break
        # With G = M(x − y), the new cut is ⟨y − x, z − x⟩ ≥ ‖y − x‖²/β.
        normal, offset = y - x, x - centre
        direction = outer.solve_hessian(normal)
        depth = normal.dot(normal) / beta
        new, old = _multipliers(normal, direction, depth, offset, outer.gradient(x))
        x = centre + new * direction + old * offset
        yield Step(y, last=x)


def _multipliers(
    normal: Vector, direction: Vector, depth: float, offset: Vector, slope: Vector
) -> tuple[float, float]:
    """Solve the 2 × 2 dual of minimising φ over the new cut and ⟨∇φ(x), z − x⟩ ≥ 0.

    x violates the new cut unless G = 0, so of the four active sets only two can occur.
    """
    new, cross, old = normal.dot(direction), normal.dot(offset), slope.dot(offset)
    if new <= 0:  # G = 0: x is optimal.
        return 0.0, 1.0
    alone = (cross + depth) / new
    if alone >= 0 and alone * cross >= old:
        return alone, 0.0
    determinant = new * old - cross**2
    if determinant <= 1e-14 * new * old:  # Opposite normals, which only rounding can produce.
        return 0.0, 1.0
    return depth * old / determinant, 1 - depth * cross / determinant
