"""Figure 1 in its three forms: on the ball, on the orthant, and on the ball against time."""

from bilevel.plots_tables.charts import Chart
from paper_figures import curves
from paper_figures.results import Results

CAPTIONS = {
    "ball": (
        "Figure 1: the inverse problems",
        """All methods on the inverse problems with a bounded domain, none of them tuned. Curves
        follow the point that each method's theory reports. For Algorithms 1 to 4 that is a mean,
        and their last iterates have a figure of their own. Which of the two the paper plots is not
        known to us, so the mean is assumed. A low outer value is no merit in itself: it is lowest
        where the inner problem is least solved.""",
    ),
    "orthant": (
        "Figure 1 on the orthant",
        """The same on the unbounded domain x ≥ 0. Every method that can take its steps here runs,
        also if its theory assumes a bounded domain.""",
    ),
    "time": (
        "Figure 1 against time",
        """Figure 1 against seconds, on one thread. The matrices of foxgood and baart are stored in
        low-rank form, and that of phillips is applied by FFT, so a gradient costs far less than
        with a dense matrix. Preparing the data is off the clock for every method: the norm of A,
        and for MNG the factorisation of Q. So is measuring the curves. Algorithms 3 and 4 start
        late because their first line search makes hundreds of oracle calls.""",
    ),
}


def caption(results: Results) -> tuple[str, str]:
    return CAPTIONS[results.params["form"]]


def chart(results: Results) -> Chart:
    form = results.params["form"]
    outcomes = [each for each in results.outcomes("inverse") if each.bounded == (form != "orthant")]
    return curves.chart(
        outcomes, "seconds" if form == "time" else "iteration", ["inner_gap", "outer"]
    )
