"""The share of the instances that a method solves within a number of inner oracle calls."""

from bilevel.plots_tables.charts import Chart
from bilevel.plots_tables.looks import looks_of
from paper_figures.league import profiles
from paper_figures.rank.entry import Entry
from paper_figures.results import Results

TITLE = "Data profiles"


def chart(results: Results) -> Chart:
    entry = Entry(results)
    looks = looks_of([*entry.own, *entry.rivals])
    muted = ["The other methods of the league are grey."] * (len(looks) < len(entry.labels))
    return profiles.of(entry.scores, "inner_calls", False, looks, muted + entry.caveats)
