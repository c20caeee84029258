"""A synthetic market with more assets than sources of risk."""

import numpy as np

from bilevel.catalog.dataset import Dataset
from bilevel.support.arrays import as_count


def portfolio(n: int = 100, seed: int = 0, *, factors: int = 20) -> Dataset:
    """The covariance of n assets that only common factors move, and a portfolio to stay near.

    Exposures take either sign. With n well above twice the factors, the long-only portfolios
    without risk then form a polytope of dimension n − factors − 1.
    """
    random = np.random.default_rng([seed, 2])
    volatilities = np.geomspace(1, 0.2, as_count("factors", factors))
    exposures = random.standard_normal((n, len(volatilities))) * volatilities
    return Dataset(exposures @ exposures.T, anchor=random.dirichlet(np.ones(n)))
