"""`minimize` and `certify` from other starts than the origin."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from scipy import sparse

import bilevel
from benchmarks.frontiers import widest
from benchmarks.ordinary import data
from benchmarks.timing import Row, fastest
from bilevel import L1, Box, LeastSquares, Problem, Quadratic, SquaredNorm, TotalVariation
from bilevel.model.operators.images import Cosine


def inpaintings() -> Iterator[Row]:
    small = next(iter(data.images().values()))[100:148, 100:148]
    seen = np.random.default_rng(0).random(small.shape) < 0.4
    yield from _from_starts("Total variation, 48 × 48", small, seen, TotalVariation(small.shape))
    if not (file := Path(os.environ.get("BILEVEL_TEST_DATA", ""), "fundus.npz")).is_file():
        yield Row("Fundus", "skipped: BILEVEL_TEST_DATA has no fundus.npz")
        return
    with np.load(file) as stored:
        image, seen = stored["image"], stored["observed"]
    outer = 0.01 * SquaredNorm() + L1().of(Cosine(image.shape))
    yield from _from_starts("Fundus, 256 × 256", image, seen, outer)


def smooth_tomography(side: int = 96, views: int = 24) -> Problem:
    """φ = ‖∇x‖²/2 has many minimisers, and the frontier is nearly 0 at the start's gap."""
    rays = bilevel.load_problem("tomography", n=side**2, options={"views": views}).inner
    jumps: Any = TotalVariation((side, side)).differences.matrix
    start = np.random.default_rng(0).random(side**2)
    return Problem(rays, Quadratic(jumps.T @ jumps), Box(0, 1), start=start)


def frontier_from_noise() -> Iterator[Row]:
    problem, started = smooth_tomography(), perf_counter()
    width = widest(problem)
    detail = f"{width:.2%} in {perf_counter() - started:.0f} s"
    yield Row("Frontier of a smooth tomography, from noise", detail, "1%", width <= 0.01)


def _from_starts(name: str, image: Any, seen: Any, outer: Any) -> Iterator[Row]:
    pixels, random = image.ravel().astype(float), np.random.default_rng(0)
    mask = sparse.eye_array(len(pixels), format="csr")[seen.ravel().astype(bool)]
    inner, box = LeastSquares(mask, mask @ pixels), Box(0, max(pixels.max(), 1))
    usual = partial(bilevel.minimize, Problem(inner, outer, box))
    plain = usual()
    starts = {
        "the observed pixels": mask.T @ (mask @ pixels),
        "noise": pixels.max() * random.random(len(pixels)),
        "the answer": plain.x,
    }
    for label, start in starts.items():
        other = partial(bilevel.minimize, Problem(inner, outer, box, start=start))
        solution, (mine, default) = other(), fastest(other, usual, rounds=1)
        allowed = 1e-6 * inner(np.zeros(len(pixels)))
        good = solution.status == "certified" and solution.inner_gap <= allowed
        detail = f"{mine / default:.2f}x ({mine:.2f} s), {solution.status}"
        yield Row(f"{name}, from {label}", detail, "under 3x", good and mine <= 3 * default)
