"""`minimize` under a level on a whole photograph with no box, against plain primal-dual steps."""

from collections.abc import Iterator
from time import process_time

import numpy as np
from scipy import sparse

import bilevel
from benchmarks.timing import Row
from bilevel.support.arrays import Matrix

NOISE, STEPS, TARGET = 0.02, 300, 30


def photograph() -> Iterator[Row]:
    from sklearn.datasets import load_sample_image

    for name in "china.jpg", "flower.jpg":
        grey, random = load_sample_image(name).mean(axis=2) / 255, np.random.default_rng(0)
        seen = random.random(grey.shape) < 1 / 3
        noisy = seen * (grey + NOISE * random.standard_normal(grey.shape))
        started = process_time()
        plain_steps(seen, noisy)
        plain, started = process_time() - started, process_time()
        sampling = sparse.eye_array(grey.size, format="csr")[seen.ravel()]
        fit = bilevel.LeastSquares(sampling, noisy[seen])
        problem = bilevel.Problem(fit, bilevel.TotalVariation(grey.shape))
        status = bilevel.minimize(problem, level=seen.sum() * NOISE**2 / 2).status
        ratio = (process_time() - started) / plain
        detail = f"{ratio:.1f}x ({ratio * plain:.1f} against {plain:.2f} s)"
        met = status == "certified" and ratio <= TARGET
        yield Row(f"{name} over {STEPS} plain steps: {status}", detail, f"under {TARGET}x", met)


def plain_steps(seen: np.ndarray, noisy: Matrix, weight: float = 100.0) -> Matrix:
    """Chambolle and Pock's method on the variation plus weight·‖seen·(x − noisy)‖²/2."""
    x, step = noisy.copy(), 8**-0.5
    ahead, down, across = x.copy(), np.zeros_like(x), np.zeros_like(x)
    pull, stiffness = step * weight * noisy, 1 + step * weight * seen
    for _ in range(STEPS):
        down[:-1] += step * np.diff(ahead, axis=0)
        across[:, :-1] += step * np.diff(ahead, axis=1)
        lengths = np.maximum(np.sqrt(down * down + across * across), 1.0)
        down, across = down / lengths, across / lengths
        divergence = np.diff(down, axis=0, prepend=0) + np.diff(across, axis=1, prepend=0)
        new = (x + step * divergence + pull) / stiffness
        x, ahead = new, 2 * new - x
    return x
