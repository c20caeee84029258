"""The commands and their options."""

from argparse import ArgumentParser
from importlib.metadata import version

from bilevel.running.driver import DEFAULT_ITERATIONS


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="bilevel",
        description="A benchmark suite for simple convex bilevel optimization.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=version("bilevel"))
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, handler: str, purpose: str) -> ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        added.set_defaults(handler=handler)
        return added

    solve = command("solve", "solving:solve", "run one method on one problem")
    solve.add_argument("--method", required=True, help="see `bilevel methods`")
    _add_problem(solve)
    solve.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="a parameter of the method"
    )
    solve.add_argument("--json", action="store_true", help="print one JSON object, with x")
    solve.add_argument(
        "--output",
        metavar="FILE",
        help="save the run (.parquet), the JSON object (.json), the trace (.csv) or x (.npy)",
    )

    compare = command("compare", "comparing:compare", "run every method that applies to a problem")
    _add_problem(compare)
    compare.add_argument("--output", metavar="DIR", help="default: results/compare/NAME")

    command("methods", "listing:methods", "list the methods")
    command("problems", "listing:problems", "list the problems of the catalog")
    new = command("new-baseline", "authoring:new_baseline", "write baselines/NAME.py to start from")
    new.add_argument("name", metavar="NAME")
    check = command("check", "authoring:check", "test a method against the contract")
    check.add_argument("name", metavar="NAME")

    purpose = "run the workflow; further arguments go to Snakemake"
    reproduce = command("reproduce", "reproducing:reproduce", purpose)
    reproduce.add_argument("--quick", action="store_true", help="small, into DIR/results/quick")
    reproduce.add_argument("--directory", default=".", metavar="DIR", help="default: this one")
    return top


def _add_problem(command: ArgumentParser) -> None:
    add = command.add_argument
    add("source", metavar="SOURCE", help="a catalog name, a YAML file or a data file")
    add("--iterations", type=_number, default=DEFAULT_ITERATIONS, metavar="N", help="%(default)s")
    add("--inner", help="least_squares (default), hinge or logistic")
    add("--outer", help="squared_norm (default), l1, elastic_net[:L1,L2] or sobolev")
    add("--domain", help="reals (default), orthant, ball:R, box:LOWER,UPPER, simplex or l1ball:R")
    add("--target", help="the name or number of a table's target column (default: the last)")
    for flag, purpose in (
        ("--ignore", "columns to leave out, separated by commas"),
        ("--categorical", "columns to replace by a column of 0 and 1 for each level"),
    ):
        add(flag, action="append", metavar="NAMES", help=purpose)
    add("--intercept", action="store_true", default=None, help="append a column of ones")


def _number(text: str) -> float:
    number = float(text)
    return int(number) if number.is_integer() else number


_number.__name__ = "number"  # argparse shows it in "invalid number value".
