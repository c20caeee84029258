"""Peak memory: of large problems, and of long runs."""

import bilevel


class LargeProblems:
    params = (["foxgood-ball", "baart-ball", "phillips-ball"],)
    param_names = ("problem",)

    def peakmem_generate_and_solve(self, name: str) -> None:
        bilevel.solve(bilevel.load_problem(name, n=10_000), "algorithm2", 100, progress=False)


class LongRuns:
    params = ([1_000, 100_000],)
    param_names = ("iterations",)

    def peakmem_solve(self, iterations: int) -> None:
        bilevel.solve(bilevel.load_problem("baart-ball"), "algorithm2", iterations, progress=False)
