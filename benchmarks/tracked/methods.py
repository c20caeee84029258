"""Every method that is found, on one problem: its time, and where it ends.

Each has a class of its own, `Methods_NAME`. asv passes a parameter by its index, and the same
index is another method on a commit that has one more.
"""

import re
import warnings

import bilevel

PREFIX = "Methods_"
PROBLEM = "baart-ball"
ITERATIONS = 1000


class _Method:
    name = ""  # Stays empty if the commit under test lacks the method.

    def setup(self) -> None:
        # NotImplementedError is asv's sign to skip.
        if not self.name:
            raise NotImplementedError("this commit has no such method")
        self.problem = bilevel.load_problem(PROBLEM)
        try:
            self.result = self._solve()
        except bilevel.NotApplicable as error:
            raise NotImplementedError(error) from None
        except NotImplementedError as error:
            raise RuntimeError(f"{self.name} is unfinished") from error
        # asv would take the NaN of a diverged run for a skip too.
        if self.result.status != "finished":
            raise RuntimeError(f"{self.name} ended as {self.result.status}")

    def time_solve(self) -> None:
        self._solve()

    # These repeat exactly, so they catch a numerical regression on the noisiest machine.
    def track_inner_gap(self) -> float:
        return self.problem.inner(self.result.x) - bilevel.certify(self.problem).inner[0]

    def track_outer_value(self) -> float:
        return self.problem.outer(self.result.x)

    def track_inner_calls(self) -> float:
        return float(self.result.trace["inner_calls"].iloc[-1])

    def _solve(self) -> bilevel.Result:
        return bilevel.solve(self.problem, self.name, ITERATIONS, progress=False)


def _names() -> list[str]:
    """With the baselines that do not import, which must fail and not pass for removed."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        loaded = bilevel.methods()
    broken = (re.match(r"baselines/(.+?)\.py ", str(warning.message)) for warning in caught)
    return [*loaded, *(match[1] for match in broken if match)]


def __getattr__(title: str) -> type[_Method]:
    """asv lists the benchmarks of the head, and then asks the base for the same names."""
    if not title.startswith(PREFIX):
        raise AttributeError(title)
    return type(title, (_Method,), {})


for _name in _names():
    _title = PREFIX + re.sub(r"\W", "_", _name)  # To asv, a dash or a dot is a separator.
    globals()[_title] = type(_title, (_Method,), {"name": _name})
