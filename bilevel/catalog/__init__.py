"""Problems by name, or from a user's files."""

from pathlib import Path
from typing import Any

from bilevel.model.problem import Problem


def load_problem(source: str | Path, **overrides: Any) -> Problem:
    """A problem from a catalog name, a file in `problems`, a YAML file or a data file.

    Keywords replace keys of the entry: `load_problem("baart-ball", n=10_000, noise=0.1)`. For
    `problems/NAME.py` they go to its function: `load_problem("NAME", seed=1, n=50)`.
    """
    # Imported here to keep YAML and its schema out of `import bilevel`.
    from bilevel.catalog.assembly import assemble
    from bilevel.catalog.data import dataset_of
    from bilevel.catalog.entries import find_entry, resolve

    entry = resolve(source, find_entry(source), overrides)
    return assemble(entry, dataset_of(entry))
