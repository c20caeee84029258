"""The problem that a command's arguments describe."""

from argparse import Namespace
from pathlib import Path

from bilevel.catalog.assembly import assemble
from bilevel.catalog.data import dataset_of
from bilevel.catalog.dataset import Dataset
from bilevel.catalog.entries import COLUMN_LISTS, Entry, catalog, find_entry, resolve
from bilevel.model.problem import Problem
from bilevel.running.driver import DEFAULT_ITERATIONS
from bilevel.support.arrays import as_count

OPTIONS = ("inner", "outer", "domain", "target", "intercept")


def iterations(arguments: Namespace) -> int:
    given = arguments.iterations
    return DEFAULT_ITERATIONS if given is None else as_count("--iterations", given)


def requested(arguments: Namespace) -> tuple[str, Entry, Problem]:
    """Its name, its entry, and the problem itself."""
    name, entry, dataset = requested_data(arguments)
    return name, entry, assemble(entry, dataset)


def requested_data(arguments: Namespace) -> tuple[str, Entry, Dataset]:
    source, known, given = arguments.source, catalog(), vars(arguments)
    overrides = {key: given[key] for key in OPTIONS if given[key] is not None}
    overrides |= {key: ",".join(given[key]) for key in COLUMN_LISTS if given[key]}
    entry = resolve(source, find_entry(source, known), overrides)
    return source if source in known else Path(source).stem, entry, dataset_of(entry)
