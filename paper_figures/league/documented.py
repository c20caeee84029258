"""The docs' page of standings, from the published leagues."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from bilevel.exhibits.table import Table
from bilevel.league.published import Published
from paper_figures.league import outsiders, overview, sensitivity
from paper_figures.league.scores import ALL, DISCRIMINATING, Scores
from paper_figures.material import Material

TITLES = {"league": "The small league", "league_large": "The large league"}
LEADERS = 6
OPENING = """\
# Standings

Which method needs the fewest oracle calls, on small problems and on those of real size.
[The leagues](league.md) explains the terms and the protocol, and draws conclusions. `bregman` is
the suite's own entry, and `inner_only` is the control, which ignores the outer function.

`snakemake publish` writes this page from the scores in `data/leagues`. Do not edit it.
"""


def write(material: Material) -> str:
    leagues = {
        title: Published(Path(material.orders["into"], key)) for key, title in TITLES.items()
    }
    return "\n".join([OPENING, *(part for each in leagues.items() for part in _league(*each))])


def _league(title: str, published: Published) -> Iterator[str]:
    material = Material({"data": published.data()})
    scores = Scores(material)
    yield f"## {title}\n\nPublished {published.provenance()}.\n"
    if not scores.classes:
        yield "No problem could be scored.\n"
        return
    rows = overview.rows(scores)
    legend = f"{overview.legend(scores)} Nine resampled means in ten lie between low and high."
    yield Table(overview.COLUMNS, [*rows.values()], [legend]).markdown()
    yield from (f"{note}\n" for note in [*_verdicts(scores), *scores.notes])
    yield "### By class\n\nMean calls, tuned (and default), over all problems of a class.\n"
    yield _by_class(scores, [*rows]).markdown()
    yield "### Under other criteria\n\nThe leaders again, with another margin on the excess.\n"
    table = sensitivity.tabulate(material)
    yield replace(table, rows=table.rows[:LEADERS], notes=table.notes[:1]).markdown()
    if scores.main["seconds"].notna().any():
        yield "### By time\n\nMean seconds of the tuned leaders, with ranges as above.\n"
        yield _by_time(scores).markdown()
    if published.about["outsiders"]:
        yield f"### Against solvers\n\n{outsiders.__doc__}"
        table = outsiders.tabulate(material)
        yield replace(table, notes=table.notes[:1]).markdown()


def _verdicts(scores: Scores) -> Iterator[str]:
    easy = [each for each in scores.classes[ALL] if each not in scores.discriminating]
    if easy:
        yield f"Not discriminating: {', '.join(easy)}."
    failed = scores.main[scores.main["failed"]].groupby(["name", "status"])["problem"].unique()
    if len(failed):
        cases = (f"{name} {status} on {', '.join(each)}" for (name, status), each in failed.items())
        yield f"Failed, tuned or not, and counted as misses: {'; '.join(cases)}."


def _by_class(scores: Scores, names: list[str]) -> Table:
    groups = [group for group in scores.classes if group not in (ALL, DISCRIMINATING)]
    rows = {name: {"method": name} | dict.fromkeys(groups, "–") for name in names}
    for group in groups:
        tuned, default = (scores.ranking("inner_calls", each, group) for each in (True, False))
        for name in tuned.index.intersection(default.index).intersection(names):
            coverage = f"{tuned['problems'][name]}/{len(scores.classes[group])}"
            rows[name][group] = (
                f"{tuned['mean'][name]:.0f} ({default['mean'][name]:.0f}), {coverage}"
            )
    marks = (
        "After the comma, how many of the class's problems the method applies to. The others count "
        "as misses. A dash marks a method that applies to none."
    )
    return Table(dict.fromkeys(["method", *groups], ""), [*rows.values()], [marks])


def _by_time(scores: Scores) -> Table:
    rows = [
        row | {"method": name, "ranks": overview.span(row["best_rank"], row["worst_rank"])}
        for name, row in scores.ranking("seconds", True).head(LEADERS).to_dict("index").items()
    ]
    numbers = dict.fromkeys(("mean", "low", "high"), ".3g")
    return Table({"rank": "d", "method": "", "ranks": "", **numbers}, rows)
