"""Every threshold that decides a claim: "exact", "certified", "empty", "unbounded", or a bound.

To change one is to change what the suite promises. A number that only steers a solver stays beside
that solver. The rounding error of a sum is `arrays.rounding`. docs/engine.md defines the terms.

The *terms* of an equation are the sizes of its summands, added up. A residual is judged against
the terms of its own equation, so the units of rows and columns do not matter.
"""

from bilevel.support.arrays import EPSILON

# The optimality conditions of an exact solution.

# An equation holds if residual ≤ this × terms. The first is for the dense active-set method, whose
# residuals have 22 digits. The second is for the sparse solvers, which work in double precision.
DENSE_RESIDUAL, SPARSE_RESIDUAL = 1e-12, 1e-9
# Move one entry of a dual point to its limit. If that changes no equation by more than TIE × terms,
# about a hundred roundings, the entry is at its limit. If it changes one by NO_TIE × terms, it is
# inside. Anything between is a near tie.
TIE, NO_TIE = 2e-14, 1e-8
# The two limits of a dual point must be so many ties apart, or rounding hides its whole term.
LIMITS_APART = 10
# The slope of a smooth term inherits the rounding of Ax − b. So among the terms of an equation it
# counts as at least these shares of |A||x| + |b|. Times TIE the first is a few roundings, and times
# NO_TIE the second is thousands.
SLOPE_IN_TIE, SLOPE_IN_NO_TIE = 0.05, 1e-4
# Beside a large penalty the multipliers are large, and cancel. So if a variable has a linear cost,
# the test for no tie takes as terms at most OWN_COST × that cost + CANCELLING × the multipliers.
OWN_COST, CANCELLING = 100, 1e-4
# A cost under this share of its equation's terms is known to so few digits that no tie can be told.
HIDDEN_COST = 1e-8
# Terms count as at least this, so that their squares and reciprocals are ordinary numbers. A slope
# far below it has underflowed, and decides nothing.
LEAST_TERMS = 1e-150
# x is not exact if rounding could move it by this share of its largest entry, or if the last step
# of iterative refinement still moves it by the second share. Nor is it if the error of an
# equation exceeds the first share of the objective's slope, and of the multipliers that this needs.
SENSITIVE, CONVERGED = 1e-8, 1e-10
# The excess of an exact x allows for an error of this × conditioning × |x| in each entry.
DRIFT = 100 * EPSILON
# The sparse solvers measure their conditioning. They take the error of x for NOISE_MARGIN × the
# effect of random errors at rounding level, or for LSQR_MARGIN × a further step of refinement.
NOISE_MARGIN, LSQR_MARGIN = 30, 10
# In telling one minimiser from many, an inequality is tight if slack ≤ TIGHT × terms, and two
# points differ if they are apart by DISTINCT × the largest entry of either.
TIGHT, DISTINCT = 2e-14, 1e-6

# Decisions of rank. Matrices are equilibrated first.

# The rank of a dense matrix is clear if each pivot of its QR factorisation is at rounding level, or
# else at least CLEAR_PIVOT × the first and CLEAR_GAP × any at that level. Where it is not clear,
# pivots under ZERO_PIVOT × the first count as 0.
CLEAR_PIVOT, CLEAR_GAP, ZERO_PIVOT = 1e-10, 1e5, 1e-13
# The columns of A are independent if 1/cond(AᵀA) is at least this, far above its own rounding.
WELL_CONDITIONED = 1e-8
# The rank of a sparse system is clear if, for random data, its residuals fall to this × the largest
# terms. A singular value that the solver overlooks leaves more, unless it is at rounding level.
RANK_RESIDUAL = 4e-15
# The rank of a `Quadratic` is clear if each Cholesky pivot is at least this, or at rounding level.
CLEAR_CHOLESKY_PIVOT = 1e-9
# A least-squares fit bounds φ* from above if each singular value is at least this × the largest, or
# at rounding level.
CLEAR_SINGULAR_VALUE = 1e-7

# Bounds from duality.

# Relative. It covers the few operations that read a bound off the lines and points of a frontier.
SLACK = 8 * EPSILON
# A product with a structured or matrix-free A errs by at most this × ‖A‖‖x‖₁.
PRODUCT_ERROR = 16 * EPSILON
# A slope at rounding level is taken for 0 only if the domain reaches REMOTE times as far as x. Its
# rounding is then charged for a minimiser whose entries are up to MINIMISER_SIZE times those of x.
REMOTE, MINIMISER_SIZE = 1000, 10
# It is not taken for 0 if that charge exceeds ILL_POSED × the minorant's terms, since x then uses
# singular values near rounding, or if its rounding exceeds DROWNED × the slope of φ.
ILL_POSED, DROWNED = 1e-3, 1e-6
# No tolerance is tighter than the effect of ROUNDINGS roundings of Ax, plus VALUE_SHARE × the
# value. For a user's function it is USERS_CODE times that.
ROUNDINGS, VALUE_SHARE, USERS_CODE = 1000, 1e-12, 20
# A reference has a note if the bracket on η* is wider than the first share of η* or of the starting
# gap, or if the frontier's bracket is wider than the second share of the frontier.
LOOSE_INNER, LOOSE_FRONTIER = 1e-8, 1e-2

# Linear constraints, and directions of descent.

# A point is feasible in a proof if it misses each constraint by at most this × terms.
FEASIBLE = 1e-11
# Farkas's certificate of emptiness, or a direction along which a level falls for ever, may miss a
# row by this × terms.
CERTIFICATE = 1e-12
# Along such a direction a logistic loss falls if its margin changes by so many times that.
FALLING = 30
# A domain contains x if it is within this × max(‖x‖, 1).
CONTAINED = 1e-9
# The factor on a computed bound on the size of a polyhedron or a level set, for its own error.
EXTENT_MARGIN = 1 + 1e-9

# What is assumed of data, and of code that we cannot see.

# Thin factors stand in for a dense matrix if they miss it by the first share of its Frobenius norm,
# which is rounding, and miss no column by more than the second share of its length.
LOW_RANK_ERROR, LOW_RANK_COLUMN_ERROR = 2e-15, 1e-12
# An eigenvalue under this × the greatest counts as 0. Forming a Gram matrix leaves less.
ZERO_EIGENVALUE = 1e-10
# The chance that we allow ARPACK of overlooking a zero eigenvalue.
OVERLOOKED = 1e-4
# In the test of convexity, an entry of Q may be off by CANCELLATION × its neighbours, as after a
# subtraction, but by no more than WORST_ERROR × its variable's diagonal entry.
CANCELLATION, WORST_ERROR = 1e-13, 1e-4
# A modulus of strong convexity may be overstated by this × the greatest curvature.
MODULUS_ERROR = 1e-9
# The relative errors of a `Function` in double and in single precision, at best.
DOUBLE_FUNCTION, SINGLE_FUNCTION = 1e-12, 1e-5
# A user's operator computes in double precision if its products err by less than this share.
DOUBLE_OPERATOR = 1e-13
# The relative error of the functions of a `ConvexSet`.
CONVEX_SET_ERROR = 1e-13
