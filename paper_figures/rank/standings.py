"""The standings of a published league, with the method that was run here marked."""

from bilevel.plots_tables.remarks import listing
from bilevel.plots_tables.table import Table
from paper_figures import bibliography
from paper_figures.league import overview
from paper_figures.league.scores import ALL, DISCRIMINATING
from paper_figures.rank.entry import Entry
from paper_figures.results import Results


def tabulate(results: Results) -> Table:
    entry = Entry(results)
    scores = entry.scores
    ranked = overview.rows(scores)
    rows = [
        ranked.get(name, {})
        | {"name": name, "method": entry.labels[name], "marked": name in entry.own}
        | {"sources": ",".join(bibliography.keys(scores.contenders[name], entry.methods))}
        for name in dict.fromkeys([*ranked, *entry.own])
    ]
    notes = [_places(entry), *_against_plain(entry), overview.legend(scores), *_origins(entry)]
    count = len(scores.classes[scores.ranked_class])
    printed = [overview.with_totals(row, count) for row in rows]
    columns, cited = overview.NARROW | overview.TOTALS, {"method": "sources"}
    notes += entry.caveats + scores.notes
    return Table(columns, printed, notes, keys=2, cited=cited, full=Table(overview.NARROW, rows))


def _origins(entry: Entry) -> list[str]:
    said = [f"The other scores were published {entry.params['provenance']}. No times are compared."]
    kinds = {name: overview.kind(entry.scores, name) for name in entry.labels}
    if suites := [entry.labels[name] for name, kind in kinds.items() if kind.startswith("suite")]:
        said.append(f"These are the benchmark suite's own, and are in no paper: {listing(suites)}.")
    return said


def _against_plain(entry: Entry) -> list[str]:
    if not entry.plain:
        return []
    tuned, default = (entry.scores.ratio(entry.name, entry.plain, each) for each in (True, False))
    if not (tuned and default):
        return []
    return [
        f"{entry.labels[entry.name]} needs {tuned.ratio:.2f} times the calls of "
        f"{entry.labels[entry.plain]} ({tuned.low:.2f} to {tuned.high:.2f} in nine of ten "
        f"resamples), and {default.ratio:.2f} times without tuning, on the {tuned.problems} "
        "problems to which both apply."
    ]


def _places(entry: Entry) -> str:
    scores, name, places = entry.scores, entry.name, []
    for group in (each for each in scores.classes if each not in (ALL, DISCRIMINATING)):
        tuned, default = (scores.ranking("inner_calls", each, group) for each in (True, False))
        if name in tuned.index and name in default.index:
            place = f"{tuned['rank'][name]} ({default['rank'][name]}) of {len(tuned)}"
            places.append(f"{group} {place if tuned['solved'][name] else 'nothing solved'}")
    if places:
        return f"The rank of {name} in each class, tuned (and default): {'; '.join(places)}."
    own = scores.main[scores.main["name"] == name]
    why = "its calls are not known" if own["applies"].any() else "it applies to no problem"
    return f"{name} is not ranked, since {why}."
