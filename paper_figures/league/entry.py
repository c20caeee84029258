"""The standings of a published league, with one method that was run here marked."""

from bilevel.plots_tables.table import Table
from paper_figures.league import bibliography, overview
from paper_figures.league.scores import ALL, DISCRIMINATING, Scores
from paper_figures.material import Material


def tabulate(material: Material) -> Table:
    scores, entry = Scores(material), material.orders["entry"]
    methods = {record["name"]: record["method"] for record in scores.settings["records"]}
    ranked = overview.rows(scores)
    if entry not in ranked:
        ranked[entry] = {}
    rows = [
        row
        | {"name": name, "method": scores.contenders[name]["label"], "marked": name == entry}
        | {"sources": ",".join(bibliography.keys(methods[name]))}
        for name, row in ranked.items()
    ]
    remarks = [_places(scores, entry), overview.legend(scores), *notes(material, scores)]
    count = len(scores.classes[scores.ranked_class])
    printed = [overview.with_totals(row, count) for row in rows]
    full, cited = Table(overview.NARROW, rows), {"method": "sources"}
    return Table(
        overview.NARROW | overview.TOTALS, printed, remarks, keys=2, cited=cited, full=full
    )


def write(material: Material) -> str:
    return tabulate(material).plain()


def notes(material: Material, scores: Scores) -> list[str]:
    published = (
        f"The other methods' scores were published {material.orders['provenance']}. "
        "No times are compared. The method bregman is the suite's own entry."
    )
    return [published, *caveats(material), *scores.notes]


def caveats(material: Material) -> list[str]:
    if not material.orders["differing"]:
        return []
    return [
        "These problems are not the published ones on this machine. Their references were computed "
        f"again, but the others' scores were not: {', '.join(material.orders['differing'])}."
    ]


def _places(scores: Scores, entry: str) -> str:
    places = []
    for group in (each for each in scores.classes if each not in (ALL, DISCRIMINATING)):
        tuned, default = (scores.ranking("inner_calls", each, group) for each in (True, False))
        if entry in tuned.index and entry in default.index:
            place = f"{tuned['rank'][entry]} ({default['rank'][entry]}) of {len(tuned)}"
            places.append(f"{group} {place if tuned['solved'][entry] else 'nothing solved'}")
    if places:
        return f"The rank of {entry} in each class, tuned (and default): {'; '.join(places)}."
    own = scores.main[scores.main["name"] == entry]
    why = "its calls are not known" if own["applies"].any() else "it applies to no problem"
    return f"{entry} is not ranked, since {why}."
