"""`bilevel export`."""

from argparse import Namespace
from pathlib import Path

from bilevel.catalog import load_problem
from bilevel.running import export as plain_arrays
from bilevel.support.arrays import as_count
from bilevel.support.errors import InputError


def export(arguments: Namespace) -> int:
    source, output, seed = arguments.source, Path(arguments.output), arguments.seed
    if output.exists() and Path(source).exists() and output.samefile(source):
        raise InputError(f"--output would overwrite the problem's own file {source}")
    overrides = {} if seed is None else {"seed": as_count("--seed", seed, minimum=0)}
    arrays = plain_arrays.export(load_problem(source, **overrides), output)
    print(
        f"Wrote {output}, with {len(arrays['start'])} variables and the domain {arrays['domain']}."
    )
    for level in "inner", "outer":
        kinds = (arrays[f"{level}{k + 1}_kind"] for k in range(arrays[f"{level}_parts"]))
        lower, upper = arrays[f"{level}_optimum"]
        print(
            f"{level}: {' + '.join(kinds) or '0'}, with its optimum in [{lower:.12g}, {upper:.12g}]"
        )
    return 0
