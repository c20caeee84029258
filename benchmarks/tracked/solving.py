"""`minimize` and `certify`, on problems that lead to different solvers."""

import bilevel


class Minimize:
    params = (["phillips-ball", "breast-cancer-l1", "basis-pursuit", "sparse-separation"],)
    param_names = ("problem",)

    def setup(self, name: str) -> None:
        if not hasattr(bilevel, "minimize"):
            raise NotImplementedError  # asv skips a commit that does not have it.
        self.problem = bilevel.load_problem(name)

    def time_minimize(self, name: str) -> None:
        assert bilevel.minimize(self.problem).status == "certified"


class Certify:
    params = (["baart-ball", "rank-deficient-l1"],)
    param_names = ("problem",)

    def setup(self, name: str) -> None:
        self.problem = bilevel.load_problem(name)

    def time_frontier(self, name: str) -> None:
        assert not bilevel.certify(self.problem).note
