"""Every method that is found, on one problem: its time, and where it ends."""

import bilevel

METHODS = list(bilevel.methods())
PROBLEM = "baart-ball"
ITERATIONS = 1000


class Methods:
    params = (METHODS,)
    param_names = ("method",)

    def setup(self, name: str) -> None:
        self.problem = bilevel.load_problem(PROBLEM)
        try:
            self.result = self._solve(name)
        except bilevel.NotApplicable as error:
            raise NotImplementedError(error) from None  # asv's sign to skip.

    def time_solve(self, name: str) -> None:
        self._solve(name)

    # These repeat exactly, so they catch a numerical regression on the noisiest machine.
    def track_inner_gap(self, name: str) -> float:
        return self.problem.inner(self.result.x) - bilevel.certify(self.problem).inner[0]

    def track_outer_value(self, name: str) -> float:
        return self.problem.outer(self.result.x)

    def track_inner_calls(self, name: str) -> float:
        return float(self.result.trace["inner_calls"].iloc[-1])

    def _solve(self, name: str) -> bilevel.Result:
        return bilevel.solve(self.problem, name, ITERATIONS, progress=False)
