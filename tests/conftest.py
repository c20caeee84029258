import gc
import os
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits


def pytest_collection_finish():
    """Or the collector would walk all that is imported, again and again and in every fork."""
    gc.freeze()


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """Tests run side by side, and more threads would only fight over the cores."""
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is limited too)

    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def outside_file():
    """Find a file that is not part of the repository, or skip the test."""

    def find(name):
        folder = os.environ.get("BILEVEL_TEST_DATA")
        if not folder or not Path(folder, name).is_file():
            pytest.skip(f"set BILEVEL_TEST_DATA to a folder that holds {name}")
        return Path(folder, name)

    return find
