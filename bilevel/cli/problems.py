"""The problem that a command's arguments describe."""

from argparse import Namespace
from pathlib import Path

from bilevel.catalog.assembly import assemble
from bilevel.catalog.data import dataset_of
from bilevel.catalog.entries import Entry, catalog, find_entry, resolve
from bilevel.model.problem import Problem
from bilevel.support.arrays import as_count


def requested(arguments: Namespace) -> tuple[str, Entry, Problem]:
    """Its name, its entry, and the problem itself."""
    as_count("--iterations", arguments.iterations)
    source, known = arguments.source, catalog()
    options = {key: getattr(arguments, key) for key in ("inner", "outer", "domain", "target")}
    overrides = {key: value for key, value in options.items() if value is not None}
    entry = resolve(source, find_entry(source, known), overrides)
    name = source if source in known else Path(source).stem
    return name, entry, assemble(entry, dataset_of(entry))
