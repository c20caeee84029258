"""The report of a league."""

from pathlib import Path

from bilevel.running.runs import load_metadata
from paper_figures import page
from paper_figures.league import explorer
from paper_figures.league.scores import Scores
from paper_figures.results import Results

INTRODUCTION = """
Every method gets {calls:,} inner oracle calls a run, companions and line searches included. A
product with the inner matrix or its transpose is half a call. Every method also gets
the same number of tuning trials on a seed that is not scored. A run solves a problem at the
tolerance τ once its inner gap is at most τ times the starting gap, and its outer value exceeds
the certified frontier at its own inner value by at most {margin:g}% of the frontier's height
there, which is measured from the least outer value.
{discriminating} of the {problems} problems discriminate: a method that ignores the outer function
does not solve them. The method bregman is this suite's own entry.
"""
LIMITATIONS = [
    "The methods were written from their update rules, not from the papers' full texts. Each "
    "file under baselines/ says which of its rules are reconstructed and which defaults are ours.",
    "FBi-PG has the momentum that a third party quotes from its paper. The code of Boţ et al. has "
    "another, and its iterates differ from ours by up to 6% on a small test problem.",
    "Tuning uses a small grid over ranges that we chose. More trials could move the ranking.",
    "A run is judged at its sampled iterations, which lie 5% apart. It counts as solved from the "
    "first that passes, even if a later one does not. A run that diverges, breaks or leaves the "
    "domain solves nothing.",
    "Outer oracle calls and projections are not in the budget. They show only in the times, which "
    "depend on the machine and on Python's overhead.",
    "A share is of the problems to which a method applies, so compare only within a class.",
    "Many problems are least squares. The standings may not carry over to other forms or sizes.",
]
STOPPED = "A run ends once it has passed every test, so a later divergence goes unseen."


def render(results: Results) -> str:
    scores = Scores(results)
    failed = scores.main[scores.main["failed"]].drop_duplicates(["name", "problem", "tuned"])
    folders = (Path(record["folder"]) for record in scores.settings["records"])
    return page.render(
        results,
        title=f"Convex bilevel optimization: {Path(results.params['output']).parent.name}",
        introduction=[
            INTRODUCTION.format(
                calls=scores.settings["inner_calls"],
                margin=100 * scores.settings["margin"],
                discriminating=len(scores.discriminating),
                problems=len(scores.problems),
            )
        ],
        explorer=explorer.render(scores) if scores.classes else "",
        limitations=LIMITATIONS + [STOPPED] * scores.settings["stop_early"],
        failures=[
            f"{run['name']} ({'tuned' if run['tuned'] else 'default'}) on {run['problem']}: "
            f"{run['status']}: {run['reason']}"
            for run in failed.to_dict("records")
        ],
        runs=[load_metadata(min(folder.glob("*.parquet"))) for folder in folders],
    )
