"""All that `bilevel study` makes of one file: the runs, their traces, and a paper's section."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from itertools import product
from pathlib import Path

from bilevel.support.paths import slug
from bilevel.workflow.exhibits import Exhibit, inputs_of, plan_document, plan_exhibits
from bilevel.workflow.plan import Plan
from bilevel.workflow.study_file import StudyFile

FOLDER = Path("results", "studies")
SWEEP_ROWS = 4  # The problems in one figure of a sweep.
RUNS, SWEPT = ["cases", "study"], ["cases", "swept", "study"]


class UsersStudy:
    """`targets` are the files that it ends with."""

    def __init__(self, path: str) -> None:
        self._file = file = StudyFile(path)
        study, name = file.study, slug(file.path.stem)
        self.plan = plan = Plan(FOLDER / name, file.settings["patience"])
        cases = study.plan(plan)
        data = {
            "cases": [case for case in cases if "sweep" not in case],
            "swept": [case for case in cases if "sweep" in case],
            "methods": plan.descriptions(each.method for each in study.methods if each.method),
            "study": {
                "name": name,
                "budget": study.budget,
                "tuning": study.tuning and asdict(study.tuning),
                "given": {each.name: each.tuned for each in study.methods if each.tuned},
                "margin": study.margins[0],
                "tolerances": study.tolerances,
                "repeats": study.repeats,
                "rates": file.settings["rates"],
            },
        }
        exhibits = list(self._exhibits())
        self.targets = [plan.add("traces", {}, ["traces.parquet"], inputs_of(data), data=data).path]
        self.targets += plan_exhibits(plan, exhibits, data, for_others=True)
        document = partial(plan_document, plan, exhibits=exhibits, data=data, for_others=True)
        text = file.path.read_text("utf-8", "replace")
        self.targets += document(
            "page", {"page": "report"}, ["report.html"], module="study.report", settings=text
        )
        self.targets += document("section", {}, ["section.tex", "methods.bib"])

    def _exhibits(self) -> Iterator[Exhibit]:
        """In the order of the section."""
        study = self._file.study

        def figure(stem: str, module: str, shows: list[str] = RUNS, **subject: object) -> Exhibit:
            return Exhibit("figure", f"figures/{slug(stem)}", f"study.{module}", shows, subject)

        def table(module: str, shows: list[str] = RUNS) -> Exhibit:
            return Exhibit("table", f"tables/{module}", f"study.{module}", shows)

        for problem in study.problems:
            yield figure(f"convergence-{problem}", "convergence", problem=problem)
        yield table("final_gaps")
        yield table("costs")
        if len(study.problems) > 1:
            yield figure("profile", "profile")
        if any(method and n > 1 for method, n in Counter(e.method for e in study.methods).items()):
            yield table("variants")
        names = list(study.problems)
        for name, parameters in study.sweep.items():
            for each, first in product(parameters, range(0, len(names), SWEEP_ROWS)):
                stem = f"sweep-{name}-{each}" + f"-{first // SWEEP_ROWS + 1}" * bool(first)
                rows = names[first : first + SWEEP_ROWS]
                yield figure(stem, "sweep", SWEPT, method=name, parameter=each, problems=rows)
        if self._file.settings["rates"]:
            for problem in study.problems:
                yield figure(f"rates-{problem}", "rates", problem=problem)
            yield table("rates")
        if study.tuning or any(each.tuned for each in study.methods):
            yield table("tuned_values")
