"""A league in one table, by calls: for the docs, and for the paper of a method's author."""

from typing import Any

from paper_figures.league.scores import PENALTY, Scores

COLUMNS = {
    **{"rank": "d", "method": "", "ranks": "", "calls": ".0f", "low": ".0f", "high": ".0f"},
    **{"solved": ".0%", "problems": "d", "default_rank": "d", "default_calls": ".0f"},
}
# These fit the width of a journal's page.
NARROW = {
    name: spec for name, spec in COLUMNS.items() if name not in ("low", "high", "default_rank")
}
DEFAULTS = [("rank", "rank"), ("calls", "mean")]


def rows(scores: Scores) -> dict[str, dict[str, Any]]:
    """By name, in the order of the tuned ranking. A method that is not ranked has no row."""
    tuned, default = (
        scores.ranking("inner_calls", each).to_dict("index") for each in (True, False)
    )
    return {
        name: row
        | {"method": name, "calls": row["mean"], "ranks": span(row["best_rank"], row["worst_rank"])}
        | {f"default_{ours}": default.get(name, {}).get(key) for ours, key in DEFAULTS}
        for name, row in tuned.items()
    }


def span(best: int, worst: int) -> str:
    return f"{best}–{worst}" if best < worst else str(best)


def legend(scores: Scores) -> str:
    count, miss = len(scores.classes[scores.ranked_class]), PENALTY * scores.settings["inner_calls"]
    kind = "problems that discriminate" if scores.discriminating else "problems"
    return (
        f"The ranking is on the {count} {kind}. calls is the shifted geometric mean of the inner "
        f"oracle calls that a tuned method needs to solve them, where a miss counts as {miss:,}. "
        "So does a problem to which the method does not apply. problems is the number to which it "
        "does, and solved is its share of hits on those. When the families of problems are "
        "resampled, nine ranks in ten lie within ranks. Default means without tuning."
    )
