"""The commands and their options."""

from argparse import ArgumentParser, BooleanOptionalAction
from importlib.metadata import version

from bilevel.running.driver import DEFAULT_ITERATIONS
from bilevel.support.paths import expanded

FILES = {"baseline": "baselines/NAME.py", "problem": "problems/NAME.py", "study": "NAME.yaml"}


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

    purpose = "solve a problem with proved bounds, or run one method on it"
    solve = command("solve", "solving:solve", purpose)
    _add_problem(solve)
    for flag, purpose in (
        ("--inner-tolerance", "the inner gap allowed, as a share of that at the start (1e-6)"),
        ("--outer-tolerance", "the excess allowed, as a share of the outer value (1e-3)"),
        ("--level", "for noisy data: the least outer value with the inner one at most this"),
        ("--seconds", "stop after about so long"),
    ):
        solve.add_argument(flag, type=_number, metavar="X", help=purpose)
    solve.add_argument(
        "--exact",
        action=BooleanOptionalAction,
        help="insist on the exact solution, or stop at the tolerances (default: exact if cheap)",
    )
    purpose = "run this one, with no guarantee: a name, or {method: NAME, parameters: {...}}"
    solve.add_argument("--method", help=purpose)
    solve.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="a parameter of the method"
    )
    solve.add_argument(
        "--verbose", action="store_true", default=None, help="log the work on standard error"
    )
    solve.add_argument("--json", action="store_true", help="print one JSON object, with x")
    solve.add_argument(
        "--output",
        type=expanded,
        metavar="FILE",
        help="save x (.npy), the JSON object (.json), or a method's run (.parquet) or trace (.csv)",
    )

    compare = command("compare", "comparing:compare", "run several methods on one problem")
    _add_problem(compare)
    purpose = "only these, separated by commas; each as for `solve --method` (default: all)"
    compare.add_argument("--methods", metavar="A,B", help=purpose)
    compare.add_argument(
        "--output", type=expanded, metavar="DIR", help="default: results/compare/NAME"
    )

    command("methods", "listing:methods", "list the methods")
    command("problems", "listing:problems", "list the problems of the catalog")
    for kind, file in FILES.items():
        new = command(f"new-{kind}", f"authoring:new_{kind}", f"write {file} to start from")
        new.add_argument("name", metavar="NAME")
    check = command("check", "authoring:check", "test a method against the contract")
    check.add_argument("name", metavar="NAME")
    rank = command("rank", "ranking:rank", "run one method, and rank it among the published ones")
    rank.add_argument("name", metavar="NAME", help="a method, or a shipped variant of one")
    rank.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="rank this variant of it"
    )
    rank.add_argument("--against", metavar="A,B", help="show only these rivals")
    rank.add_argument("--large", action="store_true", help="in the league of real size")
    rank.add_argument(
        "--output",
        type=expanded,
        default="results/rank",
        metavar="DIR",
        help="default: %(default)s",
    )
    rank.add_argument("--cores", type=_number, metavar="N", help="default: all")

    purpose = "run the experiment of a YAML file; further arguments, such as -n, go to Snakemake"
    study = command("study", "reproducing:study", purpose)
    study.add_argument("file", type=expanded, metavar="FILE")
    study.add_argument("--cores", "-c", metavar="N", help="default: all")
    study.add_argument("--profile", metavar="NAME", help="slurm, or a folder of your own")

    purpose = "run the paper's workflow; further arguments go to Snakemake"
    reproduce = command("reproduce", "reproducing:reproduce", purpose)
    reproduce.add_argument("--quick", action="store_true", help="small, into DIR/results/quick")
    reproduce.add_argument(
        "--directory", type=expanded, default=".", metavar="DIR", help="default: this one"
    )

    purpose = "write a problem as plain arrays, for code in another language"
    export = command("export", "exporting:export", purpose)
    export.add_argument("source", metavar="SOURCE", help="a problem's name, or its file")
    export.add_argument("--seed", type=_number, metavar="N", help="default: the problem's own")
    export.add_argument(
        "--output", type=expanded, required=True, metavar="FILE", help="a .mat or .npz file"
    )
    return top


def _add_problem(command: ArgumentParser) -> None:
    add = command.add_argument
    add(
        "source",
        metavar="SOURCE",
        help="a name from `bilevel problems`, a YAML file, a data file, or an MPS or LP file",
    )
    add("--seed", type=_number, metavar="N", help="of all that is random in the problem (0)")
    add("--iterations", type=_number, metavar="N", help=f"of a method ({DEFAULT_ITERATIONS})")
    add("--inner-calls", type=_number, metavar="N", help="oracle calls, in place of iterations")
    add(
        "--inner",
        help="least_squares (default), absolute_error, huber:DELTA, hinge or logistic, "
        "or a sum such as 'least_squares + 0.1*l1'",
    )
    add(
        "--outer",
        help="squared_norm (default), l1, elastic_net[:L1,L2], sobolev, "
        "total_variation[:ROWS,COLUMNS] or dct_l1[:ROWS,COLUMNS], or a sum",
    )
    add(
        "--domain",
        help="reals (default), orthant, ball:R, box:LOWER,UPPER, simplex, l1ball:R "
        "or nuclear_ball:ROWS,COLUMNS,R",
    )
    add(
        "--argmin",
        action="append",
        metavar="FUNCTION",
        help="a level before the inner one, such as 'objective' for that of an MPS or LP file; "
        "it may be repeated",
    )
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
