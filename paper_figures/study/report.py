"""The report of a study."""

from paper_figures import page
from paper_figures.results import Results
from paper_figures.study import set_up


def render(results: Results) -> str:
    swept = results.outcomes("swept") if "swept" in results.params["data"] else []
    outcomes = [*results.outcomes("cases"), *swept]
    failures = (f"{each.name} on {each.problem}: {each.status}" for each in outcomes if each.failed)
    return page.render(
        results,
        title=f"The study {results.params['data']['study']['name']}",
        introduction=[
            f"{heading}. {''.join(part for part in parts if isinstance(part, str))}"
            for heading, parts in set_up.paragraphs(results).items()
        ],
        failures=list(dict.fromkeys(failures)),
        runs=[each.run.metadata for each in outcomes],
    )
