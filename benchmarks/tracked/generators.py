"""Making the problems."""

import bilevel
from bilevel import regtools

NAMES = ["foxgood", "baart", "phillips"]


class Generators:
    params = (NAMES, [False, True])
    param_names = ("problem", "structured")

    def time_generate(self, name: str, structured: bool) -> None:
        getattr(regtools, name)(1000, structured=structured)


class Detection:
    params = (NAMES,)
    param_names = ("problem",)

    def setup(self, name: str) -> None:
        self.A, self.b, _ = getattr(regtools, name)(1000)

    def time_find_structure(self, name: str) -> None:
        bilevel.LeastSquares(self.A, self.b)
