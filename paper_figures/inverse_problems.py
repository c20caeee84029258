"""Where each method ends on the inverse problems.

Values are those of the reported point. Oracle calls include companions and line searches.
The excess is the outer value less the frontier, the least outer value at the same inner gap.
The frontier is known within a bracket, which is 0.1% wide on the ball and 1% elsewhere.
"""

from bilevel.exhibits import finals
from bilevel.exhibits.outcomes import caveats
from bilevel.exhibits.table import Table
from paper_figures.material import Material


def tabulate(material: Material) -> Table:
    outcomes = material.outcomes("inverse")
    return finals.table([finals.row(each) for each in outcomes], caveats(outcomes))
