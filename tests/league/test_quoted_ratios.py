"""Each ratio that the README or the leagues' page quotes is that of the stored scores."""

import re
from functools import cache
from pathlib import Path

import pytest

from bilevel.league.published import SHIPPED, Published
from paper_figures.league.scores import HELD_OUT, Scores
from paper_figures.results import Results

ROOT = Path(__file__).parents[2]
SMALL, UNSEEN, LARGE = ("league", ""), ("league", HELD_OUT), ("league_large", "")
DIAGONAL = "fast_diagonal", "bregman"
LOCAL_STEPS = [(f"{name}_local_step", name) for name in ("fast_diagonal", "fbi_pg")]
# In the order of the page.
QUOTED = {
    "README.md": [
        (SMALL, DIAGONAL),
        (UNSEEN, DIAGONAL),
        *((SMALL, pair) for pair in LOCAL_STEPS),
    ],
    "docs/league.md": [
        (SMALL, DIAGONAL),
        (UNSEEN, DIAGONAL),
        (SMALL, ("linearized_bregman_accelerated", "bregman")),
        (LARGE, ("bregman", "primal_dual")),
        *((where, ("tikhonov_path", "bregman")) for where in (SMALL, LARGE)),
        *((where, ("bregman_fixed_step", "bregman")) for where in (SMALL, LARGE)),
        *((where, pair) for where in (SMALL, LARGE, UNSEEN) for pair in LOCAL_STEPS),
    ],
}


@cache
def scores(league):
    return Scores(Results({"data": Published(SHIPPED / league).data()}))


@pytest.mark.parametrize("page", QUOTED)
def test_the_quoted_ratios(page):
    findings = (ROOT / page).read_text(encoding="utf-8").partition("## The protocol")[0]
    quoted = re.findall(r"\d+\.\d+(?=(?:\sand\s[\d.]+)?\stimes)", findings)
    ratios = (
        scores(league).ratio(*pair, tuned=True, group=group).ratio
        for (league, group), pair in QUOTED[page]
    )
    decimals = (len(number.partition(".")[2]) for number in quoted)
    assert quoted == [f"{r:.{places}f}" for r, places in zip(ratios, decimals, strict=True)]
